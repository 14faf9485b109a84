"""Short module paths, such as `theory.symbols`, which programs and pickles rely on."""

import importlib
import sys
import types

# Each short path, and the modules that hold its names.
HOMES = {
    "arguments": ["algebra.arguments"],
    "cases": ["algebra.cases"],
    "chain": ["queues.chain"],
    "counterexamples": ["checker.counterexamples"],
    "derivation": ["algebra.derivation"],
    "domain": ["algebra.domain"],
    "excluded": ["algebra.zeros"],
    "explanation": ["queues.explanation"],
    "formula": ["algebra.reading.formula"],
    "identity": ["algebra.identity"],
    "limits": ["algebra.limits"],
    "notation": ["algebra.reading.notation", "algebra.reading.words", "algebra.reading.pieces"],
    "numeric": ["algebra.numeric"],
    "parsing": ["algebra.reading.parsing", "algebra.reading.words"],
    "polynomials": ["algebra.polynomials"],
    "simulated_round": ["queues.simulated_round"],
    "states": ["queues.states"],
    "steady_state": ["queues.steady_state"],
    "sums": ["algebra.sums"],
    "symbols": ["algebra.symbols", "queues.quantities"],
    "verdict": ["checker.verdict"],
}


def register() -> None:
    """Make each short path importable, and an attribute of `theory`."""
    for short, homes in HOMES.items():
        module, *others = (importlib.import_module(f"theory.{home}") for home in homes)
        if others:
            parts, module = (*others, module), types.ModuleType(f"theory.{short}", module.__doc__)
            for part in parts:
                vars(module).update({k: v for k, v in vars(part).items() if not k.startswith("_")})
        sys.modules[f"theory.{short}"] = module
        setattr(sys.modules["theory"], short, module)
