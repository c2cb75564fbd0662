"""Scenario files: one schema gives their validation, defaults, `show` and reference page."""
