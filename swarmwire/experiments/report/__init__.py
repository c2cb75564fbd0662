"""The report of a sweep or a limit."""
