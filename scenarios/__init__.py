"""The lab: scenario files, targets, metrics, runs, reports and the command line."""
