"""Turn what a measure returns into numbers in a fixed order, or say why that is in doubt."""

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from spggq.simulation import Simulation

Form = tuple[tuple[str, ...], tuple[int, ...]]  # the dimensions and the shape of one value
_COUNTS = ("count", "proportion")  # the names that pandas gives the result of `value_counts`


class Reading(NamedTuple):
    value: float | NDArray[np.float64]
    form: Form
    labels: list | None = None  # those that came with the numbers and cannot be kept
    assumed: str = ""


def reading(name: str, value: Any, sim: Simulation) -> Reading:
    """Read one value of the measure `name`. What is masked becomes NaN."""
    if isinstance(value, float | numbers.Real):
        return Reading(float(value), ((), ()))
    if isinstance(value, xr.DataArray) and value.ndim == 1 and value.dims[0] in value.coords:
        value = value.to_series()
    kinds, dim, labels, assumed = sim.model.kinds, f"{name}_index", None, ""
    entries = value
    if isinstance(value, Mapping | pd.Series) and _has_only(value, kinds):
        dim, (entries, assumed) = "kind", _in_order(value, kinds)
    elif isinstance(value, pd.Series) and value.index.dtype == bool and value.index.is_unique:
        entries, assumed = _in_order(value, (False, True))
    elif isinstance(value, pd.Series):
        labels = value.index.tolist()
        if labels not in (list(range(len(labels))), list(sim.network.labels)):
            assumed = (
                f"has the labels {labels!r:.60}, but only its positions are kept, so they are "
                "assumed to be the same in every run. Return .reindex(labels).to_numpy() to be sure"
            )
    if isinstance(entries, list | tuple):
        entries = [_unmasked(entry) for entry in entries]
    array = np.asarray(_unmasked(entries))
    if array.dtype.kind not in "biuf" or array.ndim > 1:
        raise TypeError(
            f"the measure {name!r} must give a number, a dict of numbers by strategy "
            f"({', '.join(kinds)}) or an array of one dimension; got {value!r:.60}"
        )
    return Reading(array.astype(np.float64), ((dim,) * array.ndim, array.shape), labels, assumed)


def described(form: Form) -> str:
    dims, shape = form
    if not dims:
        return "a number"
    return "a dict by strategy" if dims == ("kind",) else f"{shape[0]} numbers"


def _has_only(value: Any, kinds: tuple[str, ...]) -> bool:
    """Whether each label is a strategy, and none comes twice."""
    return len(value) <= len(kinds) and len(set(value.keys()) & set(kinds)) == len(value)


def _in_order(value: Any, keys: tuple) -> tuple[list, str]:
    """Return an entry for each key, and what was assumed about the absent ones."""
    if hasattr(type(value), "__missing__"):  # a Counter or a defaultdict knows its own answer
        return [value[key] for key in keys], ""
    present = dict(value.items())
    if isinstance(value, pd.Series) and value.name in _COUNTS:
        return [present.get(key, 0) for key in keys], ""
    assumed = ""
    if absent := [key for key in keys if key not in present]:
        assumed = (
            f"has no entry for {absent[0]!r}, which is taken as NaN and left out of means. A count "
            "or a share would come out too high: give every entry, with 0 or NaN as you mean it"
        )
    return [present.get(key, np.nan) for key in keys], assumed


def _unmasked(value: Any) -> Any:
    if isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "biuf":
        return np.ma.filled(value.astype(np.float64), np.nan)
    return value
