"""Self-organization on a line."""
