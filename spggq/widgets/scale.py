"""The ends of the colour scale, which must stand still for colours to mean anything."""

import contextlib
import copy
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from spggq.kernel.bad_payoffs import PayoffError
from spggq.simulation import Simulation
from spggq.widgets.recording import Recording

_PLAYERS_SAMPLED, _MOST_ROUNDS = 100_000, 40


class SteadyScale:
    """Chooses the ends when the user changes the run or the view, and never as rounds go by."""

    def __init__(self) -> None:
        self._chosen_for: Any = None
        self._ends = (0.0, 1.0)

    def ends(self, run: Recording, show: str) -> tuple[float, float]:
        """Return the lowest and highest value that get a colour of their own."""
        if show == "reputation":
            return 0, 1
        # Before its first round, nothing shows what a user's `play` does to the values.
        unknown = run.procedure.play is not None and run.round == run.first_round
        if (situation := (run, run.model, show, unknown)) != self._chosen_for:
            self._chosen_for, self._ends = situation, _likely_range(run.sim, show)
        return self._ends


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
    low, high = min(low, present.min()), max(high, present.max())
    ticks = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(low, high if high > low else low + 1)
    return float(min(low, ticks[0])), float(max(high, ticks[-1]))
