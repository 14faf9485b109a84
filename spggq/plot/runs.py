"""Figures of what happens within runs."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike, NDArray

from spggq.basics.checks import not_one_of, whole
from spggq.plot.kinds import Kinds
from spggq.plot.select import only, quantity, series, variable
from spggq.plot.style import axes_or_new, axis_label
from spggq.plot.sweeps import label_axes, summarise_replicates

_TRAJECTORIES = "a run, or a sweep that kept its trajectories"
_OVER_ROUNDS = ("cooperators", "cooperation")
_OVER_PLAYERS = ("payoff", "reputation", "sojourn")


def time_series(
    dataset: xr.Dataset,
    by: str | None = None,
    *,
    of: str | None = None,
    log: bool = True,
    level: float = 0.95,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the fraction of cooperators round by round, as in Fig. 3(a).

    `of` may instead be "fraction" or the name of a measure. Unless `by` is given, a Game with
    further strategies gets a curve for each. Replicates give their mean and Student's interval at
    `level`; by="replicate" draws each. With `log`, time is logarithmic from round 1 on, and round 0
    stays in view. Other keywords, such as `label` or `color`, go to `Axes.plot`.
    """
    of = of or ("fraction" if by == "kind" else None)
    shown = quantity(dataset, of, "", _TRAJECTORIES, each_kind=by is None)
    time = "measure_step" if "measure_step" in shown.values.dims else "step"
    if time not in shown.values.dims:
        raise ValueError(
            f"{shown.values.name} is not kept round by round here. A run keeps its measures so, "
            "and spggq.replay gives the run behind a cell of a sweep"
        )
    by = by or ("kind" if "kind" in shown.values.dims else None)
    values = only(shown.values, time=time, by=by, may_have=("replicate",))
    summary = summarise_replicates(values, level, by == "replicate", shown.is_fraction)
    ax = axes_or_new(ax)
    rounds = values[time].values
    style = {"marker": "", "linewidth": 1.2} | normalize_kwargs(style, Line2D)
    for part, look in series(summary, by, ax, style, shown.colours):
        estimate, low, high = part.transpose(..., time).values
        ax.plot(rounds, estimate, **look)
        if np.isfinite(low).any():
            ax.fill_between(rounds, low, high, color=look["color"], alpha=0.22, linewidth=0)
    if log:
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    ax.margins(x=0)
    label_axes(ax, "step", shown)
    return ax


def distribution(
    dataset: xr.Dataset,
    of: str = "payoff",
    by: str | None = None,
    *,
    last: int | None = None,
    bins: int | ArrayLike = 40,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a probability density with a dashed line at its mean, as in Fig. 3(b) and (c).

    Parameters
    ----------
    of : "payoff", "reputation" or "sojourn", over the players at the end of a run; or
        "cooperators" (their number) or "cooperation" (their fraction), over the rounds.
    by : a dimension, for one density for each of its values. Replicates are pooled.
        by="played" gives one for each strategy that the players played in the last round.
    last : how many last rounds count; by default the run's `window`.
    bins : about how many, or their edges.

    Other keywords, such as `label` or `color`, go to `Axes.plot`.
    """
    if by in ("strategy", "plays", "kind"):
        raise ValueError(
            f"by={by!r} cannot apply: a round's values belong to the strategies before imitation "
            "changed them; use by='played'"
        )
    values, grain = _samples(dataset, of, None if by == "played" else by, last)
    edges = _bin_edges(values.values, bins, grain)
    if by == "played":
        values, by = _by_played(dataset, values), "kind"
    ax = axes_or_new(ax)
    defaults = {"marker": "", "linewidth": 1.2, "drawstyle": "steps-post"}
    style = defaults | normalize_kwargs(style, Line2D)
    for part, look in series(values, by, ax, style, Kinds.of(dataset).colours):
        samples = part.values[~np.isnan(part.values)]
        # Samples outside the user's edges still count towards the whole.
        density = np.histogram(samples, edges)[0] / (len(samples) * np.diff(edges))
        ax.plot([edges[0], *edges], [0, *density, 0], **look)
        ax.stairs(density, edges, fill=True, color=look["color"], alpha=0.18)
        ax.axvline(samples.mean(), color=look["color"], linestyle="--", linewidth=1)
    ax.set(xlabel=axis_label(of), ylabel="probability density")
    return ax


def _by_played(run: xr.Dataset, values: xr.DataArray) -> xr.DataArray:
    """Return the values along `kind` too, with NaN for those who played another strategy."""
    if "node" not in values.dims:
        raise ValueError(f"by='played' needs one of {', '.join(_OVER_PLAYERS)}")
    if isinstance(run, xr.Dataset) and "played_kind" in run:
        played = run["played_kind"]
    else:
        played = xr.where(variable(run, "played", "a run"), "C", "D")
    names = [name for name in Kinds.of(run).names if (played == name).any()]
    parts = [values.where(played == name).drop_vars("kind", errors="ignore") for name in names]
    return xr.concat(parts, "kind").assign_coords(kind=names)


def _samples(
    dataset: xr.Dataset, of: str, by: str | None, last: int | None
) -> tuple[xr.DataArray, float | None]:
    """Return the samples, and the step between their possible values if there is one."""
    nodes = None
    if of in _OVER_PLAYERS:
        if last is not None:
            raise ValueError(f"last={last!r} cannot apply: a run keeps only its last round's {of}")
        values = only(variable(dataset, of, "a run"), by=by, may_have=("replicate", "node"))
    elif of in _OVER_ROUNDS:
        values = variable(dataset, "cooperation", _TRAJECTORIES)
        values = only(values, time="step", by=by, may_have=("replicate",))
        rounds = values.sizes["step"]
        last = (
            min(dataset.attrs.get("window", rounds), max(rounds - 1, 1)) if last is None else last
        )
        values = values.isel(step=slice(-whole("last", last, 1, rounds), None))
        nodes = dataset.attrs.get("nodes")
    else:
        raise ValueError(not_one_of("of", of, _OVER_PLAYERS + _OVER_ROUNDS))
    if values.isnull().any():
        raise ValueError("some of these runs are not computed; select those that are")
    if of != "cooperators":
        return values, 1 / nodes if nodes else None
    if nodes is None:
        raise ValueError("this Dataset does not give its number of nodes; use of='cooperation'")
    return (values * nodes).round(), 1


def _bin_edges(samples: NDArray, bins: Any, grain: float | None) -> NDArray:
    """Return the user's edges, or those of about `bins` bins. `grain` is as in `_samples`."""
    if np.ndim(bins) > 0:
        return np.histogram_bin_edges(samples, bins)
    bins = whole("bins", bins, 1)
    if grain is None:
        return np.histogram_bin_edges(samples, bins)
    # Each bin must cover equally many possible counts, or the density shows a false comb.
    low, high = round(samples.min() / grain), round(samples.max() / grain)
    width = -(-(high - low + 1) // bins)
    return (np.arange(low, high + width + 1, width) - 0.5) * grain
