import numpy as np
import pytest
from matplotlib.figure import Figure

import spggq

MODEL, NETWORK = spggq.Model(r=2), spggq.lattice(8)
SHORT = {"steps": 30, "seed": 1, "replicates": 9}


def drawn(over, found, *axes):
    grid = spggq.sweep(MODEL, NETWORK, {"r": [1, 3, 5]} | over, 1, 5, seed=1)
    return spggq.plot.phase_map(grid, *axes, boundary=found, ax=Figure().subplots())


def search(over):
    return spggq.threshold(MODEL, NETWORK, "r", (0, 12), over=over, tolerance=1, **SHORT)


@pytest.mark.parametrize("order", [1, -1])
def test_the_line_and_its_intervals_stand_where_they_were_found(order):
    found = search(over := {"mu": [2.8, 2.4]})
    ax, found = drawn(over, found, *["r", "mu"][::order]), found.sortby("mu")
    np.testing.assert_array_equal(ax.lines[0].get_data()[::order], [found.estimate, found.mu])
    bars = np.array(ax.collections[-1].get_segments())[..., ::order]
    np.testing.assert_array_equal(bars[..., 0].T, [found.low, found.high])
    assert (ax.get_xlim(), ax.get_ylim())[::order][0] == (0, 6)


def test_names_take_their_places_on_the_map():
    found = search({"update": ["sampled", "synchronous"]})
    ax = drawn({"update": ["synchronous", "sequential", "sampled"]}, [found])
    np.testing.assert_array_equal(
        ax.lines[0].get_xdata(), [found.estimate[1], np.nan, found.estimate[0]]
    )


def test_a_boundary_of_another_plane_is_refused():
    with pytest.raises(ValueError, match=r"searched r over \['kappa'\]"):
        drawn({"mu": [2.4, 2.8]}, search({"kappa": [0.5]}))
    with pytest.raises(TypeError, match=r"a result of spggq\.threshold"):
        drawn({"mu": [2.4, 2.8]}, 3)
