"""How results reach a file: the atomic save, netCDF and CSV."""
