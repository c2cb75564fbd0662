"""Many runs at once: sweeps over a grid, breaking points, and the hunt for failures."""
