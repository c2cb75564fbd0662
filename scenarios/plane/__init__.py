"""The plane seen from the lab: targets, offline tables, starting swarms and metrics."""
