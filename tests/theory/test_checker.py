from fractions import Fraction

import pytest
import sympy as sp

import theory
from tests.theory.references import RATES, from_fractions
from theory import MM1, MM1K, FormulaError, N, check, checker, lam, mu, rho
from theory.checker import judgement
from theory.checker.counterexamples import Search

L = "(rho/(1-rho) - (N+1) rho^(N+1)/(1-rho^(N+1)))"
LENGTH = rho / (1 - rho) - (N + 1) * rho ** (N + 1) / (1 - rho ** (N + 1))
ERLANG_C = "(sum((lam/mu)^k/k!, (k, 0, c-1)) + (lam/mu)^c/(c! (1-rho)))"
SERVERS = "(sum((c rho)^k/k!, (k, 0, c-1)) + (c rho)^c/c! * (1-rho^(N-c+1))/(1-rho))"
SOURCES = "sum(N!/(N-k)! * rho^k, (k, 0, N))"

# Textbook forms. Each has a sign marked ± that is +, and an exponent marked with ¤.
TRUE = [
    ("MM1K", "stationary", "(1-rho) rho^(n¤)/(1-rho^(N±1))"),
    ("MM1K", "mean_length", "rho/(1-rho) - (N±1) rho^(N+1¤)/(1-rho^(N+1))"),
    ("MM1K", "blocking", "(1-rho) rho^(N¤)/(1-rho^(N±1))"),
    ("MM1K", "throughput", "lam (1-rho^(N¤))/(1-rho^(N±1))"),
    ("MM1K", "mean_sojourn", "1/(mu-lam) ± N rho^(N¤)/(mu (rho^N-1))"),
    ("MM1", "stationary", "-rho^(n+1¤) ± rho^n"),
    ("MM1", "mean_length", "rho ± rho^(2¤)/(1-rho)"),
    ("MM1", "mean_sojourn", "1/mu ± rho^(1¤)/(mu-lam)"),
    ("MMc", "mean_length", f"lam/mu ± (lam/mu)^(c¤) rho/(c! (1-rho)^2 {ERLANG_C})"),
    ("MMc", "stationary", f"(lam/mu)^(n¤)/(min(n,c)! c^max(0, -c±n) {ERLANG_C})"),
    ("MMcK", "blocking", f"(c rho)^(N¤)/(c! c^(-c±N) {SERVERS})"),
    ("FiniteSource", "mean_length", f"N - mu/lam ± rho^(-1¤)/{SOURCES}"),
    ("FiniteSource", "stationary", f"N!/(N-n)! * rho^(0±n¤)/{SOURCES}"),
]


def written(template, sign="+", shift=""):
    return template.replace("±", sign).replace("¤", shift)


def mutants(template):
    tiny = written(template) + " + 1e-30"
    return [
        written(template, "-"),
        written(template, shift="+1"),
        written(template, shift="-1"),
        tiny,
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "quantity", "template"), TRUE)
def test_true_formulas_are_proved_and_their_mutants_refuted(name, quantity, template):
    queue = getattr(theory, name)
    assert check(written(template), quantity, queue).status == "proved"
    for mutant in mutants(template):
        verdict = check(mutant, quantity, queue)
        assert verdict.status == "refuted", mutant
        example = verdict.counterexample
        assert (
            verdict.formula.subs(rho, queue._chain.load).subs(example.point).doit()
            == example.claimed
        )
        assert example.claimed != example.true
        if "N" in example.point:
            values = {key: Fraction(x.p, x.q) for key, x in example.point.items()}
            state = int(values.pop("n", 0))
            p, truth = from_fractions(lambda k, x=values: RATES[name](k, **x), int(values["N"]))
            assert example.true == (truth | {"stationary": p[state]})[quantity]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "quantity", "template"), TRUE)
def test_the_prover_alone_proves_no_mutant(monkeypatch, name, quantity, template):
    monkeypatch.setattr(judgement, "search", lambda *_, **__: Search(points=1))
    queue = getattr(theory, name)
    assert {check(mutant, quantity, queue).status for mutant in mutants(template)} == {"undecided"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["MM1K", "MM1", "MMc", "MMcK", "FiniteSource"])
def test_a_derived_formula_is_proved_with_nothing_excluded(name):
    queue = getattr(theory, name)
    verdict = check(queue.mean_sojourn, "mean_sojourn", queue)
    assert (verdict.status, verdict.excluded) == ("proved", ())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "excluded"),
    [
        (L, ["rho = 1"]),
        (LENGTH, ["rho = 1"]),
        (LENGTH.subs(rho, sp.Symbol("lambda", positive=True) / mu) * 1.0, ["rho = 1"]),
        ("L = ρ(1 − (K+1)ρ^K + Kρᴷ⁺¹)/((1−ρ)(1−ρᴷ⁺¹))", ["rho = 1"]),
        ("lambda/(mu-lambda) - (N+1)λ**(N+1)/(μ**(N+1) - λ**(N+1))", ["rho = 1"]),
        ("rho(1-(N+1)rho^N+Nrho^(N+1))/(1-rho-rho^(N+1)+rho^(N+2))", ["rho = 1"]),
        ("N - 1/(rho-1) + (N+1)/(rho^(N+1)-1)", ["rho = 1"]),
        ("2lambda/(2mu-2lambda) + (N+1)/(1-(mu/lam)^(N+1))", ["rho = 1"]),
        (f"{L} (0.1 + 0.2)/0.3", ["rho = 1"]),
        (f"{L} sqrt(rho^2)/rho", ["rho = 1"]),
        (f"{L} (1+sqrt(rho))(1-sqrt(rho))/(1-rho)", ["rho = 1"]),
        (f"{L} * 4^N/2^(2N) * (N+1)!/((N+1) N!)", ["rho = 1"]),
        (f"{L} (N-17)/(N-17)", ["N = 17", "rho = 1"]),
        (f"{L} (2rho-1)/(2rho-1)", ["rho = 1", "rho = 1/2"]),
        ("sum(k rho^k, (k, 1, N))/sum(rho^k, k, 0, N)", []),
        (r"\frac{\sum_{n=0}^N n\rho^n}{\sum_{n=0}^{N} \rho^{n}}", []),
        (sp.Piecewise((N / 2, sp.Eq(lam, mu)), (LENGTH, True)), []),
        (sp.Piecewise((LENGTH, (rho < 1) | (lam > mu)), (N / 2, True)), []),
    ],
    ids=str,
)
def test_equivalent_rewritings_are_proved(formula, excluded):
    verdict = check(formula, "mean_length")
    assert (verdict.status, list(verdict.excluded)) == ("proved", excluded)
    assert verdict and verdict.counterexample is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "formula",
    [
        f"{L} + (N-1)(N-2)(N-3)(N-5)(N-8)(N-29)(N-101)",  # right at every sample point
        f"{L} + max(0, N-500)",
        f"{L} + max(0, rho-10^6)",
        f"{L} + exp(-999)",
        f"{L} + log(rho^2) - 2log(rho)",  # true, by a law that the prover lacks
        f"{L} + ((1+lam+mu+N)^9 + 1)^9 * ((1+N)^2 - N^2 - 2N - 1)",  # too large to expand
        "log(-rho)",
        "2^2^2^2^2^N",
        sp.Piecewise((0, sp.Eq(rho, 77)), (LENGTH, True)),
        sp.Piecewise((LENGTH, rho < 1)),
        LENGTH * (0.1 * 3 / 0.3),
    ],
    ids=str,
)
def test_agreement_is_not_proof(formula):
    verdict = check(formula, "mean_length")
    assert verdict.status == "undecided"
    assert not verdict and verdict.counterexample is None


def test_a_formula_wrong_at_one_load_alone_is_refuted_there():
    verdict = check(sp.Piecewise((N / 3, sp.Eq(rho, 1)), (LENGTH, True)), "mean_length")
    assert verdict.counterexample.point["lam"] == verdict.counterexample.point["mu"]


def test_the_domain_is_the_queues():
    # Right only for rho < 1, which is all of M/M/1's domain and not all of M/M/1/K's.
    assert check("abs(rho/(rho-1))", "mean_length", MM1).excluded == ()
    assert check("sum(k (1-rho) rho^k, (k, 0, oo))", "mean_length", MM1).status == "proved"
    point = check(f"{L} abs(1-rho)/(1-rho)", "mean_length").counterexample.point
    assert point["lam"] > point["mu"]


def test_a_partly_undefined_formula_says_so():
    verdict = check(f"{L} (N-2)! (N-1)/(N-1)!", "mean_length")
    assert verdict.status == "proved"
    assert verdict.excluded[-1].endswith("N = 1")


@pytest.mark.parametrize("error", [1e-30, sp.Float("1e-400"), sp.exp(-50), rho**0.35, 1 / 3])
def test_any_error_gives_exact_values(error):
    example = check(LENGTH + error, "mean_length").counterexample
    assert example.true == sp.Rational(61405, 31031)
    assert not example.claimed.atoms(sp.Float)
    expected = sp.S(error).subs(rho, sp.Rational(5, 6))
    assert abs((example.claimed - example.true) / expected - 1) < 1e-12


def test_a_users_own_queue():
    queue = theory.BirthDeath("lam/(n+1)", "mu", None)
    assert check("rho^n e^(-rho)/n!", "stationary", queue).status == "proved"
    assert check("mu (1 - exp(-lam/mu))", "throughput", queue).status == "proved"
    assert check("1/mu", "mean_sojourn", queue).status == "refuted"


def test_the_time_limit_gives_undecided(monkeypatch):
    monkeypatch.setattr(checker, "SECONDS", -1)
    verdict = check("lam/(mu - lam)", "mean_length", MM1)
    assert verdict.status == "undecided" and "time limit" in verdict.reason


def test_a_verdict_says_how_it_read_the_formula():
    verdict = check("X = rho^N+1", "mean_length")
    assert verdict.formula == rho**N + 1
    assert all(x in repr(verdict) for x in ("(x^N) + 1", "rho = lam/mu", "not a usual one"))
    assert r"$$L \overset{?}{=} \rho^{N} + 1$$" in verdict._repr_markdown_()
    assert "1.00000e-30" in check(f"{L} + 1e-30", "mean_length").reason


@pytest.mark.parametrize(
    ("formula", "quantity", "queue", "error", "message"),
    [
        ("L_q = rho^2/(1-rho)", "mean_length", MM1, FormulaError, "L_q is not what"),
        ("P_0 = 1-rho", "stationary", MM1, FormulaError, "P_0 is not what"),
        (L, "mean_length", MM1, FormulaError, "unknown symbol 'N'"),
        ("rho^n", "blocking", MM1K, FormulaError, "unknown symbol 'n'"),
        ("1/(lam - rho mu)", "blocking", MM1K, FormulaError, "divides by zero"),
        ("1", "L", MM1K, ValueError, "quantity must be one of"),
        ("1", "blocking", "MM1K", TypeError, "queue must be a BirthDeath"),
        (None, "blocking", MM1K, TypeError, "text or a SymPy expression"),
    ],
)
def test_a_question_with_no_answer_is_refused(formula, quantity, queue, error, message):
    with pytest.raises(error, match=message):
        check(formula, quantity, queue)
