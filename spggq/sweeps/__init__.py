"""Many runs at once: `sweep`, its store, `threshold` and `replay`. See docs/sweeps.md."""

from spggq.sweeps.axes import rounded
from spggq.sweeps.replay import Plan, confirm, plan_of, replay
from spggq.sweeps.store.merge import merge_stores
from spggq.sweeps.sweep import sweep
from spggq.sweeps.table import NOT_RUN
from spggq.sweeps.threshold import threshold

__all__ = [
    "NOT_RUN",
    "Plan",
    "confirm",
    "merge_stores",
    "plan_of",
    "replay",
    "rounded",
    "sweep",
    "threshold",
]
