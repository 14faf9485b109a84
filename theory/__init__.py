"""Queue theory for the game: derivations from birth and death rates, and a formula checker.

Nothing is derived until it is asked for. See docs/theory.md.
"""

from theory import paper
from theory.checker import check
from theory.derivation import Derivation
from theory.limits import FormulaError
from theory.paper import PaperCheck, paper_checks
from theory.queues import MM1, MM1K, BirthDeath, FiniteSource, MMc, MMcK
from theory.simulated_round import (
    customer_sojourn_formula,
    customer_sojourns,
    round_derivation,
    round_sojourn,
    round_sojourn_formula,
)
from theory.symbols import QUANTITIES, N, c, lam, latex, mu, n, rho
from theory.verdict import Counterexample, Verdict

__all__ = [
    "MM1",
    "MM1K",
    "QUANTITIES",
    "BirthDeath",
    "Counterexample",
    "Derivation",
    "FiniteSource",
    "FormulaError",
    "MMc",
    "MMcK",
    "N",
    "PaperCheck",
    "Verdict",
    "c",
    "check",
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
]
