"""Means with honest error bars."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spggq.basics.checks import confidence, whole


def mean_interval(
    samples: xr.DataArray | ArrayLike,
    dim: str | None = None,
    level: float = 0.95,
    batches: int | None = None,
) -> xr.Dataset:
    """Return `estimate`, standard `error`, and Student's interval `low` to `high` along `dim`.

    The samples are taken as independent, as replicates are. For a time series give `batches`: it
    is cut into that many stretches (the first few samples are dropped if it does not divide),
    whose means are nearly independent if they are much longer than the series' memory.
    One sample gives NaN for the error. If a coordinate is called `error` already, the standard
    error is called `standard_error`.

    >>> round(float(mean_interval([1, 2, 3]).high), 3)
    4.484
    """
    from scipy.special import stdtrit

    level = confidence(level)
    values = samples if isinstance(samples, xr.DataArray) else xr.DataArray(np.asarray(samples))
    if dim is None and values.ndim == 1:
        dim = str(values.dims[0])
    if dim is None or dim not in values.dims:
        raise ValueError(f"dim must be one of {values.dims}, got {dim!r}")
    if batches is not None:
        batches = whole("batches", batches, 2, values.sizes[dim])
        kept = values.isel({dim: slice(values.sizes[dim] % batches, None)})
        kept = kept.drop_vars([name for name in kept.coords if dim in kept[name].dims])
        values = kept.coarsen({dim: kept.sizes[dim] // batches}).reduce(np.mean)
    count = values.sizes[dim]
    estimate = values.mean(dim, skipna=False)
    error = values.std(dim, ddof=1, skipna=False) / count**0.5 if count > 1 else estimate * np.nan
    reach = stdtrit(count - 1, (1 + level) / 2) * error
    parts = {
        "estimate": estimate,
        "standard_error" if "error" in estimate.coords else "error": error,
        "low": estimate - reach,
        "high": estimate + reach,
    }
    return xr.Dataset(parts, attrs={"level": level, "samples": count})
