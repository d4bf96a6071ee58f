"""One run of the size-spectrum model, as records."""
