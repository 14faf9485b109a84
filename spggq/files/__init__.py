"""Files: the atomic save, netCDF, CSV, and the decoding of text."""
