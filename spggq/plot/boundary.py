"""The result of `threshold(..., over=...)` as a line on a phase map."""

import itertools
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.patheffects import withStroke

from spggq.plot.select import is_numeric, only

_LOOKS = (("o", "-"), ("s", "--"), ("^", ":"))
_HALO = [withStroke(linewidth=2.6, foreground="white")]  # black alone is lost on dark cells


def draw_boundaries(ax: Axes, boundary: Any, x: xr.DataArray, y: xr.DataArray) -> None:
    """Draw one boundary or several, with their intervals, on the map with these coordinates."""
    boundaries = boundary if isinstance(boundary, list | tuple) else [boundary]
    limits, lines = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}, []
    for found, (marker, dashes) in zip(boundaries, itertools.cycle(_LOOKS)):
        other = _other_axis(found, x, y)
        places, estimate, low, high = _along(found, other)
        look: dict[str, Any] = {"color": "black", "linewidth": 1.1, "path_effects": _HALO}
        (ax.hlines if other is y else ax.vlines)(places, low, high, **look)
        points = (estimate, places) if other is y else (places, estimate)
        look["linestyle"] = dashes if is_numeric(other) else ""  # nothing lies between two names
        lines += ax.plot(*points, marker=marker, markersize=3.5, gid="boundary", **look)
    ax.set(**limits)
    # Not `ax.legend`, which would replace the key of the survivors.
    texts = [found.attrs["event"] for found in boundaries]
    sizes: dict[str, Any] = {"fontsize": "small", "title_fontsize": "small"}
    ax.add_artist(Legend(ax, lines, texts, title="in half of the runs", **sizes))


def _other_axis(found: Any, x: xr.DataArray, y: xr.DataArray) -> xr.DataArray:
    """Return the map's axis along which a boundary runs."""
    if not (isinstance(found, xr.Dataset) and "estimate" in found and "parameter" in found.attrs):
        raise TypeError(f"boundary must be a result of spggq.threshold, got {found!r:.60}")
    searched = found.attrs["parameter"]
    other = y if searched == x.name else x
    if searched not in (x.name, y.name) or other.name not in found["estimate"].dims:
        raise ValueError(
            f"a boundary on the map of {x.name} and {y.name} must search one of them and have the "
            f"other in over=; this one searched {searched} over {list(found['estimate'].dims)}"
        )
    return other


def _along(found: xr.Dataset, axis: xr.DataArray) -> list[np.ndarray]:
    """Return the places on the map's `axis`, and the estimate, low and high there."""
    dim = str(axis.name)
    if is_numeric(axis):
        found = found.sortby(dim)
        places = found[dim].values
    else:
        found, places = found.reindex({dim: axis.values}), np.arange(axis.size)
    return [places, *(only(found[name], along=dim).values for name in ("estimate", "low", "high"))]
