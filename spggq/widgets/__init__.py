"""Interactive views for Jupyter, each made by one call. See docs/widgets.md."""

# ruff: noqa: E402
from spggq.basics.shadowing import require_theory_package

require_theory_package()

from spggq.widgets.explorer_view import explorer
from spggq.widgets.formula_checker_view import formula_checker
from spggq.widgets.phase_map_view import phase_map
from spggq.widgets.queue_lab_view import queue_lab

__all__ = ["explorer", "formula_checker", "phase_map", "queue_lab"]
