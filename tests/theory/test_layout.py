"""Imports run one way, and the short module paths lead to the names they always held."""

import ast
import graphlib
import importlib
from pathlib import Path

import pytest

import theory

ROOT = Path(theory.__file__).parent
MAY_IMPORT = {
    "algebra": {"algebra"},
    "queues": {"algebra", "queues"},
    "game": {"algebra", "game"},
    "checker": {"algebra", "queues", "checker"},
    "paper": {"algebra", "queues", "checker", "paper"},
}
FILES = {
    ".".join(("theory", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(
        ".__init__"
    ): path
    for path in ROOT.rglob("*.py")
}


def imported_by(module):
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in FILES else node.module


def test_each_folder_imports_only_those_before_it():
    for module in FILES:
        folder = [*module.split("."), ""][1]
        assert folder in MAY_IMPORT or folder in ("", "__main__", "flat_paths"), module
        for target in imported_by(module):
            package, inner, *_ = *target.split("."), ""
            assert package != "spggq", module
            if package == "theory" and folder in MAY_IMPORT:
                assert inner in MAY_IMPORT[folder], f"{module} imports {target}"


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imported_by(module)) & set(FILES) for module in FILES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(FILES)


SHORT_PATHS = """
arguments rate count
cases Case cases is_identity solve_linear
chain Chain Stretch
checker check SECONDS
counterexamples Search search
derivation Derivation DerivationError Step equation prove escape_markdown
domain Domain EVERYWHERE linear
excluded divisors zeros
explanation explain
formula Formula read
identity is_zero reduce tidy
limits FormulaError TooLarge time_limit MAX_LENGTH
notation Token tokens
numeric Arithmetic to_float
paper PRINTED PaperCheck paper_checks sojourn_error large_capacity total_enhancement r N_c
parsing Parser UnknownSymbol ALIASES
polynomials numerator
queues BirthDeath MM1K MM1 MMc MMcK FiniteSource Rate
simulated_round round_sojourn customer_sojourns round_derivation round_sojourn_formula
states solve
steady_state SteadyState P
sums closed_sum close_sums
symbols lam mu rho n N c QUANTITIES known_quantity latex plain
verdict Verdict Counterexample Status
"""


@pytest.mark.parametrize("line", SHORT_PATHS.strip().splitlines(), ids=lambda x: x.split()[0])
def test_a_short_path_holds_its_names(line):
    short, *names = line.split()
    module = importlib.import_module(f"theory.{short}")
    assert getattr(theory, short) is module
    assert [name for name in names if not hasattr(module, name)] == []
