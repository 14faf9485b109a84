"""Figures of a sweep's means."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from spggq.basics.statistics import mean_interval
from spggq.plot.boundary import draw_boundaries
from spggq.plot.kinds import Kinds
from spggq.plot.select import Quantity, is_numeric, only, quantity, series, swept
from spggq.plot.style import (
    COOPERATION_COLOURS,
    VALUE_COLOURS,
    axes_or_new,
    axis_label,
    value_text,
)
from spggq.plot.survivors import add_key, draw_survivors, survivors


def curves(
    dataset: xr.Dataset,
    x: str | None = None,
    by: str | None = None,
    *,
    of: str | None = None,
    level: float = 0.95,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the mean cooperation against `x`, one curve for each value of `by`, as in Fig. 2.

    `of` may instead be "fraction" or the name of a measure. Unless `by` is given, a Game with
    further strategies gets a curve for each. The band is Student's interval at `level` for the
    mean of the replicates. `x` may be left out if only one axis remains. Other keywords, such as
    `label` or `color`, go to `Axes.plot`.
    """
    of = of or ("fraction" if "kind" in (x, by) else None)
    shown = quantity(dataset, of, "mean_", "a sweep", each_kind=by is None)
    x = x or _first_axis(shown.values, but=by)
    by = by or ("kind" if "kind" in shown.values.dims and x != "kind" else None)
    values = ascending(only(shown.values, x=x, by=by, may_have=("replicate",)), x)
    summary = summarise_replicates(values, level, "replicate" in (x, by), shown.is_fraction)
    ax = axes_or_new(ax)
    places = _places(values[x], ax.xaxis)
    defaults = {"markersize": 3.5, "linewidth": 1.3}
    if not is_numeric(values[x]):
        defaults["linewidth"] = 0  # nothing lies between two names
    style = defaults | normalize_kwargs(style, Line2D)
    for part, look in series(summary, by, ax, style, shown.colours):
        estimate, low, high = part.transpose(..., x).values
        ax.plot(places, estimate, **look)
        if is_numeric(values[x]) and len(places) > 1:
            ax.fill_between(places, low, high, color=look["color"], alpha=0.22, linewidth=0)
        else:
            ax.vlines(places, low, high, color=look["color"], alpha=0.5)
    label_axes(ax, x, shown)
    return ax


def phase_map(
    dataset: xr.Dataset,
    x: str | None = None,
    y: str | None = None,
    *,
    of: str | None = None,
    cutoff: float = 0.01,
    colorbar: bool = True,
    boundary: xr.Dataset | list[xr.Dataset] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the mean cooperation over the plane of `x` and `y`, as in Figs. 5 and 6.

    A cell is the mean of its replicates, and grey if one of them is not computed. By default the
    sweep's first axis is `x` and its second `y`.

    `of` may instead be the name of a measure, "fraction" after `.sel(kind=...)`, or "survivors",
    which is the default for a Game with further strategies. A strategy survives in a run if its
    mean fraction is above `cutoff`. A cell shows the commonest outcome, with a dot if runs differ.

    `boundary` is drawn on the map: a result of `threshold(..., over=...)`, or a list of them.
    """
    if of is None and shows_survivors(dataset):
        of = "survivors"
    if of == "survivors" and of not in getattr(dataset, "data_vars", ()):
        shown, values = None, survivors(dataset, cutoff)
    else:
        shown = quantity(dataset, of, "mean_", "a sweep", each_kind=False)
        values = shown.values
    x = x or _first_axis(values, but=y)
    y = y or _first_axis(values, but=x)
    values = ascending(ascending(only(values, x=x, y=y, may_have=("replicate",)), x), y)
    runs = values.transpose(y, x, ...).values.reshape(values.sizes[y], values.sizes[x], -1)
    ax = axes_or_new(ax, (5.0, 4.0))
    xs, ys = _cell_edges(_places(values[x], ax.xaxis)), _cell_edges(_places(values[y], ax.yaxis))
    if shown is None:
        entries = draw_survivors(ax, xs, ys, runs, Kinds.of(dataset))
        if colorbar:
            add_key(ax, entries)
    else:
        colours = COOPERATION_COLOURS if values.name == "mean_cooperation" else VALUE_COLOURS
        # PDF viewers show seams between vector cells.
        mesh = ax.pcolormesh(xs, ys, runs.mean(axis=-1), cmap=colours, rasterized=True)
        if shown.is_fraction:
            mesh.set_clim(0, 1)
        if colorbar:
            ax.figure.colorbar(mesh, ax=ax, label=shown.label)
    if boundary is not None:
        draw_boundaries(ax, boundary, values[x], values[y])
    ax.set(xlabel=axis_label(x), ylabel=axis_label(y))
    return ax


def shows_survivors(dataset: Any) -> bool:
    """Whether a sweep holds all strategies of a game of which the cooperation says too little."""
    if not isinstance(dataset, xr.Dataset) or "mean_fraction" not in dataset:
        return False
    kinds = Kinds.of(dataset)
    return not kinds.plain and dataset.sizes.get("kind") == len(kinds.names)


def label_axes(ax: Axes, x: str, shown: Quantity) -> None:
    """Name both axes, and give a fraction its whole range."""
    ax.set(xlabel=axis_label(x), ylabel=shown.label)
    if shown.is_fraction:
        ax.set_ylim(-0.03, 1.03)


def summarise_replicates(
    values: xr.DataArray, level: float, each: bool, is_fraction: bool
) -> xr.DataArray:
    """Return the mean and its interval's ends along a new first dimension.

    With `each`, the replicates stay apart. A single run has NaN for its ends.
    """
    dim = "replicate" if "replicate" in values.dims and not each else "single run"
    values = values if dim in values.dims else values.expand_dims(dim)
    ends = mean_interval(values, dim, level)[["estimate", "low", "high"]]
    summary = ends.to_dataarray("estimate, low, high")  # no axis can have this name
    return summary.clip(0, 1) if is_fraction else summary


def _first_axis(values: xr.DataArray, but: str | None) -> str:
    """Return the parameter to draw along an axis that the user left open."""
    for dim in swept(values, but=(but,)):
        return dim
    have = ", ".join(swept(values)) or "none"
    raise ValueError(f"this figure needs one more swept parameter than the Dataset has ({have})")


def ascending(values: Any, dim: str) -> Any:
    """Sort by `dim` if it holds numbers. Names keep the user's order."""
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
