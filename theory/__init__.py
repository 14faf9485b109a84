"""Queue theory for the game: derivations from birth and death rates, and a formula checker.

Nothing is derived until it is asked for. See docs/theory.md. For the threshold of cooperation that
is predicted from a network, see docs/boundary.md.
"""

from theory import flat_paths, paper
from theory.algebra.derivation import Derivation
from theory.algebra.limits import FormulaError
from theory.algebra.symbols import N, c, lam, latex, mu, n, rho, sigma, t
from theory.checker import check
from theory.checker.verdict import Counterexample, Verdict
from theory.game import critical_derivation, critical_enhancement, critical_r, weak_selection
from theory.paper import PaperCheck, paper_checks
from theory.queues import (
    MD1,
    MG1,
    MM1,
    MM1K,
    BirthDeath,
    Engset,
    ErlangLoss,
    FiniteSource,
    MachineRepair,
    MMc,
    MMcK,
    MMInf,
    Queue,
)
from theory.queues.quantities import QUANTITIES
from theory.queues.simulated_round import (
    customer_sojourn_formula,
    customer_sojourns,
    round_derivation,
    round_sojourn,
    round_sojourn_formula,
)

flat_paths.register()

__all__ = [
    "MD1",
    "MG1",
    "MM1",
    "MM1K",
    "QUANTITIES",
    "BirthDeath",
    "Counterexample",
    "Derivation",
    "Engset",
    "ErlangLoss",
    "FiniteSource",
    "FormulaError",
    "MMInf",
    "MMc",
    "MMcK",
    "MachineRepair",
    "N",
    "PaperCheck",
    "Queue",
    "Verdict",
    "c",
    "check",
    "critical_derivation",
    "critical_enhancement",
    "critical_r",
    "customer_sojourn_formula",
    "customer_sojourns",
    "lam",
    "latex",
    "mu",
    "n",
    "paper",
    "paper_checks",
    "rho",
    "round_derivation",
    "round_sojourn",
    "round_sojourn_formula",
    "sigma",
    "t",
    "weak_selection",
]
