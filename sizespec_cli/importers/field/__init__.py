"""What a biologist knows of each species, as a scenario to calibrate."""
