"""The run behind a cell of a sweep, played unseen and compared before it is shown."""

from typing import Any

import xarray as xr

from spggq.plot.kinds import Kinds
from spggq.runs.procedure import Procedure, begin
from spggq.sweeps import confirm, plan_of
from spggq.widgets.recording import Recording


class Check:
    """Does what `spggq.replay` does a stretch at a time, so that the controls stay free."""

    def __init__(self, cell: xr.Dataset, **given: Any) -> None:
        self._cell, self._plan = cell, plan_of(cell, **given)
        self._unseen = self.at_start()
        self.verdict = ""  # in words, once it has passed

    def passed(self, seconds: float) -> bool:
        """Play on for up to `seconds`, and say if the run is confirmed. A mismatch is raised."""
        plan = self._plan
        self._unseen.advance(plan.steps, seconds)
        if self._unseen.over and not self.verdict:
            confirm(run := self._unseen.dataset(), self._cell, plan)
            self.verdict = f"Seed {plan.seed} gives {_outcome(run)}, exactly as the sweep holds."
            self.verdict += "".join(f" But {doubt}." for doubt in plan.doubts)
        return bool(self.verdict)

    @property
    def progress(self) -> str:
        """How far the check has come."""
        return f"round {self._unseen.round:,} of {self._plan.steps:,}"

    def at_start(self) -> Recording:
        """Return the run at round 0."""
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
