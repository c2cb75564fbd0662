"""How soon a hunt finds narrow races: `python -m benchmarks.races`."""
