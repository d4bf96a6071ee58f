"""The HDF5 layout: write, checkpoint, read."""
