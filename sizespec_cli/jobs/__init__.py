"""Workers, clusters and checkpoints, and the runs, sweeps and ramps that use them."""
