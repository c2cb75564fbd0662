"""Offline HTML reports. `run` draws a run folder; `kit` holds what every report shares."""
