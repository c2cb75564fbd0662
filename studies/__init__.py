"""Studies that are made with swarmwire, and write their own pages under docs/."""
