"""Find a transition by bisection, with an interval that assumes no shape for the curve."""

import math
import os
import warnings
from collections.abc import Callable
from typing import Any

import xarray as xr

from spggq.basics.checks import not_one_of, real, whole
from spggq.basics.progress import progress_bar
from spggq.model import ALL_FIELDS, Model
from spggq.runs.metadata import LONG_NAMES
from spggq.runs.procedure import Play, Procedure
from spggq.sweeps.axes import field_axis, rounded
from spggq.sweeps.grid import own_names
from spggq.sweeps.network_sources import network_source
from spggq.sweeps.sweep import sweep

_EVENTS: dict[str, Callable[[xr.DataArray, float], xr.DataArray]] = {
    "cooperators survive": lambda mean, cutoff: mean > cutoff,
    "defectors vanish": lambda mean, cutoff: mean >= 1 - cutoff,
}
_FAR = 1e50
_DEFAULT_HALVINGS = 8
_MOST_HALVINGS = 30
_METHOD = (
    "bisection for the value at which the event occurs in half of the runs; low and high from "
    "exact binomial tests with Bonferroni's correction, if its probability crosses 1/2 once"
)


def threshold(
    model: Model,
    network: Any,
    parameter: str,
    bounds: tuple[float, float],
    *,
    event: str | Callable[[xr.Dataset], xr.DataArray] = "cooperators survive",
    cutoff: float = 0.0,
    replicates: int = 20,
    tolerance: float | None = None,
    level: float = 0.95,
    steps: int = 10_000,
    window: int = 500,
    seed: int | None = None,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    play: Play | None = None,
    start: Any = None,
    measure: Any = None,
    every: int = 1,
    stop: bool | str = True,
) -> xr.Dataset:
    """Find the value of `parameter` at which `event` occurs in half of the runs.

    The method is in docs/sweeps.md. The result holds for this network and this number of `steps`.

    Parameters
    ----------
    parameter : anything that `sweep` takes as an axis, if it varies continuously.
    bounds : two values on either side of the transition, which may go either way.
    event : "cooperators survive" (`mean_cooperation` > `cutoff`) or "defectors vanish"
        (`mean_cooperation` >= 1 - `cutoff`). Or a function of a sweep's Dataset that gives True or
        False for each run, such as `lambda runs: runs.mean_fraction.sel(kind="P") > 0`.
    replicates : runs at each value tried. More give a narrower interval.
    tolerance : the search ends at this spacing; by default a 256th of the bounds' distance.
    level : the least probability with which `low` to `high` holds the true value.

    The other parameters are those of `sweep`.

    Returns
    -------
    A Dataset of `estimate`, `low` and `high`; along the values tried, the `share` of runs with the
    event; and those runs, as `sweep` gives them.

    >>> from spggq import Model, lattice
    >>> found = threshold(Model(r=1), lattice(12), "r", bounds=(1, 5), steps=200, seed=1)
    >>> bool(1 < found.low < found.estimate < found.high < 5)
    True
    """
    procedure = Procedure.checked(model, play, start, measure, every, stop)
    own = own_names(procedure, network)
    first, last = _checked_bounds(model, parameter, bounds, own)
    attributes = {*own, *model.parameters}
    clashes = attributes & {"side", "method"} | {parameter, *procedure.measures.functions} & {
        "share"
    }
    if clashes:
        raise ValueError(f"the result of threshold has its own {min(clashes)!r}; rename yours")
    if not callable(event) and (not isinstance(event, str) or event not in _EVENTS):
        raise ValueError(not_one_of("event", event, tuple(_EVENTS)))
    if (cutoff := real("cutoff", cutoff, 0, 1)) == 1:
        raise ValueError("cutoff must be a number from 0 to below 1, got 1")
    replicates, halvings = whole("replicates", replicates, 1), _halvings(last - first, tolerance)
    few, level = _critical_count(replicates, halvings + 1, level)
    axes = {} if hasattr(model, parameter) else {parameter: (first, last)}
    network = network_source(network, axes=axes)  # converted or probed once, not at every stage
    settings: dict[str, Any] = {"replicates": replicates, "steps": steps, "window": window}
    settings.update(store=store, workers=workers, executor=executor, play=procedure)
    words = event if isinstance(event, str) else "the event occurs"
    tried: list[xr.Dataset] = []
    counts: dict[float, int] = {}  # of runs with the event

    def try_out(values: list[float]) -> None:
        if new := sorted(set(values) - set(counts)):
            settings["seed"] = tried[0].sweep_seed if tried else seed
            runs = sweep(model, network, {parameter: new}, progress=False, **settings)
            events = _occurs(event, runs, cutoff).sum("replicate")
            counts.update(zip(new, events.values.tolist(), strict=True))
            tried.append(runs.assign(share=events / replicates))

    with progress_bar(halvings + 1, "stage", show=progress) as bar:
        try_out([first, last])
        _check_transition(parameter, words, counts, replicates, few)
        rising = counts[last] > counts[first]
        # Three bisections side by side, for low, estimate and high. Each moves down from a value
        # at which at least so many runs end as they do at the upper bound.
        needed = few + 1, replicates / 2, replicates - few
        brackets = [[first, last] for _ in needed]
        for _ in range(halvings):
            bar.update()
            middles = [rounded((below + above) / 2) for below, above in brackets]
            try_out(middles)
            for bracket, middle, need in zip(brackets, middles, needed, strict=True):
                beyond = counts[middle] if rising else replicates - counts[middle]
                bracket[1 if beyond >= need else 0] = middle
        bar.update()

    found = xr.concat(tried, parameter).sortby(parameter)
    found["share"].attrs = {"long_name": f"share of runs in which {words}"}
    results = {"estimate": sum(brackets[1]) / 2, "low": brackets[0][0], "high": brackets[2][1]}
    for name, value in results.items():
        what = LONG_NAMES[parameter] if parameter in ALL_FIELDS else parameter
        long_name = f"{what} at which {words} in half of the runs ({name})"
        found[name] = (), rounded(value), {"long_name": long_name}
    side = "above" if rising else "below"
    return found.assign_attrs(
        parameter=parameter, event=words, side=side, cutoff=cutoff, level=level, method=_METHOD
    )


def _occurs(event: Any, runs: xr.Dataset, cutoff: float) -> xr.DataArray:
    if isinstance(event, str):
        return _EVENTS[event](runs.mean_cooperation, cutoff)
    occurs, dims = event(runs), runs.mean_cooperation.dims
    if not (isinstance(occurs, xr.DataArray) and occurs.dtype == bool and occurs.dims == dims):
        raise TypeError(
            f"event must give a DataArray of True and False along {dims}, got {occurs!r:.200}"
        )
    return occurs.reset_coords(drop=True)


def _checked_bounds(
    model: Model, parameter: str, bounds: Any, own: list[str]
) -> tuple[float, float]:
    fields = [name for name in ALL_FIELDS if isinstance(getattr(model, name), float)]
    allowed = tuple(dict.fromkeys([*fields, *model.parameters, *own]))
    if parameter not in allowed:
        raise ValueError(not_one_of("parameter", parameter, allowed))
    problem = f"bounds must be two numbers, the lower first, such as (1, 5); got {bounds!r:.60}"
    try:
        first, last = bounds
    except (TypeError, ValueError):
        raise ValueError(problem) from None
    if hasattr(model, parameter):
        (first,), (last,) = (field_axis(model, parameter, [bound]) for bound in (first, last))
    else:
        first, last = (rounded(real("a bound", x, -_FAR, _FAR)) for x in (first, last))
    if first >= last:
        raise ValueError(problem)
    return first, last


def _halvings(width: float, tolerance: float | None) -> int:
    if tolerance is None:
        return _DEFAULT_HALVINGS
    tolerance = real("tolerance", tolerance, width / 2**_MOST_HALVINGS)
    return max(0, math.ceil(math.log2(width / tolerance)))


def _critical_count(replicates: int, tests: int, level: float) -> tuple[int, float]:
    """Return the most runs that show a probability to be below 1/2, and the level that holds."""
    from scipy.special import bdtr

    if not 0 < real("level", level, 0, 1) < 1:
        raise ValueError(f"level must lie strictly between 0 and 1, got {level!r}")
    risk = (1 - level) / (2 * tests)  # for one test at one end of the interval
    few = int((bdtr(range(replicates // 2 + 1), replicates, 0.5) <= risk).sum()) - 1
    if few >= 0:
        return few, float(level)
    reached = max(0.0, 1 - 2 * tests * 0.5**replicates)
    warnings.warn(
        f"replicates={replicates} guarantees the interval a level of only {reached:.2f}; "
        f"{level:g} needs at least {math.ceil(-math.log2(risk))}",
        stacklevel=3,
    )
    return 0, reached


def _check_transition(
    parameter: str, event: str, counts: dict[float, int], replicates: int, few: int
) -> None:
    fewest, most = sorted(counts.values())
    if fewest <= few and most >= replicates - few:
        return
    seen = " and ".join(f"{n} of {replicates} at {parameter}={x:g}" for x, n in counts.items())
    clearly_none = most <= few or fewest >= replicates - few
    raise ValueError(
        f"the bounds {tuple(counts)} hold no {'' if clearly_none else 'clear '}transition: "
        f"of the runs, {event} in {seen}. Widen the bounds; or, if the network is in several "
        "pieces, where a small one can keep a strategy for ever, raise cutoff"
    )
