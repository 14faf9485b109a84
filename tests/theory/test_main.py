import subprocess
import sys

import pytest

import theory
from theory.__main__ import main


def test_the_table_has_every_check(capsys):
    assert main([]) == 0
    rows = [line.split(maxsplit=2) for line in capsys.readouterr().out.splitlines()]
    for row in theory.paper_checks():
        assert [str(row.equation), row.status, row.claim] in rows


@pytest.mark.parametrize(
    ("arguments", "code", "shown"),
    [
        (["rho/(1-rho)", "mean_length", "--queue", "MM1"], 0, "proved"),
        (["rho/(1-rho)", "mean_length"], 1, "refuted: at lam = 2"),
        (["9^9^9", "mean_length"], 2, "error: an exponent"),
        (["log(-rho)", "mean_length"], 3, "undecided"),
    ],
)
def test_an_exit_code_for_each_verdict(capsys, arguments, code, shown):
    assert main(["check", *arguments]) == code
    output = capsys.readouterr()
    assert (output.err if code == 2 else output.out).startswith(shown)


def test_importing_derives_nothing_and_leaves_the_simulator_alone():
    script = """
import runpy, sys, theory
queues = [x for x in vars(theory).values() if isinstance(x, theory.BirthDeath)]
assert len(queues) == 5 and not any("_solved" in vars(queue) for queue in queues)
assert "spggq" not in sys.modules
sys.argv[1:] = ["check", "1", "blocking"]
runpy.run_module("theory", run_name="__main__")
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stdout[:7], result.stderr) == (1, "refuted", "")
