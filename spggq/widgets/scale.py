"""The ends of the colour scale, which must stand still for colours to mean anything."""

import contextlib
import copy
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from spggq.kernel.bad_payoffs import PayoffError
from spggq.plot.players import NUMBERS
from spggq.plot.style import finite_range
from spggq.simulation import Simulation
from spggq.widgets.recording import Recording

_PLAYERS_SAMPLED, _MOST_ROUNDS = 100_000, 40
_FARTHEST = 1e300  # a trait may grow without end, and the width of its scale must not overflow


class SteadyScale:
    """Chooses the ends when the user changes the run or the view, and not as rounds go by.

    Where a trait or Rules may take the values is unknown, so there the scale grows to hold them.
    """

    def __init__(self) -> None:
        self._chosen_for: Any = None
        self._range = (0.0, 1.0)

    def ends(self, run: Recording, show: str, values: NDArray[np.float64]) -> tuple[float, float]:
        """Return the lowest and highest value that get a colour of their own."""
        if show == "reputation":
            return 0, 1
        growing = show not in NUMBERS or run.sim.model.rules is not None
        # Before its first round, nothing shows what a user's `play` does to the values.
        unknown = run.procedure.play is not None and run.round == run.first_round
        if (situation := (run, run.model, show, unknown)) != self._chosen_for:
            self._chosen_for = situation
            needed = finite_range(values) if growing else _likely_range(run.sim, show)
            self._range = _rounded(*needed)
        elif growing and (needed := finite_range(np.append(values, self._range))) != self._range:
            self._range = _rounded(*needed)
        low, high = self._range
        return self._range if high > low else _rounded(low, low + max(1, abs(low) / 1e6))


def _likely_range(sim: Simulation, show: str) -> tuple[float, float]:
    """Cover the present values, and nearly all that any one strategy's takeover would bring."""
    trial, samples = copy.copy(sim), []
    for _ in range(min(_MOST_ROUNDS, 1 + _PLAYERS_SAMPLED // sim.network.n_nodes)):
        for kind in sim.model.kinds:
            trial.kind = kind
            with contextlib.suppress(PayoffError):  # the run itself may never get there
                trial.step()
                samples.append(getattr(trial, show))
    present = getattr(sim, show)
    low, high = np.quantile(samples or present, [0.01, 0.99])
    return min(low, present.min()), max(high, present.max())


def _rounded(low: float, high: float) -> tuple[float, float]:
    """Widen a range to round numbers. One without width stays."""
    low, high = np.clip([low, high], -_FARTHEST, _FARTHEST)
    if low == high:
        return float(low), float(high)
    ticks = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(low, high)
    return float(min(low, ticks[0])), float(max(high, ticks[-1]))
