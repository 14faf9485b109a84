"""A picture of the population."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.patches import Patch
from numpy.typing import NDArray

from spggq.networks.network import Network
from spggq.networks.nodes import node_coordinate
from spggq.networks.nodes import positions as node_positions
from spggq.plot.kinds import Kinds
from spggq.plot.layout import dot_diameter, dot_sizes, layout
from spggq.plot.networks import network_of
from spggq.plot.players import (
    NUMBERS,
    STRATEGIES,
    check_choice,
    numbers_of,
    round_title,
    strategies_of,
)
from spggq.plot.select import only
from spggq.plot.style import VALUE_COLOURS, axes_or_new, axis_label, finite_range
from spggq.plot.tiles import tiles
from spggq.simulation import Simulation


def snapshot(
    dataset: xr.Dataset | Simulation,
    step: int | None = None,
    *,
    show: str = "strategy",
    network: Any = None,
    positions: Any = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the players of a run or a Simulation, each strategy in its colour, as in Fig. 4.

    Parameters
    ----------
    step : one of the run's `snapshots`; by default its end.
    show : "strategy", or at the end of the run "reputation", "payoff", "sojourn", "played"
        (the strategies that earned those payoffs), a trait, or an entry of one, such as "q[0, 1]".
    network : what a run was played on. Lattices and small worlds do not need it.
    positions : x and y of each node, as a dict by label (a networkx layout) or rows in node order.
    legend : False leaves out the legend or colour bar.
    """
    check_choice("show", show, dataset, STRATEGIES + NUMBERS)
    if isinstance(dataset, Simulation):
        if step not in (None, dataset.round):
            raise ValueError(
                f"a Simulation holds only its present round, {dataset.round}; got step={step!r}"
            )
        step = dataset.round
    elif step is not None and show != "strategy":
        raise ValueError(f"a run keeps its {show} only at the end; leave out step={step!r}")
    held = strategies_of(dataset, show, step) if show in STRATEGIES else numbers_of(dataset, show)
    values, board = only(held, players="node").values, Board(dataset, network, positions)
    ax = axes_or_new(ax, (4.2, 4.2))
    if show in STRATEGIES:
        board.draw_strategies(ax, values, Kinds.of(dataset), legend)
    else:
        ends = (0, 1) if show == "reputation" else finite_range(values)
        board.draw(ax, values, cmap=VALUE_COLOURS, clim=ends)
        if legend:
            ax.figure.colorbar(board.players, ax=ax, label=axis_label(show), shrink=0.8)
    ax.set_title(round_title(dataset, step, "$t$ = "))
    return ax


def _add_legend(ax: Axes, kinds: Kinds) -> None:
    keys = [Patch(color=kinds.colours[name], label=text) for name, text in kinds.labels.items()]
    ax.legend(
        handles=keys,
        ncols=min(4, max(2, 40 // (4 + max(map(len, kinds.labels.values()))))),
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        handlelength=1,
        handletextpad=0.5,
        columnspacing=1.2,
    )


class Board:
    """Where the players of a run or a Simulation are drawn."""

    def __init__(self, source: Any, network: Any, positions: Any) -> None:
        self._graph: Network | None = None
        if isinstance(source, Simulation):
            graph = source.network
            if network is not None:
                network_of(graph.description, graph.fingerprint, network)
            if graph.shape is not None and positions is None:
                self._shown = tiles(graph.description, graph.shape)
                return
            self._shown = np.arange(graph.n_nodes)
        elif "row" in source.coords and positions is None:
            row, column = (np.unique(source[c], return_inverse=True)[1] for c in ("row", "column"))
            grid = np.full((row.max() + 1, column.max() + 1), -1)
            grid[row, column] = np.arange(len(row))
            self._shown = grid.ravel()[tiles(source.attrs.get("network", ""), grid.shape)]
            return
        else:
            attrs, labels = source.attrs, source["node"].values.tolist()
            description = attrs.get("network", "unnamed")
            graph = network_of(description, attrs.get("network_fingerprint"), network)
            self._shown = np.arange(graph.n_nodes)
            if labels != node_coordinate(graph.labels).tolist():
                self._shown = np.argsort(node_positions("the run", labels, graph))
        self._graph = graph
        self._points = layout(graph) if positions is None else _points(positions, graph)

    def draw(self, ax: Axes, values: NDArray[np.float64], **colours: Any) -> None:
        """Draw the players with their `values`; `colours` are matplotlib's `cmap` and `clim`."""
        if self._graph is None:
            pixels = np.append(values, np.nan)[self._shown]
            self.players: Any = ax.imshow(
                pixels, interpolation="nearest", origin="upper", **colours
            )
        else:
            self.players, order = _draw_graph(ax, self._graph, self._points)
            self._shown = self._shown[order]
            self.players.set(array=values[self._shown], **colours)
        ax.set(xticks=[], yticks=[])

    def draw_strategies(self, ax: Axes, places: NDArray, kinds: Kinds, legend: bool) -> None:
        self.draw(ax, places, cmap=kinds.colour_map, clim=(0, len(kinds.names) - 1))
        if legend:
            _add_legend(ax, kinds)

    def redraw(self, values: NDArray[np.float64]) -> None:
        """Give the players that were drawn other values."""
        self.players.set_array(np.append(values, np.nan)[self._shown])


def _points(positions: Any, network: Network) -> NDArray[np.float64]:
    """Return the user's `positions` as rows of x and y in node order."""
    if isinstance(positions, Mapping):
        order = np.argsort(node_positions("positions", list(positions), network))
        positions = np.array(list(positions.values()))[order]
    points = np.asarray(positions, float)
    if points.shape != (network.n_nodes, 2) or not np.isfinite(points).all():
        raise ValueError(
            f"positions must be a finite x and y for each of the {network.n_nodes} nodes, "
            f"got shape {points.shape}"
        )
    return points


def _draw_graph(ax: Axes, network: Network, points: NDArray) -> tuple[EllipseCollection, NDArray]:
    """Return the dots, and the node that each stands for."""
    width = float(np.clip(12 / (network.n_edges + 1) ** 0.5, 0.1, 0.8))
    lines: Any = points[network.edges()]
    ax.add_collection(LineCollection(lines, colors="0.6", linewidths=width, zorder=1))
    sizes = dot_sizes(network)
    order = np.argsort(-sizes, kind="stable")  # a hub must not hide its neighbours
    # Sized in data units, the dots fit a small panel as well as a whole page.
    widths = sizes[order] * dot_diameter(points, sizes)
    dots = EllipseCollection(
        widths, widths, 0, units="xy", offsets=points[order], offset_transform=ax.transData
    )
    dots.set(zorder=2, linewidth=np.where(sizes[order] > 1, 0.4, 0), edgecolor="white")
    ax.add_collection(dots)
    reach = (widths / 2 + widths[-1] / 2)[:, None]
    low, high = (points[order] - reach).min(axis=0), (points[order] + reach).max(axis=0)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", frame_on=False)
    return dots, order
