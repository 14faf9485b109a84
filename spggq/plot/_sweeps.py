"""Figures of a sweep's mean cooperation."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from spggq.plot._select import is_numeric, only, series, swept, variable
from spggq.plot._style import COOPERATION_COLOURS, axes_or_new, axis_label, value_text
from spggq.statistics import mean_interval


def curves(
    dataset: xr.Dataset,
    x: str | None = None,
    by: str | None = None,
    *,
    level: float = 0.95,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the mean cooperation against `x`, one curve for each value of `by`, as in Fig. 2.

    The band is Student's interval at `level` for the mean of the replicates. `x` may be left out
    if only one axis remains. Other keywords, such as `label` or `color`, go to `Axes.plot`.
    """
    values = variable(dataset, "mean_cooperation", "a sweep")
    x = x or _first_axis(values, but=by)
    values = ascending(only(values, x=x, by=by, may_have=("replicate",)), x)
    summary = summarise_replicates(values, level, each="replicate" in (x, by))
    ax = axes_or_new(ax)
    places = _places(values[x], ax.xaxis)
    defaults = {"markersize": 3.5, "linewidth": 1.3}
    if not is_numeric(values[x]):
        defaults["linewidth"] = 0  # nothing lies between two names
    for part, look in series(summary, by, ax, defaults | normalize_kwargs(style, Line2D)):
        estimate, low, high = part.transpose("part", x).values
        ax.plot(places, estimate, **look)
        if is_numeric(values[x]) and len(places) > 1:
            ax.fill_between(places, low, high, color=look["color"], alpha=0.22, linewidth=0)
        else:
            ax.vlines(places, low, high, color=look["color"], alpha=0.5)
    ax.set(xlabel=axis_label(x), ylabel=axis_label("cooperation"), ylim=(-0.03, 1.03))
    return ax


def phase_map(
    dataset: xr.Dataset,
    x: str | None = None,
    y: str | None = None,
    *,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the mean cooperation over the plane of `x` and `y`, as in Figs. 5 and 6.

    A cell is the mean of its replicates, and grey if one of them is not computed. By default the
    sweep's first axis is `x` and its second `y`.
    """
    values = variable(dataset, "mean_cooperation", "a sweep")
    x = x or _first_axis(values, but=y)
    y = y or _first_axis(values, but=x)
    values = ascending(ascending(only(values, x=x, y=y, may_have=("replicate",)), x), y)
    if "replicate" in set(values.dims) - {x, y}:
        values = values.mean("replicate", skipna=False)
    ax = axes_or_new(ax, (5.0, 4.0))
    mesh = ax.pcolormesh(
        _cell_edges(_places(values[x], ax.xaxis)),
        _cell_edges(_places(values[y], ax.yaxis)),
        values.transpose(y, x).values,
        cmap=COOPERATION_COLOURS,
        vmin=0,
        vmax=1,
        rasterized=True,  # PDF viewers show seams between vector cells
    )
    ax.set(xlabel=axis_label(x), ylabel=axis_label(y))
    if colorbar:
        ax.figure.colorbar(mesh, ax=ax, label=axis_label("cooperation"))
    return ax


def summarise_replicates(values: xr.DataArray, level: float, each: bool) -> xr.DataArray:
    """Return the mean fraction and its interval's ends along `part`.

    With `each`, the replicates stay apart. A single run has NaN for its ends.
    """
    dim = "replicate" if "replicate" in values.dims and not each else "single run"
    values = values if dim in values.dims else values.expand_dims(dim)
    summary = mean_interval(values, dim, level)[["estimate", "low", "high"]]
    return summary.to_dataarray("part").clip(0, 1)


def _first_axis(values: xr.DataArray, but: str | None) -> str:
    for dim in swept(values, but=(but,)):
        return dim
    have = ", ".join(swept(values)) or "none"
    raise ValueError(f"this figure needs one more swept parameter than the Dataset has ({have})")


def ascending(values: Any, dim: str) -> Any:
    return values.sortby(dim) if is_numeric(values[dim]) else values


def _places(coordinate: xr.DataArray, axis: Any) -> NDArray:
    """Return where the values lie on an axis. Names are set out evenly, each with its tick."""
    if is_numeric(coordinate):
        if coordinate.size == 1:
            axis.set_ticks(coordinate.values)
        elif coordinate.dtype.kind != "f":
            axis.set_major_locator(MaxNLocator("auto", integer=True))
        return coordinate.values
    names = coordinate.astype(bool) if coordinate.name == "queue" else coordinate
    texts = [value_text(name) for name in names.values.tolist()]
    crowded = axis.axis_name == "x" and len(texts) * max(map(len, texts)) > 32
    slant = {"rotation": 25, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axis.set_ticks(range(len(texts)), texts, **slant)
    return np.arange(coordinate.size)


def _cell_edges(centres: NDArray) -> NDArray:
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
