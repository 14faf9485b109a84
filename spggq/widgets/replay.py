"""`spggq.replay` in the background, so that a long check leaves the controls free."""

import math
import threading
from concurrent.futures import CancelledError, Future
from typing import Any

import xarray as xr

from spggq.plot.kinds import Kinds
from spggq.runs.procedure import Procedure, begin
from spggq.simulation import Simulation
from spggq.sweeps.replay import plan_of, replay
from spggq.widgets.recording import Recording

_PLAYER_ROUNDS_BETWEEN_LOOKS = 2_000_000


class Check:
    """One run of a sweep, played again unseen and compared with the stored result."""

    def __init__(self, cell: xr.Dataset, **given: Any) -> None:
        self._plan = plan = plan_of(cell, **given)
        self._round, self.abandoned = 0, False
        self._run: Future[xr.Dataset] = Future()
        every = max(1, min(plan.steps, _PLAYER_ROUNDS_BETWEEN_LOOKS // plan.network.n_nodes))
        watch = {"widget_progress": self._look} if plan.steps else None

        def work() -> None:
            try:
                self._run.set_result(
                    replay(cell, **given, measure=watch, every=every, progress=False)
                )
            except Exception as error:
                self._run.set_exception(error)

        self._thread = threading.Thread(target=work, name="spggq replay", daemon=True)
        self._thread.start()

    def _look(self, sim: Simulation) -> int:
        if self.abandoned:
            raise CancelledError
        self._round = sim.round
        return sim.round

    def passed(self, seconds: float = math.inf) -> bool:
        """Wait for up to `seconds`, and say whether the run is confirmed. A mismatch is raised."""
        self._thread.join(None if seconds == math.inf else seconds)
        return self._run.done() and self._run.result() is not None

    @property
    def progress(self) -> str:
        return f"round {self._round:,} of {self._plan.steps:,}"

    @property
    def verdict(self) -> str:
        doubts = "".join(f" But {doubt}." for doubt in self._plan.doubts)
        outcome = _outcome(self._run.result())
        return f"Seed {self._plan.seed} gives {outcome}, exactly as the sweep holds.{doubts}"

    def at_start(self) -> Recording:
        plan = self._plan
        sim = begin(plan.model, plan.network, plan.seed, plan.start)
        procedure = Procedure(plan.play, plan.start, stop=plan.stop)
        return Recording(sim, procedure, plan.steps, plan.window)


def _outcome(run: xr.Dataset) -> str:
    mean, absorbed_at = float(run["mean_cooperation"]), int(run["absorption_round"])
    if not Kinds.of(run).plain:
        fractions = run["mean_fraction"].to_series().items()
        return "the mean fractions " + ", ".join(f"{kind} {each:.3g}" for kind, each in fractions)
    if absorbed_at < 0 or mean not in (0, 1):
        return f"a mean cooperation of {mean:.3g}"
    return f"only {'cooperators' if mean else 'defectors'} from round {absorbed_at:,}"
