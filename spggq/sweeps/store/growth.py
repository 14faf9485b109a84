"""Fit the sweep that is asked for and the sweep in a store into one grid."""

import dataclasses
from typing import Any

from spggq.runs.procedure import LEADING
from spggq.sweeps.grid import DIGESTS, Grid
from spggq.sweeps.table import Table


class OtherSettings(ValueError):
    """The two sweeps are not parts of one experiment."""


def merged(stored: Table, asked: Grid, trajectories: bool) -> tuple[Table, Grid]:
    """Return a table with the stored results and room for `asked`, and `asked` as a part of it.

    A parameter that is an axis on one side only must have its fixed value on that axis.
    """
    old = _labelled_like(stored.grid, asked)
    asked = _labelled_like(asked, old)
    differences = [
        f"{name} is {getattr(old, name)} there and {getattr(asked, name)} here"
        for name in ("steps", "window", "seed")
        if getattr(old, name) != getattr(asked, name)
    ]
    differences += _setting_differences(old.settings, asked.settings)
    differences += [
        f"{name} is {_listed(before)} there and {_listed(now)} here"
        for name in old.values | asked.values
        for before, now in [(old.values.get(name, ()), asked.values.get(name, ()))]
        if not (name in old.axes and name in asked.axes) and set(before).isdisjoint(now)
    ]
    differences += [
        f"{name} is {_listed(old.values[name])} there and {_listed(asked.values[name])} here"
        for name in old.own
        if name in old.axes and name in asked.axes
        if isinstance(old.values[name][0], str) != isinstance(asked.values[name][0], str)
    ]
    if "network" in old.axes and "network" in asked.axes:
        differences += _network_differences(old.values["network"], asked.values["network"])
    if differences:
        raise OtherSettings("; ".join(differences))
    grid = dataclasses.replace(
        old,
        values={name: _union(old.values[name], asked.values[name]) for name in old.values},
        axes=tuple(dict.fromkeys(old.axes + asked.axes)),
        replicates=max(old.replicates, asked.replicates),
    )
    table = Table(grid, trajectories or stored.trajectories, stored.stream_version)
    table.record(grid.numbers_of(old), stored.columns, stored.dims)
    return table, asked


def _setting_differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    differences = [
        f"{name} is {old.get(name, 'not given')} there and {new.get(name, 'not given')} here"
        for name in ("game", "every", "stop")
        if old.get(name) != new.get(name)
    ]
    before, now = _functions(old), _functions(new)
    for what in before | now:
        if what not in before or what not in now:
            differences.append(f"{what} is given {'there' if what in before else 'here'} only")
        elif before[what] != now[what]:
            differences.append(
                f"{what}, or a value that it uses, has changed (its fingerprint is "
                f"{before[what]!r} there and {now[what]!r} here)"
            )
    return differences


def _functions(settings: dict[str, Any]) -> dict[str, str]:
    """Return the fingerprints by what they belong to. A function's name does not count."""
    names, digests = (settings.get(key, "").split() for key in ("measures", DIGESTS["measures"]))
    return {role: settings[DIGESTS[role]] for role in LEADING if role in settings} | {
        f"the measure {name!r}": digest for name, digest in zip(names, digests, strict=True)
    }


def _labelled_like(grid: Grid, other: Grid) -> Grid:
    """Give a network that is not an axis the label that it has in the other grid, if any."""
    if "network" in grid.axes:
        return grid
    (source,) = grid.values["network"]
    labels = [s.label for s in other.values["network"] if s.fingerprint == source.fingerprint]
    source = dataclasses.replace(source, label=labels[0] if labels else None)
    return dataclasses.replace(grid, values=grid.values | {"network": (source,)})


def _network_differences(old: tuple, new: tuple) -> list[str]:
    if isinstance(old[0].label, str) != isinstance(new[0].label, str):
        return [f"networks have labels such as {old[0].label!r} there and {new[0].label!r} here"]
    by_label = {source.label: source for source in old}
    return [
        f"network {source.label!r} is {by_label[source.label]} there and {source} here"
        for source in new
        if by_label.get(source.label, source) != source
    ]


def _union(old: tuple, new: tuple) -> tuple:
    # Of two equal networks the new one is kept, since it still has its edges.
    union = tuple(({value: value for value in old} | {value: value for value in new}).values())
    if len(union) == len(old) or isinstance(_coordinate(old[0]), str):
        return union
    return tuple(sorted(union, key=_coordinate))


def _coordinate(value: Any) -> Any:
    return getattr(value, "label", value)


def _listed(values: tuple) -> str:
    shown = (
        [*map(repr, values[:3]), "...", repr(values[-1])] if len(values) > 5 else map(repr, values)
    )
    return ", ".join(shown) or "not given"
