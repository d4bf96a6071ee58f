"""A scenario into the engine's arrays."""
