"""Figures of own games, variants and measures."""

import itertools

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from PIL import Image, ImageSequence

from spggq import Game, Model, Simulation, catalogue, lattice, load, plot, save, simulate, sweep
from spggq.plot.style import COOPERATOR, DEFECTOR, MISSING

LONERS = Model(r=2.5, game=catalogue.loners)
MEASURES = {"twice": lambda sim: 2.0 * sim.round, "mix": lambda sim: sim.fraction}
# Machado, Oliveira and Fernandes's matrices for sight without L, M or S cones, on linear RGB.
SIGHTS = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def run():
    return simulate(LONERS, lattice(20), 6, seed=1, snapshots=[0, 3, 6], measure=MEASURES, every=2)


def shown(ax):
    image = ax.images[-1]
    return [to_hex(colour) for colour in image.to_rgba(image.get_array()).reshape(-1, 4)]


def cielab(colour, sight):
    rgb = np.array(to_rgb(colour))
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]]
    xyz = to_xyz @ np.clip(np.array(sight) @ linear, 0, 1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize(("count", "least"), [(8, 24), (12, 19)])
def test_colour_blind_readers_can_tell_the_strategies_apart(count, least):
    game = Game(dict.fromkeys("ABCDEFHIJKLM"[:count], "1"))
    colours = plot.colours(game)
    assert (colours["C"], colours["D"], len(colours)) == (COOPERATOR, DEFECTOR, count)
    for pair in itertools.combinations([*colours.values(), "white", MISSING], 2):
        for sight in SIGHTS:
            assert np.linalg.norm(cielab(pair[0], sight) - cielab(pair[1], sight)) > least


def test_a_snapshot_shows_each_strategy_of_a_run_a_file_and_a_simulation(run, ax, tmp_path):
    sim, colours = Simulation(LONERS, lattice(20), seed=1), plot.colours(LONERS)
    sim.step(3)
    save(run, tmp_path / "run.nc")
    for source, step in ((run, 3), (load(tmp_path / "run.nc"), 3), (sim, None)):
        assert shown(plot.snapshot(source, step, ax=ax)) == [colours[kind] for kind in sim.kind]
        assert ax.get_title() == "$t$ = 3"
    assert [text.get_text() for text in ax.get_legend().texts] == ["D", "C", "L"]
    sim.step(3)
    for source in (run, sim):
        plot.snapshot(source, show="played", ax=ax)
        assert shown(ax) == [colours[kind] for kind in sim.played_kind]
    with pytest.raises(ValueError, match="only its present round, 6"):
        plot.snapshot(sim, 3)


def test_cooperators_are_blue_in_whichever_order_a_game_lists_them(ax):
    model = Model(r=3, game=Game({"C": "r*T_C/G - 1", "D": "r*T_C/G"}))
    start = simulate(model, lattice(5), 0, seed=1)
    for source in (start, Simulation(model, lattice(5), seed=1)):
        plot.snapshot(source, ax=ax)
        assert shown(ax) == np.where(start.strategy, COOPERATOR, DEFECTOR).tolist()


def test_a_simulation_on_any_graph_needs_no_network(ax):
    sim = Simulation(Model(r=3), nx.path_graph(9), seed=1)
    assert (plot.snapshot(sim, ax=ax).collections[1].get_array() == sim.strategy).all()


def test_time_series_of_strategies_and_measures(run, ax):
    plot.time_series(run, ax=ax)
    for line, (kind, colour) in zip(ax.lines, plot.colours(run).items(), strict=True):
        assert (line.get_label(), line.get_color()) == (kind, colour)
        assert (line.get_ydata() == run.fraction.sel(kind=kind).values).all()
    ax.clear()
    (line,) = plot.time_series(run.sel(kind="L"), ax=ax).lines
    assert (line.get_ydata() == run.fraction.values[:, 2]).all() and "(L)" in ax.get_ylabel()
    ax.clear()
    (line,) = plot.time_series(run, of="twice", ax=ax).lines
    assert line.get_xydata().tolist() == [[2, 4], [4, 8], [6, 12]] and ax.get_ylim()[1] > 12


def test_curves_and_maps_of_own_axes_and_measures(ax):
    def fined(sim, fine):
        sim.step(adjustment=np.where(sim.strategy, 0, -fine))

    over = {"fine": [1, 0], "sigma": [0.5, 1, 2]}
    grid = sweep(LONERS, lattice(9), over, 2, 4, 2, 1, play=fined, measure=MEASURES, stop=False)
    plot.curves(grid.sel(fine=1), ax=ax)
    expected = grid.mean_fraction.sel(fine=1, kind="L").mean("replicate")
    assert ax.lines[2].get_ydata() == pytest.approx(expected.values)
    assert list(plot.curves(grid, "fine", "sigma", of="twice", ax=ax).lines[-1].get_ydata()) == [
        7,
        7,
    ]
    ax.clear()
    (mesh,) = plot.phase_map(grid.sel(kind="L"), of="mix", ax=ax).collections
    assert mesh.get_array()[:, 1].tolist() == pytest.approx(expected.values)
    assert ax.get_xlabel() == "fine"
    with pytest.raises(ValueError, match=r"'kind'.*left over"):
        plot.phase_map(grid, of="mix")
    with pytest.raises(ValueError, match="twice is not kept round by round"):
        plot.time_series(grid, of="twice")


def test_survivors_are_the_commonest_outcome_and_disputed_cells_get_a_dot(ax):
    d, dc, cl, lost = [0.995, 0.005, 0], [0.5, 0.5, 0], [0, 0.9, 0.1], [np.nan] * 3
    cells = [[[d, d, d], [dc, d, dc]], [[cl, cl, cl], [d, lost, d]]]
    grid = xr.Dataset(
        {"mean_fraction": (("r", "mu", "replicate", "kind"), cells)},
        {"r": [1, 2], "mu": [3, 4], "kind": list("DCL")},
        LONERS.to_attrs(),
    )
    image, colours = plot.phase_map(grid, ax=ax).images[0].get_array(), plot.colours(LONERS)

    def painted(column, row):
        part = np.split(np.split(image, 2)[row], 2, axis=1)[column][::7, ::7].reshape(-1, 4)
        return {to_hex(colour / 255) for colour in np.unique(part, axis=0) if colour[3]}

    for place, names in {(0, 0): "D", (0, 1): "DC", (1, 0): "CL", (1, 1): ""}.items():
        assert painted(*place) == {colours[name] for name in names}
    assert ax.lines[0].get_xydata().tolist() == [[1, 4]]
    texts = [text.get_text() for text in ax.get_legend().texts]
    assert texts == ["D", "D + C", "C + L", "runs differ", "not computed"]
    assert plot.phase_map(grid, cutoff=0, ax=ax).get_legend().texts[0].get_text() == "D + C"


def test_payoffs_go_with_the_strategies_that_earned_them(ax):
    one = simulate(Model(r=2.2, mu=2.6), lattice(50), steps=1, seed=1)
    plot.distribution(one, "payoff", by="played", ax=ax)
    means = {line.get_color(): line.get_xdata()[0] for line in ax.lines[1::2]}
    assert means == pytest.approx({DEFECTOR: 7.55, COOPERATOR: 5.91}, abs=0.005)
    with pytest.raises(ValueError, match="use by='played'"):
        plot.distribution(one, "payoff", by="strategy")


def test_a_gif_has_a_frame_for_each_snapshot_in_the_strategies_colours(run, tmp_path):
    plot.save_gif(run, tmp_path / "run.gif", fps=5)
    with Image.open(tmp_path / "run.gif") as film:
        assert (film.n_frames, film.info["duration"]) == (3, 200)
        frames = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(film)]
    for frame, step in zip(frames, (0, 3, 6), strict=True):
        colours = np.rint(255 * np.array([to_rgb(c) for c in plot.colours(run).values()]))
        areas = (frame[:, :, None] == colours).all(-1).sum((0, 1))
        assert areas / areas.sum() == pytest.approx(run.fraction.values[step], abs=0.01)


def test_a_run_without_snapshots_is_played_again_for_its_gif_or_refused(tmp_path):
    short, path = simulate(Model(r=0.5), lattice(6), seed=1), tmp_path / "run.gif"
    plot.save_gif(short, path)
    with Image.open(path) as film:
        assert film.n_frames == short.absorption_round + 1
    before = path.read_bytes()
    for spoilt in (short.assign_attrs(seed=2), short.assign_attrs(play="fined")):
        with pytest.raises(ValueError, match="keep its frames with"):
            plot.save_gif(spoilt, path)
    assert path.read_bytes() == before
    with pytest.raises(ValueError, match=r"must end in \.gif"):
        plot.save_gif(short, tmp_path / "run.mp4")


def test_a_gif_of_a_stopped_run_has_a_frame_for_each_snapshot(tmp_path):
    stopped = simulate(Model(r=0.5), lattice(6), 60, seed=1, snapshots=range(0, 61, 20))
    assert 0 < stopped.absorption_round < 20
    plot.save_gif(stopped, tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as film:
        assert film.n_frames == 4


@pytest.mark.slow
def test_a_run_of_just_over_100_rounds_gets_101_frames(tmp_path):
    plot.save_gif(simulate(Model(r=2), lattice(4), 101, seed=1, stop=False), tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as film:
        assert film.n_frames == 101
