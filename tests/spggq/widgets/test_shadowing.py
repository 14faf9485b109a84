import os
import subprocess
import sys
from pathlib import Path

import pytest

import spggq

SCRIPT = """
import spggq
for name in ("explorer", "formula_checker", "phase_map", "queue_lab"):
    try:
        getattr(spggq.widgets, name)
    except ImportError as error:
        print(error)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "first"), [("theory.py", ""), ("theory/__init__.py", "import theory")]
)
def test_a_users_own_theory_is_named_as_the_cause(tmp_path, file, first):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("answer = 42")
    environment = os.environ | {"PYTHONPATH": str(Path(spggq.__file__).parent.parent)}
    command = [sys.executable, "-c", first + SCRIPT]
    said = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert said.count(f"{tmp_path.resolve() / Path(file).parts[0]} hides spggq's package") == 4
