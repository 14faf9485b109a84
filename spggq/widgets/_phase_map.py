"""Any sweep as a map, with the run behind each cell."""

import functools
from typing import Any

import ipywidgets as ipw
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from spggq import plot
from spggq.plot._select import swept, variable
from spggq.plot._sweeps import ascending
from spggq.widgets._curve import SYMBOLS
from spggq.widgets._game import Game
from spggq.widgets._map import ClickableMap
from spggq.widgets._panel import column, row
from spggq.widgets._replay import Networks, Replay, setting
from spggq.widgets._stage import Stage

_SECONDS_AT_FIRST, _SECONDS_A_FRAME = 2.0, 0.1  # spent on confirming a run


def phase_map(dataset: xr.Dataset, network: Any = None) -> "PhaseMap":
    """Browse a sweep: choose two axes, slide the others, and click a cell to watch its run.

    A run is shown only once playing it again has given the stored result. Lattices and small
    worlds are rebuilt; for other networks give `network` as the sweep got it: a graph, a function
    of a seed, or a dict of them. See docs/widgets.md.
    """
    return PhaseMap(_browsable(dataset), Networks(network))


class PhaseMap(Stage):
    def __init__(self, sweep: xr.Dataset, networks: Networks) -> None:
        super().__init__()
        self._sweep, self._networks = sweep, networks
        self._replay: Replay | None = None
        self._map = ClickableMap()
        self._dims = _axes_in_order(sweep)
        names = [(SYMBOLS.get(dim, dim), dim) for dim in self._dims]
        self._axes = self._dims[0], self._dims[1]
        for name, dim in zip("xy", self._axes, strict=True):
            menu = ipw.Dropdown(options=names, value=dim, description=name)
            self._control(name, menu, self._on_axes)
        start = dict.fromkeys(self._dims[2:], 0)
        start |= _most_mixed(sweep["mean_cooperation"].isel(start))
        sliders = [self._slider(dim, start[dim]) for dim in self._dims]
        self._control("cell", self._map.cells, self._on_click)
        end = ipw.Button(description="End", icon="fast-forward", tooltip="Skip to the last round")
        self._buttons.insert(2, self._control("end", end, self._skip_to_end))
        self._replay_view = column(self._image, self._key, self._status, self._curve)
        self.add_class("spggq-browser")
        self._lay_out(
            row(*self._buttons, self.controls["show"]),
            row(
                column(self._map, row(self.controls["x"], self.controls["y"]), *sliders),
                self._replay_view,
            ),
            self._message,
            self._code_box,
        )
        self._draw_map()
        self._guarded(functools.partial(self._pick, _SECONDS_AT_FIRST))()

    def figure(self) -> Figure:
        figure = Figure(figsize=(8.4, 3.7), layout="constrained")
        plane, population = figure.subplots(1, 2, width_ratios=(1.2, 1))
        with self._lock:
            plot.phase_map(self._plane(), *self._axes, ax=plane)
            corners = plane.collections[0].get_coordinates()
            i, j = (self.controls[dim].index for dim in self._axes)
            plane.fill(*corners[[j, j, j + 1, j + 1], [i, i + 1, i + 1, i]].T, fill=False, lw=2)
            if self._game is None:
                population.set_axis_off()
            else:
                self._draw_still(population)
        return figure

    def _slider(self, dim: str, index: int) -> ipw.SelectionSlider:
        values = self._sweep[dim].values.tolist()
        options = [(str(bool(value) if dim == "queue" else value), value) for value in values]
        slider = ipw.SelectionSlider(
            options=options, index=index, description=SYMBOLS.get(dim, dim)
        )
        return self._control(dim, slider, functools.partial(self._on_slide, dim))

    def _plane(self) -> xr.Dataset:
        fixed = [dim for dim in self._dims if dim not in (*self._axes, "replicate")]
        return self._sweep.isel({d: self.controls[d].index for d in fixed})

    def _on_axes(self) -> None:
        x, y = self.controls["x"].value, self.controls["y"].value
        self._axes = self._axes[::-1] if x == y else (x, y)
        with self._quietly():
            self.controls["x"].value, self.controls["y"].value = self._axes
        self._draw_map()

    def _on_slide(self, dim: str) -> None:
        if dim not in (*self._axes, "replicate"):
            self._draw_map()
        self._mark()
        self._pick(_SECONDS_A_FRAME)
        self._clock.playing = True

    def _on_click(self) -> None:
        with self._quietly():
            for dim, index in zip(self._axes, self._map.cells.value, strict=True):
                self.controls[dim].index = index
        self._on_slide(self._axes[0])

    def _draw_map(self) -> None:
        with self._quietly(), self._map.cells.hold_sync():
            self._map.show(self._plane(), *self._axes)
            self._mark()

    def _mark(self) -> None:
        with self._quietly():
            self._map.mark(*(self.controls[dim].index for dim in self._axes))

    def _pick(self, seconds: float) -> None:
        self._game = self._replay = None
        try:
            cell = self._sweep.isel({dim: self.controls[dim].index for dim in self._dims})
            self._replay = Replay(cell, self._networks)
            self._confirm(seconds)
        finally:
            self._reveal()

    def _confirm(self, seconds: float) -> None:
        replay, self._replay = self._replay, None  # it is kept only if it holds up
        if replay is None:
            raise ValueError("No replay: pick a cell whose run can be played again.")
        if replay.confirm(seconds):
            self._put_on(game := replay.at_start())
            self._say(f"Seed {game.sim.seed} gives {replay.outcome}, exactly as the sweep holds.")
        else:
            self._say(f"Checking this run against the sweep before it is shown: {replay.progress}.")
        self._replay = replay
        self._reveal()

    def _reveal(self) -> None:
        """Show the run and its buttons only if it is confirmed: never the last cell's."""
        for part in (self._replay_view, self._code_box):
            part.layout.visibility = "hidden" if self._game is None else None
        for name in ("step", "end", "reset"):
            self.controls[name].disabled = self._game is None
        self.controls["play"].disabled = self._replay is None
        self._label_play()

    def _next_frame(self) -> None:
        if self._game is None:
            self._confirm(_SECONDS_A_FRAME)
        else:
            super()._next_frame()

    def _shown(self) -> Game:
        if self._game is None:
            self._pick(np.inf)  # Python asked: finish the check, or raise why there is no run
        return super()._shown()

    def _restart(self) -> None:
        self._confirm(np.inf)

    def _skip_to_end(self) -> None:
        if self._replay is not None:
            self._put_on(self._replay.at_end())

    def _fail(self, words: str) -> None:
        super()._fail(words)
        self._reveal()


def _browsable(dataset: xr.Dataset) -> xr.Dataset:
    """Return the sweep's results in memory, sorted, with at least two dimensions."""
    if not isinstance(dataset, xr.Dataset):
        raise TypeError(f"expected the Dataset of a sweep, got {type(dataset).__name__}")
    variable(dataset, "mean_cooperation", "a sweep")
    if "node" in dataset.dims:
        raise ValueError("expected the Dataset of a sweep, got that of a single run")
    sweep = dataset.drop_dims("step", errors="ignore").compute()
    for name in ("r", "mu"):
        if len(sweep.dims) < 2 and name not in sweep.dims:
            sweep = sweep.drop_vars(name, errors="ignore").expand_dims(
                {name: [setting(sweep, name)]}
            )
    return functools.reduce(ascending, map(str, sweep.dims), sweep)


def _axes_in_order(sweep: xr.Dataset) -> list[str]:
    return swept(sweep["mean_cooperation"]) + ["replicate"] * ("replicate" in sweep.dims)


def _most_mixed(values: xr.DataArray) -> dict[str, int]:
    """Return the position of the run that is nearest to half and half: the best to watch."""
    distance = np.nan_to_num(np.abs(values.values - 0.5), nan=1)
    position = np.unravel_index(distance.argmin(), distance.shape)
    return {str(dim): int(index) for dim, index in zip(values.dims, position, strict=True)}
