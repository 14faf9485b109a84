"""Own games and queues by flags must give what the same Model gives in Python."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import spggq
from spggq.cli import main
from tests.spggq.cli.helpers import refusal

PUNISHMENT = spggq.catalogue.peer_punishment
MODEL = spggq.Model(r=2.0, game=PUNISHMENT).replace(fine=0.8)
FORMULAS = [f"--formula={kind} = {text}" for kind, text in PUNISHMENT.formulas.items()]
SMALL = ["--r", "2", "--size", "8", "--steps", "5", "--seed", "1"]


@pytest.fixture(autouse=True)
def folder_with_a_game(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    game = json.loads(PUNISHMENT.to_json()) | {"parameters": {"fine": 0.1, "fee": 0.6}}
    (tmp_path / "game.json").write_text(json.dumps(game))
    (tmp_path / "bad.json").write_text('{"formulas": {"C": [1], "D": 0}}')


def summary_of(output):
    return {line[:18].strip(): line[18:] for line in output.splitlines()}


@pytest.mark.parametrize(
    "flags",
    [
        ["--fine", "0.8", "--game", "peer_punishment"],
        ["--game", "game.json", "--parameter", "fine=0.8"],
        [*FORMULAS, "--cooperators", "C,P", "--fine=0.8", "--fee", "0.6"],
    ],
)
def test_three_ways_to_give_a_game(flags, capsys):
    assert main(["run", *SMALL, *flags, "--out", "run.nc"]) == 0
    expected = spggq.simulate(MODEL, spggq.lattice(8), 5, seed=1)
    xr.testing.assert_identical(spggq.load("run.nc"), expected)
    summary = summary_of(capsys.readouterr().out)
    assert "fine=0.8" in summary["model"]
    assert summary["payoff of P"] == PUNISHMENT.formulas["P"]
    assert f"P {float(expected.mean_fraction.sel(kind='P')):.4f}" in summary["mean fractions"]


def test_the_fields_beyond_the_paper():
    fields = {"aggregate": "mean", "mutation": 0.01, "servers": 2, "discipline": "lifo"}
    flags = [f"--{name}={value}" for name, value in fields.items()]
    assert main(["run", *SMALL, *flags, "--service-cv", "0.5", "--out", "run.nc"]) == 0
    model = spggq.Model(r=2, service_cv=0.5, **fields)
    expected = spggq.simulate(model, spggq.lattice(8), 5, seed=1)
    xr.testing.assert_identical(spggq.load("run.nc"), expected)


@pytest.mark.parametrize(
    ("flags", "outcome"),
    [
        ("", "all cooperators from round 0"),
        ("--stop false", "all cooperators from round 0"),
        ("--mutation 1e-30", "only C present after 5 rounds"),
        ("--game peer_punishment", "C and P present after 5 rounds"),
        ("--game peer_punishment --stop D", "D gone from round 0"),
        ("--game peer_punishment --initial-cooperation 0", "all D from round 0"),
    ],
)
def test_the_outcome_says_how_the_run_ended(flags, outcome, capsys):
    assert main(["run", *SMALL, "--initial-cooperation", "1", *flags.split()]) == 0
    assert summary_of(capsys.readouterr().out)["outcome"] == outcome


def test_parameters_and_new_fields_are_axes(capsys):
    flags = "--game peer_punishment --fine=-1:1:1 --fee 0.1 --servers 1:2:1 --stop D --replicates 2"
    assert main(["sweep", *SMALL, *flags.split(), "--store", "x.nc"]) == 0
    over = {"servers": [1, 2], "fine": [-1, 0, 1]}
    grid = spggq.sweep(MODEL.replace(fee=0.1), spggq.lattice(8), over, 2, 5, seed=1, stop="D")
    xr.testing.assert_equal(spggq.load("x.nc"), grid)
    table = pd.read_csv(io.StringIO(capsys.readouterr().out), sep=r"\s+", comment="#")
    for kind in MODEL.kinds:
        means = grid.mean_fraction.sel(kind=kind).mean("replicate").values.ravel()
        assert table[f"fraction_{kind}"].values == pytest.approx(means, abs=1e-4)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--game peer_punishmnet", "did you mean 'peer_punishment'"),
        ("--game bad.json", "in 'bad.json': the formula of C must be text"),
        ("--game peer_punishment --fien 1", "did you mean 'fine'"),
        ("--game public_goods --fine 1", "no parameters"),
        ("--game peer_punishment --fine much", "must be a number"),
        ("--game peer_punishment --fine", "expected one argument"),
        ("--fine 1", "unrecognized arguments: --fine"),
        ("--parameter fine=1", "goes with --game or --formula"),
        ("--cooperators C", "goes with --formula"),
        ("--formula C=1 --formula D=0 --kapa 1", "no formula uses the parameter 'kapa'"),
        ("--formula C=b --formula D=0", "in the formula of C"),
        ("--formula C=1 --formula C=0", "C 2 formulas"),
        ("--formula r*T_C/G", "a name, then ="),
        ("--stop P", "got 'P'"),
        ("--servers 1.5", "whole number"),
    ],
)
def test_a_mistake_gets_one_line(flags, message, capsys):
    status, line = refusal(capsys, "run", *SMALL, *flags.split())
    assert status == 2 and message in line


GAME_FILE = '{"formulas": {\n "D": "r*T_C/G",\n "C": "r*T_C/G - cost"\n}}'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_game_file_may_come_in_the_encodings_of_network_files(encoding, capsys):
    Path("saved.json").write_bytes(GAME_FILE.replace("\n", "\r\n").encode(encoding))
    assert main(["run", *SMALL, "--game", "saved.json"]) == 0
    assert summary_of(capsys.readouterr().out)["payoff of C"] == "r*T_C/G - cost"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('G",', 'G"', "line 3, column 2 of a game in JSON is not valid: Expecting ',' delimiter"),
        ('"D"', "\u201cD\u201d", "line 2, column 2 of a game in JSON is not valid: Expecting prop"),
        ('"D"', '"C"', "gives 'C' 2 times"),
        ("}}", '}, "parameter": {}}', "did you mean 'parameters'"),
        ("cost", "co\0st", "line 3 has a NUL character; if this is text at all, save the whole"),
    ],
)
def test_the_fault_in_a_game_file_is_named(old, new, message, capsys):
    Path("saved.json").write_bytes(GAME_FILE.replace(old, new).replace("\n", "\r").encode())
    status, line = refusal(capsys, "run", *SMALL, "--game", "saved.json")
    assert status == 2 and message in line
