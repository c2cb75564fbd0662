"""The line as an experiment: its target, start, keys, invariants and judge."""
