"""Find where a probability crosses 1/2, with an interval that assumes no shape for the curve."""

import math

from spggq.basics.checks import confidence, real, warn
from spggq.sweeps.axes import rounded

METHOD = (
    "bisection for the value at which the event occurs in half of the runs; low and high from "
    "exact binomial tests with Bonferroni's correction, if its probability crosses 1/2 once"
)
_DEFAULT_HALVINGS = 8
_MOST_HALVINGS = 30


class Bisection:
    """Three bisections side by side, for `low`, `estimate` and `high`, which share their runs.

    `counts` holds, by value, in how many of `replicates` runs the event occurred. It starts with
    the two bounds, and the caller adds the values that are `untried` before each `halve`.
    """

    def __init__(self, counts: dict[float, int], replicates: int, few: int) -> None:
        self.counts, self._replicates = counts, replicates
        first, last = counts
        self.rising = counts[last] > counts[first]
        # Each moves down from a value at which at least so many runs end as at the upper bound.
        self._needed = few + 1, replicates / 2, replicates - few
        self._brackets = [[first, last] for _ in self._needed]

    def untried(self) -> set[float]:
        return set(map(_middle, self._brackets)) - set(self.counts)

    def halve(self) -> None:
        for bracket, need in zip(self._brackets, self._needed, strict=True):
            count = self.counts[middle := _middle(bracket)]
            beyond = count if self.rising else self._replicates - count
            bracket[1 if beyond >= need else 0] = middle

    def result(self) -> dict[str, float]:
        lower, central, upper = self._brackets
        return {"estimate": _middle(central), "low": lower[0], "high": upper[1]}


def _middle(bracket: list[float]) -> float:
    return rounded(sum(bracket) / 2)


def halvings_for(width: float, tolerance: float | None) -> int:
    if tolerance is None:
        return _DEFAULT_HALVINGS
    tolerance = real("tolerance", tolerance, width / 2**_MOST_HALVINGS)
    return max(0, math.ceil(math.log2(width / tolerance)))


def critical_count(replicates: int, tests: int, level: float) -> tuple[int, float]:
    """Return the most runs that show a probability to be below 1/2, and the level that holds."""
    from scipy.special import bdtr

    level = confidence(level)
    risk = (1 - level) / (2 * tests)  # for one test at one end of the interval
    few = int((bdtr(range(replicates // 2 + 1), replicates, 0.5) <= risk).sum()) - 1
    if few >= 0:
        return few, level
    reached = max(0.0, 1 - 2 * tests * 0.5**replicates)
    warn(
        f"replicates={replicates} guarantees the interval a level of only {reached:.2f}; "
        f"{level:g} needs at least {math.ceil(-math.log2(risk))}"
    )
    return 0, reached
