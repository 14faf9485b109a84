"""A sweep's Dataset as the bytes of a compressed netCDF-4 file."""

import xarray as xr

from spggq.files.saving import as_netcdf


def encoded(dataset: xr.Dataset) -> bytes:
    # The fastest level, since a store is written over and over. Seeds would not shrink.
    compression = {
        name: {"zlib": True, "complevel": 1, "shuffle": values.dtype.kind != "f"}
        for name, values in dataset.data_vars.items()
        if name != "seed" and values.dtype.kind in "iuf" and values.size > 1
    }
    return as_netcdf(dataset, compression)
