"""Many solves of one file: sweeps, and the search for a target."""
