import pickle
import re

import pytest

from spggq import Model, catalogue
from spggq.games.game import Game
from spggq.games.latex import latex
from spggq.games.names import TAKEN
from spggq.games.parsing import parse
from spggq.model import ALL_FIELDS

PUNISHMENT = catalogue.peer_punishment


def game_of(formula, **parameters):
    return Game({"D": "0", "C": formula}, parameters=parameters)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("r*cots", "'cots' is unknown (did you mean 'cost'?)"),
        ("N_C/G", "did you mean 'n_C'"),
        ("mx(1, 2)", "did you mean 'max'"),
        ("r(T_C + 1)", "Write every product with *"),
        ("2 G", "cannot be read"),
        ("", "cannot be read"),
        ("min(G)", "two or more values, got 1"),
        ("exp(G, 2)", "one value, got 2"),
        ("__import__('os')", "is not allowed"),
        ("G.real", "'G.real' is not allowed"),
        ("[G][0]", "is not allowed"),
        ("(lambda: 1)()", "is not allowed"),
        ("G // 2", "is not allowed"),
        ("G # - cost", "'#' is not allowed"),
        ("G − 1", "'−' is not allowed"),
        ("2j", "is not allowed"),
        ("1e999", "too large"),
        ("9" * 400, "too large"),
        ("G+" * 150 + "G", "more than 200"),
        ("-" * 999 + "G", "more than 200"),
        ("(" * 400 + "G" + ")" * 400, "cannot be read"),
        ("G + " * 1000, "at most 1000"),
        ("0<(" * 45 + "G" + ")<2" * 45, "more than 200"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_is_refused_with_its_strategy(formula, message):
    with pytest.raises(ValueError, match=f"^in the formula of C.*{re.escape(message)}"):
        game_of(formula)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({"C": "1"},), "2 to 12 strategies, got 1"),
        ((["1", "2"],), "must be a dict"),
        (({"C": "1", "my D": "2"},), "got 'my D'"),
        (({"C": "1", "D": len},), "formula of D must be text"),
        (({"A": "1", "B": "2"},), "which of A, B"),
        (({"C": "1", "D": "2"}, ["P"]), "must be one of C, D; got 'P'"),
        (({"C": "a", "D": "2"}, None, {"a": float("nan")}), "a must be a number"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Game(*arguments)


@pytest.mark.parametrize("name", ["mu", "r", "kinds", "seed", "G", "n_C", "T_X", "min", "lambda"])
def test_a_parameter_shadows_nothing(name):
    with pytest.raises(ValueError, match=f"cannot be called '{name}'"):
        game_of("1", **{name: 1})


def test_every_name_on_a_model_is_taken():
    later = ALL_FIELDS[ALL_FIELDS.index("rules") :]  # version 0.1 allowed these as parameters
    assert {*ALL_FIELDS, *(name for name in dir(Model) if name[0] != "_")} <= {*TAKEN, *later}


def test_an_unused_parameter_is_pointed_out():
    with pytest.warns(UserWarning, match="no formula uses the parameter 'fee'"):
        game_of("fine", fine=1, fee=2)


@pytest.mark.parametrize("game", catalogue.GAMES.values(), ids=catalogue.GAMES)
def test_a_game_is_data(game):
    model = Model(r=3, game=game, aggregate="mean", servers=2)
    assert Model.from_attrs(model.to_attrs() | {"seed": 1}) == model
    assert {pickle.loads(pickle.dumps(model))} == {model}
    assert eval(repr(model)) == model


def test_parameters_work_like_fields():
    model = Model(r=4).replace(fine=0.8, game=PUNISHMENT, mu=3)
    assert (model.fine, model.mu, model.parameters) == (0.8, 3, {"fine": 0.8, "fee": 0.6})
    assert Model(r=4, mu=3, game=PUNISHMENT, fine=0.8) == model
    assert PUNISHMENT.parameters["fine"] == 0.6
    assert model != model.replace(fee=0)
    assert model.to_attrs()["game"] == model.replace(fee=0).to_attrs()["game"]
    with pytest.raises(TypeError, match="did you mean 'fine'"):
        model.replace(fines=1)
    with pytest.raises(ValueError, match="fine must be a number"):
        model.replace(fine=float("inf"))
    assert not hasattr(Model(r=4), "fine")


def test_json_may_hold_values():
    text = '{"formulas": {"D": "0", "C": "a - b"}, "parameters": {"a": 1, "b": 2}}'
    assert Game.from_json(text, {"b": 3}) == game_of("a - b", a=1, b=3)
    with pytest.raises(ValueError, match="'fee' has no value"):
        Game.from_json(PUNISHMENT.to_json(), {"fine": 1})
    with pytest.raises(ValueError, match="a game in JSON"):
        Game.from_json('{"D": "0", "C": "1"}')


@pytest.mark.parametrize(
    ("formula", "typeset"),
    [
        ("a - (b - 1)", r"a - \left(b - 1\right)"),
        ("a*(b + 1)/2", r"\dfrac{a \, \left(b + 1\right)}{2}"),
        ("2*3", r"2 \cdot 3"),
        ("-a^2", "-a^{2}"),
        ("(-a)^2", r"\left(-a\right)^{2}"),
        ("beta*(n_C >= 2)", r"\beta \, \left[n_{\mathrm{C}} \ge 2\right]"),
        ("min(a, 1e-7)", r"\min\left(a, 1 \cdot 10^{-7}\right)"),
        ("a if b else 0", r"\begin{cases} a & \text{if } b \\ 0 & \text{otherwise} \end{cases}"),
    ],
)
def test_latex(formula, typeset):
    assert latex(parse(formula, ["a", "b", "beta", "n_C"])) == typeset
