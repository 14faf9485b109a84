"""Figures of traits, of Rules and of given groups."""

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from PIL import Image

from spggq import Model, Rules, Simulation, hypergraph, lattice, load, plot, save, simulate, sweep
from spggq.plot.style import COOPERATOR, DEFECTOR, MISSING

NETWORK = lattice(6)
STAKES, TABLES = np.linspace(0, 7, 36), np.arange(216.0).reshape(36, 2, 3)
RULES = Rules(
    traits={"stake": STAKES, "q": TABLES},
    kinds=["Empty", "Giver", "Taker"],
    cooperators=["Giver"],
    compiled=False,
    pay=lambda i, group, w: 1.0 * w.kind[i],
)
MODEL = Model(r=3, rules=RULES)


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def sim():
    sim = Simulation(MODEL, NETWORK, seed=1)
    sim.step()
    return sim


@pytest.fixture(scope="module", params=["Simulation", "run", "file", "measured"])
def source(request, sim, tmp_path_factory):
    if request.param == "Simulation":
        return sim
    namesakes = dict.fromkeys(["stake", "q"], lambda sim: 0)
    run = simulate(
        MODEL, NETWORK, 1, seed=1, measure=namesakes if request.param == "measured" else None
    )
    if request.param == "file":
        save(run, path := tmp_path_factory.mktemp("traits") / "run.nc")
        return load(path)
    return run


def test_a_snapshot_shows_a_trait_or_one_entry_of_its_table(source, ax):
    for show, expected in {"stake": STAKES, "q[1, 2]": TABLES[:, 1, 2]}.items():
        image = plot.snapshot(source, show=show, ax=ax).images[-1]
        assert (image.get_array().ravel() == expected).all()
        assert image.get_clim() == (expected.min(), expected.max())
        assert image.colorbar.ax.get_ylabel() == show


def test_strategies_that_rules_name_have_their_colours(source, sim, ax):
    colours = plot.colours(source)
    assert colours == plot.colours(RULES)
    assert (colours["Giver"], colours["Empty"]) == (COOPERATOR, DEFECTOR)
    image = plot.snapshot(source, ax=ax).images[0]
    drawn = [to_hex(each) for each in image.to_rgba(image.get_array()).reshape(-1, 4)]
    assert drawn == [colours[kind] for kind in sim.kind]


@pytest.mark.parametrize(("by", "held"), [("strategy", "kind"), ("played", "played_kind")])
def test_a_traits_densities_by_strategy(source, sim, ax, by, held):
    plot.distribution(source, "stake", by, ax=ax)
    means = {
        a.get_label(): b.get_xdata()[0] for a, b in zip(ax.lines[::2], ax.lines[1::2], strict=True)
    }
    kinds = getattr(sim, held)
    assert means == pytest.approx({kind: STAKES[kinds == kind].mean() for kind in set(kinds)})


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("q", r"table for each player; choose one entry, from 'q\[0, 0\]' to 'q\[1, 2\]'"),
        ("q[2, 0]", "choose one entry"),
        ("q[0]", "choose one entry"),
        ("stake[0]", "one number for each player"),
        ("stak", "did you mean 'stake'"),
    ],
)
def test_what_names_no_number_of_a_player_is_refused(source, name, message):
    with pytest.raises(ValueError, match=message):
        plot.snapshot(source, show=name)
    with pytest.raises(ValueError, match=message):
        plot.distribution(source, name)


def test_a_missing_value_is_grey_and_counts_in_no_density(ax):
    sim = Simulation(Model(r=3), NETWORK, seed=1)
    sim.traits["age"] = np.where(np.arange(36) < 6, np.nan, np.arange(36) % 3)
    image = plot.snapshot(sim, show="age", ax=ax).images[0]
    assert to_hex(image.to_rgba(image.get_array())[0, 0]) == MISSING
    plot.distribution(sim, "age", ax=ax)
    assert ax.patches[0].get_data().values == pytest.approx([1 / 3] * 3)
    sim.traits["age"] = np.nan
    with pytest.raises(ValueError, match="age has no density"):
        plot.distribution(sim, "age")


def test_a_sweep_with_rules_shows_all_their_strategies(ax):
    grid = sweep(MODEL, NETWORK, {"r": [1, 2], "mu": [3, 4]}, 1, steps=1, seed=1)
    assert plot.phase_map(grid, ax=ax).get_legend().texts[-1].get_text() == "Empty + Giver + Taker"


def test_a_gif_of_rules_needs_snapshots_and_says_so(tmp_path):
    with pytest.raises(ValueError, match="cannot be played again; keep its frames"):
        plot.save_gif(simulate(MODEL, NETWORK, 1, seed=1), tmp_path / "run.gif")
    plot.save_gif(simulate(MODEL, NETWORK, 1, seed=1, snapshots=[0, 1]), tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as film:
        assert film.n_frames == 2


@pytest.mark.slow
def test_a_run_on_groups_is_drawn_and_filmed_only_with_those_groups(ax, tmp_path):
    groups, path = hypergraph([[0, 1, 2], [2, 3, 9]], network=NETWORK), tmp_path / "run.gif"
    run = simulate(Model(r=3), groups, 2, seed=1)
    assert (plot.snapshot(run, ax=ax).images[0].get_array().ravel() == run.strategy).all()
    for network, message in ((None, "pass it as network="), (NETWORK, "groups or node order")):
        with pytest.raises(ValueError, match=message):
            plot.save_gif(run, path, network=network)
    plot.save_gif(run, path, network=groups)
    with Image.open(path) as film:
        assert film.n_frames == 3
    named = hypergraph([["ann", "bob", "cy"], ["cy", "dee"]])
    run = simulate(Model(r=3), named, 1, seed=1)
    dots = plot.snapshot(run, show="payoff", network=named, ax=ax).collections[-1]
    assert (dots.get_array() == run.payoff).all()
