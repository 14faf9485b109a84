"""Turn what a user gives for an axis into coordinates that `sel` can find."""

import collections
import math
from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from typing import Any

import numpy as np

from spggq._checks import fits_in_memory
from spggq.model import Model

_BYTES_PER_VALUE = 200
_DIGITS = 8
_NOISE = 1e-10  # relative; far more than np.arange gathers over thousands of steps


def rounded(value: Any) -> Any:
    """Return the short decimal that a float is meant to be. Anything else stays as it is.

    >>> rounded(1.7000000000000006), rounded(1 / 3)
    (1.7, 0.3333333333333333)
    """
    if isinstance(value, np.float32 | np.float16):
        return float(f"{value:.{np.finfo(value.dtype).precision}g}")
    if not isinstance(value, float):
        return value
    short = float(f"{value:.{_DIGITS}g}")
    return short if abs(short - value) <= _NOISE * abs(value) else float(value)


def field_axis(model: Model, name: str, given: Any) -> tuple:
    """Return the checked and rounded values of a Model field."""
    if hasattr(given, "shape"):  # an array, a DataArray or a Series
        given = np.asarray(given)[()]
    if isinstance(given, str | Mapping | Set) or not isinstance(given, Iterable):
        raise TypeError(f"over[{name!r}] must be a list of values, got {given!r:.60}")
    if isinstance(given, Sized):
        fits_in_memory(f"over[{name!r}] with {len(given):,} values", _BYTES_PER_VALUE * len(given))

    def checked(value: Any) -> Any:
        return rounded(getattr(model.replace(**{name: value}), name))

    values = [rounded(value) for value in given]
    if values and all(isinstance(value, float) and math.isfinite(value) for value in values):
        values = [value + 0.0 for value in _with_exact_zero(values)]  # -0.0 becomes 0.0
        for extreme in (min(values), max(values)):  # every numeric field allows an interval
            checked(extreme)
    else:
        values = [checked(value) for value in values]
    check_distinct(name, values)
    return tuple(values)


def check_distinct(name: str, values: Sequence[Any]) -> None:
    if not values:
        raise ValueError(f"over[{name!r}] is empty; it needs at least one value")
    value, count = collections.Counter(values).most_common(1)[0]
    if count > 1:
        raise ValueError(f"over[{name!r}] holds {value!r} {count} times; each value may occur once")


def _with_exact_zero(values: list[float]) -> list[float]:
    # np.arange(1, -0.05, -0.1) ends in 2e-16, which only its even spacing shows to be noise.
    if len(values) < 3:
        return values
    step = values[1] - values[0]
    if not np.allclose(np.diff(values), step, rtol=1e-6, atol=0):
        return values
    return [0.0 if abs(value) < _NOISE * abs(step) else value for value in values]
