import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy import stats

from spggq import Model, Simulation, hypergraph, lattice, plot, simulate, small_world
from spggq.networks.conversions import as_network
from spggq.plot.layout import dot_diameter, layout
from spggq.plot.style import COOPERATOR, DEFECTOR


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def grid():
    values = np.random.default_rng(0).uniform(0.4, 0.6, (2, 3, 5))
    coords = {"mu": [2.4, 2.6], "r": [3.0, 1.0, 2.0]}
    return xr.Dataset({"mean_cooperation": (("mu", "r", "replicate"), values)}, coords)


@pytest.fixture(scope="module")
def run():
    return simulate(Model(r=2.2), lattice(30), steps=40, window=25, seed=1, snapshots=[0, 3])


def test_curves_show_the_mean_and_students_interval_in_order_of_x(grid, ax):
    plot.curves(grid, "r", by="mu", level=0.9, ax=ax)
    samples = grid.mean_cooperation.sel(mu=2.6, r=[1, 2, 3]).values
    assert list(ax.lines[1].get_xdata()) == [1, 2, 3]
    assert ax.lines[1].get_ydata() == pytest.approx(samples.mean(axis=1))
    band = ax.collections[1].get_paths()[0].vertices
    ends = stats.ttest_1samp(samples[1], 0).confidence_interval(0.9)
    assert sorted(set(band[band[:, 0] == 2, 1])) == pytest.approx(list(ends))
    assert [text.get_text() for text in ax.get_legend().texts] == [r"$\mu$ = 2.4", r"$\mu$ = 2.6"]


def test_repeated_calls_go_on_in_new_colours_and_take_the_users_style(grid, ax):
    plot.curves(grid.sel(mu=2.4), ax=ax, label="one")
    plot.curves(grid.sel(mu=[2.6], replicate=0), ax=ax, ls="--")
    first, second = ax.lines
    assert first.get_color() != second.get_color()
    assert (first.get_label(), second.get_linestyle()) == ("one", "--")


def test_phase_map_puts_each_mean_in_its_cell_and_leaves_unfinished_cells_blank(grid, ax):
    grid.mean_cooperation.loc[{"mu": 2.4, "r": 1, "replicate": 0}] = np.nan
    (mesh,) = plot.phase_map(grid, "r", "mu", ax=ax).collections
    assert mesh.get_array()[1, 2] == pytest.approx(grid.mean_cooperation.sel(mu=2.6, r=3).mean())
    assert mesh.get_array().mask.tolist() == [[True, False, False], [False] * 3]
    assert mesh.get_coordinates()[0, :, 0].tolist() == [0.5, 1.5, 2.5, 3.5]
    assert mesh.get_clim() == (0, 1)


def test_text_and_boolean_axes_are_named_on_their_ticks(grid, ax):
    named = grid.rename(mu="queue", r="network")
    named = named.assign_coords(queue=[1, 0], network=["ring", r"$\bad$", "star"])
    plot.phase_map(named, ax=ax).figure.draw_without_rendering()
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["True", "False"]
    assert ax.get_yticklabels()[2].get_text() == "star"


@pytest.mark.parametrize("draw", [plot.curves, plot.time_series, plot.distribution])
def test_every_value_of_an_axis_is_in_the_legend(draw, ax):
    names = ["_old", "", "$a^$", "new"]
    values = xr.DataArray(np.eye(4), {"variant": names, "step": range(4)})
    grid = xr.Dataset({"cooperation": values, "mean_cooperation": values.rename(step="r")})
    options = {"of": "cooperation", "by": "variant", "ax": ax}
    draw(grid, **options)
    draw(grid.sel(variant=["new"]), **options).figure.draw_without_rendering()
    texts = [text.get_text() for text in ax.get_legend().texts]
    assert texts == ["_old", "''", r"\$a^\$", "new", "new"]
    assert len(ax.legend(loc="upper left").texts) == 5  # as when the user moves it


def test_a_users_names_are_shown_as_they_are(grid, ax):
    named = grid.rename(mu="_$a^$", r="n", mean_cooperation="length")
    plot.curves(named, "n", "_$a^$", of="length", ax=ax).figure.draw_without_rendering()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("n", "length")
    assert ax.get_legend().texts[0].get_text() == r"_\$a^\$ = 2.4"


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda g: plot.curves(g, "r"), r"'mu' \(2 values\) is left over.*sel\(mu=2.4\).*by='mu'"),
        (lambda g: plot.phase_map(g.expand_dims(p_r=[0, 1]), "r", "mu"), "'p_r'.*left over"),
        (lambda g: plot.phase_map(g.sel(mu=2.4)), "one more swept parameter"),
        (lambda g: plot.phase_map(g, "r", "r"), "given twice"),
        (lambda g: plot.curves(g, "lam"), "x must be one of mu, r"),
        (lambda g: plot.curves(g.isel(r=[]), "r", "mu"), "nothing to draw"),
        (plot.time_series, "no 'cooperation'.*trajectories"),
        (plot.snapshot, "no 'strategy'"),
        (lambda g: plot.distribution(g, "payof"), "did you mean 'payoff'"),
    ],
)
def test_what_cannot_be_drawn_is_an_error(grid, draw, message):
    with pytest.raises(ValueError, match=message):
        draw(grid)


def test_time_series_of_a_run_and_of_replicates(run, ax):
    both = xr.concat([run.cooperation, run.cooperation / 2], "replicate").to_dataset()
    plot.time_series(run, ax=ax)
    plot.time_series(both, ax=ax)
    plot.time_series(both, by="replicate", ax=ax)
    for line, factor in zip(ax.lines, (1, 0.75, 1, 0.5), strict=True):
        assert line.get_ydata() == pytest.approx(factor * run.cooperation.values)
    assert len(ax.collections) == 1
    assert ax.get_xlim() == pytest.approx((0, 40), abs=1e-12)


@pytest.mark.parametrize("of", ["payoff", "cooperators", "cooperation"])
def test_a_distribution_has_area_one_and_marks_its_mean(run, ax, of):
    plot.distribution(run, of, ax=ax)
    density, edges, _ = ax.patches[0].get_data()
    late = run.cooperation.values[-25:].mean()
    mean = {"payoff": run.payoff.values.mean(), "cooperators": 900 * late, "cooperation": late}[of]
    assert density @ np.diff(edges) == pytest.approx(1)
    assert ax.lines[1].get_xdata()[0] == pytest.approx(mean)


def test_equally_frequent_counts_give_a_flat_density(ax):
    even = xr.Dataset({"cooperation": ("step", np.arange(60) / 100)}, attrs={"nodes": 100})
    plot.distribution(even, "cooperators", last=60, bins=40, ax=ax)
    assert ax.patches[0].get_data().values == pytest.approx(1 / 60)


def test_a_lattice_snapshot_has_blue_cooperators_in_their_rows_and_columns(run, ax):
    (image,) = plot.snapshot(run, 3, ax=ax).images
    assert (image.get_array() == run.snapshots.sel(snapshot_step=3).values.reshape(30, 30)).all()
    assert [to_hex(image.to_rgba(value)) for value in (1, 0)] == [COOPERATOR, DEFECTOR]
    with pytest.raises(ValueError, match=r"snapshots \[0, 3\], got 5"):
        plot.snapshot(run, 5)
    with pytest.raises(ValueError, match="payoff only at the end"):
        plot.snapshot(run, 3, show="payoff")


def test_the_end_of_an_absorbed_run_is_titled_with_the_round_it_stopped_at(ax):
    short = simulate(Model(r=0), lattice(5), seed=1)
    assert plot.snapshot(short, ax=ax).get_title() == f"$t$ = {int(short.absorption_round)}"


def test_a_snapshot_from_after_the_run_was_stopped_says_so(ax):
    def title(step, **options):
        run = simulate(Model(r=0), lattice(5), 60, seed=1, snapshots=range(61), **options)
        return plot.snapshot(run.expand_dims("replicate"), step, ax=ax).get_title()

    end = int(simulate(Model(r=0), lattice(5), seed=1).absorption_round)
    assert title(60) == f"$t$ = 60 (stopped at {end})"
    assert title(end) == f"$t$ = {end}"
    assert title(60, stop=False) == "$t$ = 60"


def test_a_graph_snapshot_matches_values_and_positions_by_label(ax):
    graph = nx.grid_2d_graph(3, 4)
    played = simulate(Model(r=3), graph, steps=1, seed=1)
    places = {node: node for node in reversed(list(graph))}
    backwards = played.isel(node=slice(None, None, -1))
    plot.snapshot(backwards, show="payoff", network=graph, positions=places, ax=ax)
    dots = ax.collections[1]
    for (x, y), payoff in zip(dots.get_offsets(), dots.get_array(), strict=True):
        assert payoff == played.payoff.sel(node=f"({x:g}, {y:g})")
    with pytest.raises(ValueError, match="pass it as network="):
        plot.snapshot(played)
    with pytest.raises(ValueError, match="not the network of this result"):
        plot.snapshot(played, network=nx.path_graph(12))


def test_a_small_world_is_rebuilt_from_its_description(ax):
    plot.snapshot(simulate(Model(r=3), small_world(40, seed=5), steps=1, seed=1), ax=ax)
    assert len(ax.collections[0].get_segments()) == 80


@pytest.mark.parametrize("graph", [nx.star_graph(400), nx.empty_graph(301), nx.path_graph(999)])
def test_a_large_graph_hides_no_player(graph):
    from scipy.spatial.distance import pdist

    points = layout(as_network(graph))
    assert pdist(points).min() > 0.95 * dot_diameter(points)


def test_most_neighbours_in_a_small_world_stand_close_together():
    network = small_world(2500, seed=1)
    points = layout(network)
    first, second = points[network.edges().T]
    assert np.median(np.hypot(*(first - second).T)) < 4 * dot_diameter(points)


@pytest.mark.slow
def test_plotting_sets_no_global_state():
    script = """
import sys, matplotlib, spggq
before = dict(dict.items(matplotlib.rcParams)), list(matplotlib.colormaps)
from matplotlib.figure import Figure
import xarray
run = xarray.Dataset({"cooperation": ("step", [0.5, 0.25])})
spggq.plot.time_series(run, ax=Figure().subplots())
assert before == (dict(dict.items(matplotlib.rcParams)), list(matplotlib.colormaps))
assert "matplotlib.pyplot" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("kind", ["von_neumann", "triangular", "honeycomb"])
def test_tiles_share_a_side_only_if_their_players_are_neighbours(kind, ax):
    network = lattice(8, kind)
    numbered = simulate(Model(r=3), network, steps=0).assign(payoff=("node", np.arange(64)))
    owner = plot.snapshot(numbered, show="payoff", ax=ax).images[0].get_array().astype(int)
    areas = np.bincount(owner.ravel())
    assert len(areas) == 64 and areas.max() < 1.05 * areas.min()
    borders = np.zeros((64, 64))
    for first, second in ((owner[1:], owner[:-1]), (owner[:, 1:], owner[:, :-1])):
        np.add.at(borders, (np.minimum(first, second), np.maximum(first, second)), first != second)
    sides = set(map(tuple, np.argwhere(borders > borders.max() / 10).tolist()))
    edges = set(map(tuple, network.edges().tolist()))
    assert sides <= edges and len(edges - sides) <= 24  # the rest cross the picture's border


def test_hubs_are_drawn_larger_and_hide_nobody(ax):
    from scipy.spatial.distance import pdist

    graph = nx.barabasi_albert_graph(1000, 2, seed=1)
    degrees = simulate(Model(r=3), graph, steps=0).assign(payoff=("node", as_network(graph).degree))
    dots = plot.snapshot(degrees, show="payoff", network=graph, ax=ax).collections[1]
    widths, degree = dots.get_widths(), dots.get_array()
    assert widths[degree.argmax()] > 4 * widths[degree.argmin()]
    touching = np.add.outer(widths, widths)[np.triu_indices(1000, 1)] / 2
    assert (pdist(dots.get_offsets()) > 0.95 * touching).all()


def test_given_groups_keep_the_tiles_of_their_lattice():
    plain = lattice(6, "triangular")
    grouped = hypergraph([[0, 1, 2], [2, 9]], network=plain)
    first, second = (
        plot.snapshot(Simulation(Model(r=3), network, seed=1), ax=Figure().subplots()).images[0]
        for network in (plain, grouped)
    )
    assert np.array_equal(first.get_array(), second.get_array())
