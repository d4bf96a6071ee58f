"""Many simulations, and keeping them safe: sweeps, ramps, convergence, calibration, fits, reference points."""
