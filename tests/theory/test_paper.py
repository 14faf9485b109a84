import networkx as nx
import pytest
import sympy as sp

import theory
from theory import MM1K, N, paper


@pytest.mark.slow
def test_the_verdicts():
    assert {row.key: row.status for row in theory.paper_checks()} == {
        "eq7": "proved",
        "eq8": "proved",
        "eq9": "proved",
        "eq9_label": "refuted",
        "eq10": "refuted",
        "eq10_limit": "proved",
        "eq11": "proved",
        "eq11_finite": "refuted",
        "eq12": "proved",
    }


@pytest.mark.slow
def test_the_verdicts_follow_what_is_printed(monkeypatch):
    monkeypatch.setitem(paper.PRINTED, 9, paper.PRINTED[9].replace("(N+1)", "N"))
    monkeypatch.setitem(paper.PRINTED, 10, paper.PRINTED[10].replace(r"{1}{\lambda}", r"{1}{\mu}"))
    statuses = {row.key: row.status for row in theory.paper_checks.__wrapped__()}
    assert statuses["eq9"] == "refuted"
    assert statuses["eq10_limit"] != "proved"


def test_latex_is_read_with_its_environment():
    source = (
        "\\begin{equation}\n\\begin{aligned}\n%s.\n\\end{aligned}\n\\label{Eq: 8}\\end{equation}"
    )
    verdict = theory.check(source % paper.PRINTED[8].replace("=", "&=", 1), "stationary")
    assert (verdict.status, verdict.excluded) == ("proved", ("rho = 1",))


def test_the_error_of_eq_10_is_exact():
    example = theory.check(paper.PRINTED[10], "mean_sojourn").counterexample
    assert round(float(example.claimed), 5) == 0.98941
    assert paper.sojourn_error().result.subs(example.point) == example.true - example.claimed


@pytest.mark.parametrize("lam", [1, 2, 3])
def test_large_capacity_forms(lam):
    form = paper.large_capacity().result.subs({"lam": lam, "mu": 2})
    exact = MM1K.evaluate("mean_sojourn", lam=lam, mu=2, N=200)
    assert float(form.subs(N, 200)) == pytest.approx(exact, rel=1e-14)


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(4, 4, periodic=True), nx.barbell_graph(4, 2)])
def test_psi_counts_the_members_of_every_group(graph):
    cooperators = set(list(graph)[::3])
    members = sum(len(cooperators & {centre, *graph[centre]}) for centre in graph)
    degree = sp.Rational(sum(graph.degree[node] for node in cooperators), len(cooperators))
    psi = paper.total_enhancement(degree).result
    assert psi.subs({"r": 1, "N_c": len(cooperators), sp.Symbol("E(T)"): 1}) == members
