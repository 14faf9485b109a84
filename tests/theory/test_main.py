import subprocess
import sys

import pytest

import theory
from theory.__main__ import main


@pytest.mark.slow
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
        (["L_q = L - a", "--queue", "MMc", "--where", "a = lam/mu"], 0, "proved"),
        (["W = 1/mu"], 2, "error: W can mean mean_sojourn or mean_wait"),
        (["1", "wait_tail", "--queue", "MG1"], 2, "error: M/G/1 cannot give wait_tail"),
        (["L = rho", "--birth", "lam/(n+1)", "--death", "mu", "--capacity", "none"], 0, "proved"),
        (["P_0 = 1/(1+rho)", "--birth", "lam", "--death", "mu", "--capacity", "1"], 0, "proved"),
        (["L = rho", "--birth", "lam", "--queue", "MM1"], 2, "error: a queue of your own needs"),
    ],
)
def test_an_exit_code_for_each_verdict(capsys, arguments, code, shown):
    assert main(["check", *arguments]) == code
    output = capsys.readouterr()
    assert (output.err if code == 2 else output.out).startswith(shown)


@pytest.mark.slow
def test_importing_derives_nothing_and_leaves_the_simulator_alone():
    script = """
import runpy, sys, theory
queues = [x for x in vars(theory).values() if isinstance(x, theory.Queue)]
assert len(queues) == 11 and not any("_solved" in vars(queue) for queue in queues)
assert "spggq" not in sys.modules
sys.argv[1:] = ["check", "1", "blocking"]
runpy.run_module("theory", run_name="__main__")
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stdout[:7], result.stderr) == (1, "refuted", "")
