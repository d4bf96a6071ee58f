"""One run, sweeps, ramps, steady states and convergence."""
