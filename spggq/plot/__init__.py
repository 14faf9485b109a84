"""Figures of runs and sweeps. See docs/plots.md.

Each function takes a Dataset and an optional `ax`, and returns the Axes it drew on.
"""

from spggq.plot._runs import distribution, time_series
from spggq.plot._snapshot import snapshot
from spggq.plot._sweeps import curves, phase_map

__all__ = ["curves", "distribution", "phase_map", "snapshot", "time_series"]
