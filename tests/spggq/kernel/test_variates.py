import itertools

import numba
import numpy as np
import pytest
from scipy import stats

import spggq
from spggq.kernel import variates
from spggq.kernel.pairs import lattice_neighbour

DRAWS = 2**22
SIGNIFICANCE = 1e-4


@numba.njit
def words(seed, round_number, purpose, count):
    out = np.empty(count, np.uint64)
    variates.fill_words(variates.stream_key(seed, round_number, purpose), 0, out)
    return out


@numba.njit
def transform(bits):
    exponential, logistic = np.empty(len(bits), np.float32), np.empty(len(bits), np.float32)
    variates.to_exponentials(bits, exponential)
    variates.to_logistics(bits, logistic)
    return exponential.astype(np.float64), logistic.astype(np.float64)


@pytest.fixture(scope="module")
def samples():
    exponential, logistic = transform(words(1, 1, 2, DRAWS // 2).view(np.uint32))
    return {"expon": exponential, "logistic": logistic}


@pytest.mark.parametrize("name", ["expon", "logistic"])
def test_distribution_with_both_tails(samples, name):
    tail = 10.0 ** np.arange(-5, -2)
    levels = np.concatenate([[0], tail, np.linspace(0.01, 0.99, 99), 1 - tail[::-1], [1]])
    counts, _ = np.histogram(samples[name], getattr(stats, name).ppf(levels))
    expected = DRAWS * np.diff(levels)
    assert stats.chisquare(counts, expected).pvalue > SIGNIFICANCE
    assert (abs(counts - expected) < 4.5 * np.sqrt(expected)).all()


def test_transforms_are_the_quantile_functions_out_to_the_last_bit():
    low = np.unique(np.geomspace(1, 2**31, 200_000).astype(np.uint32) | 1)
    bits = np.concatenate([low, ~low | 1])
    exponential, logistic = transform(bits)
    u = bits / 2.0**32
    np.testing.assert_allclose(exponential, -np.log(u), rtol=3e-7, atol=1e-7)
    np.testing.assert_allclose(logistic, np.log((1 - u) / u), rtol=3e-7, atol=3e-7)
    assert exponential.min() >= 0


@pytest.mark.parametrize("lag", [1, 2, 32, 512])
def test_successive_draws_are_uncorrelated(samples, lag):
    x = samples["expon"]
    assert abs(np.corrcoef(x[lag:], x[:-lag])[0, 1]) < 4 / DRAWS**0.5


def test_neighbouring_seeds_rounds_and_purposes_share_nothing():
    streams = np.array([words(*key, 20_000) for key in itertools.product(range(3), repeat=3)])
    assert len(np.unique(streams)) == streams.size
    correlation = np.corrcoef(streams.astype(float)) - np.eye(len(streams))
    assert abs(correlation).max() < 4.5 / 20_000**0.5


def test_every_order_of_arrival_is_equally_likely():
    orders = [spggq.kernel.queue.list_arrivals(5, turn, 4)[2] for turn in range(24_000)]
    _, counts = np.unique(orders, axis=0, return_counts=True)
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > SIGNIFICANCE


def test_the_shuffle_mixes_across_blocks():
    n = 200_000
    player = spggq.queue_round(n=n, seed=1).player.values
    assert np.array_equal(np.sort(player), np.arange(n))
    counts, _, _ = np.histogram2d(np.arange(n), player, bins=20)
    assert stats.chi2_contingency(counts).pvalue > SIGNIFICANCE


@numba.njit
def computed_neighbours(nodes, width):
    out = np.empty((len(nodes), 4), np.int64)
    for k, rank in np.ndindex(out.shape):
        bits, n = np.uint32(rank << 30), np.uint32(width * width)
        out[k, rank] = lattice_neighbour(np.uint32(nodes[k]), bits, np.uint32(width), n)
    return out


def test_lattice_arithmetic_holds_up_to_the_largest_lattice():
    for width in [*range(3, 200), 1000, 4097, 12_345, 20_724]:
        row = np.repeat(np.arange(width), 4)
        column = np.tile([0, 1, width - 2, width - 1], width)
        around = [(row + 1, column), (row - 1, column), (row, column + 1), (row, column - 1)]
        expected = np.sort([i % width * width + j % width for i, j in around], axis=0).T
        assert np.array_equal(computed_neighbours(row * width + column, width), expected)
