"""The first runtime: every agent a trio task, in virtual time."""
