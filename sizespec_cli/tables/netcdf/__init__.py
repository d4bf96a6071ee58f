"""A variable of a NetCDF file, along its time axis. Importing a module here loads NumPy and xarray."""
