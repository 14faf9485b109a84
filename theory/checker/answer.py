"""From a judgement to a verdict. A refutation stands only if no likely reading escapes it."""

import contextlib
from typing import Any

import sympy as sp

from theory.algebra.limits import FormulaError, time_limit
from theory.algebra.symbols import ordinary
from theory.checker import wording
from theory.checker.counterexamples import search
from theory.checker.judgement import Judgement, judge
from theory.checker.question import Question
from theory.checker.readings import balking, other_readings
from theory.checker.values import Value, written_out
from theory.checker.verdict import Sentence, Status, Verdict, as_text
from theory.queues import Queue

_SECONDS_FOR_DISPLAY = 0.5


def answer(question: Question, seconds: float) -> Verdict:
    """Judge a question, and say why."""
    queue = question.source.queue
    judgement = judge(question, queue, seconds)
    if judgement.status == "refuted":
        return _refuted(judgement, question, seconds)
    if not judgement.proofs:
        reason = f"no proof and no counterexample: {judgement.obstacle}."
        if judgement.agreed:
            reason += f" It agrees at {judgement.agreed} sample points, which is not a proof."
        return _verdict("undecided", (reason,), judgement, question)
    excepted = wording.exceptions(judgement, question, queue)
    scope, proof = wording.proof(judgement, question, queue, excepted)
    if judgement.status == "undecided":
        opening = f"not proved on all of its stated range: {judgement.obstacle}. Short of that, "
        words = (opening, "it is proved", " " * bool(scope), *scope, ": ", *proof)
        return _verdict("undecided", words, judgement, question)
    if balking(question, queue):
        proof += (" Only those who find the system full count as turned away, not those who balk.",)
    excluded = tuple(map(as_text, excepted))
    return _verdict("proved", proof, judgement, question, scope=scope, excluded=excluded)


def _refuted(judgement: Judgement, question: Question, seconds: float) -> Verdict:
    """Return a refutation, or no decision if a reading that is as likely escapes it."""
    queue = question.source.queue
    readings = other_readings(question, queue, seconds)
    hints = [f" It is proved {x.words}." for x, outcome in readings if outcome.status == "proved"]
    # A definition that nothing uses may have been meant to say what one of the hints says.
    is_unclear = bool(hints and question.idle - {"rho"})
    likely = [(x, outcome) for x, outcome in readings if x.is_as_likely]
    if is_unclear or any(outcome.status != "refuted" for _, outcome in likely):
        hints += [f" It may be right {x.words}." for x, y in likely if y.status == "undecided"]
        wrong = f" It is wrong as it was first read: {judgement.counterexample}."
        reason = ("it depends on what is meant.", *dict.fromkeys(hints), wrong)
        return _verdict("undecided", (*reason, *wording.taken(question)), judgement, question)
    opening = "a link of the chain is wrong: " if judgement.claim.role == "link" else ""
    for reading, outcome in likely:
        if reading == balking(question, queue):  # its true value says more than a plain 0
            judgement = outcome
            opening = (
                f"it is not the share who find the system full. It is also wrong {reading.words}: "
            )
    example, simplest = judgement.counterexample, None
    assert example is not None and judgement.problem is not None
    with contextlib.suppress(FormulaError), time_limit(_SECONDS_FOR_DISPLAY):
        simplest = search(judgement.problem, simple=True).counterexample
    typeset = (opening, *(simplest or example).typeset())
    if simplest and simplest.point != example.point:
        typeset += (" ", *example.typeset("At"))
    evidence: dict[str, Any] = {
        "counterexample": example,
        "simplest": simplest,
        "typeset": (*typeset, *hints),
    }
    return _verdict("refuted", (f"{opening}{example}.", *hints), judgement, question, **evidence)


def _verdict(
    status: Status,
    reason: Sentence,
    judgement: Judgement,
    question: Question,
    typeset: Sentence = (),
    scope: Sentence = (),
    **evidence: Any,
) -> Verdict:
    queue, shown = question.source.queue, [judgement.claim]
    if judgement.proofs:
        shown = [x for role in ("link", "formula") for x in question.claims if x.role == role]
    notes = wording.notes(question, queue)
    return Verdict(
        status,
        _last_member(question, queue),
        question.quantity,
        queue.name,
        as_text((*scope, ": ", *reason) if scope else reason),
        notes=tuple(map(as_text, notes)),
        claims=tuple((claim.left, claim.right, claim.condition) for claim in shown),
        sentences=(typeset or reason, *notes),
        scope=scope,
        **evidence,
    )


def _last_member(question: Question, queue: Queue) -> sp.Expr:
    """Return the formula in the queue's symbols, with its cases if it has some."""
    rows = [(x.right, x.condition) for x in question.claims if x.role == "formula"]
    formula = rows[0][0] if len(rows) == 1 else sp.Piecewise(*rows, evaluate=False)
    if formula.has(Value):
        with contextlib.suppress(FormulaError, ZeroDivisionError), time_limit(_SECONDS_FOR_DISPLAY):
            formula = queue._chain.in_rates(written_out(formula, queue))
    return ordinary(formula)
