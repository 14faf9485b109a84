"""The usual other ways to read a formula that was refuted. Sources differ in their conventions."""

import contextlib
import dataclasses
import itertools
import time
from collections.abc import Callable, Iterator

import sympy as sp

from theory.algebra.limits import FormulaError, substitute
from theory.algebra.symbols import N, lam, mu, n, plain
from theory.checker.judgement import Judgement, judge
from theory.checker.question import Question
from theory.checker.values import Value, value
from theory.queues import Queue
from theory.queues.quantities import TABLE

_SIBLINGS = {
    "mean_length": "mean_queue_length",
    "mean_sojourn": "mean_wait",
    "sojourn_tail": "wait_tail",
}
_SIBLINGS |= {without: whole for whole, without in _SIBLINGS.items()}

_SIZE_LETTERS = set("CKMNScms")
_MOST_GUESSES = 9  # combinations of the meanings of names

Reread = Callable[[str], Question]  # reads the formula again, with one more definition


@dataclasses.dataclass(frozen=True)
class Reading:
    """Another meaning of a formula. If it is as likely as ours, a refutation would be unfair."""

    words: str
    question: Question
    is_as_likely: bool = False


def other_readings(
    question: Question, queue: Queue, reread: Reread, seconds: float
) -> list[tuple[Reading, Judgement]]:
    """Judge each other reading that can be read, within `seconds` for them all."""
    judged = []
    deadline = time.thread_time() + seconds
    for reading in sorted(_readings(question, queue, reread), key=lambda x: not x.is_as_likely):
        with contextlib.suppress(FormulaError):
            remaining = deadline - time.thread_time()
            judged.append((reading, judge(reading.question, queue, remaining / 2)))
    return judged


def _readings(question: Question, queue: Queue, reread: Reread) -> Iterator[Reading]:
    for definition, words, is_as_likely in _definitions(question, queue):
        with contextlib.suppress(FormulaError):
            yield Reading(f'{words} (where="{definition}")', reread(definition), is_as_likely)
    if reading := balking(question, queue):
        yield reading
    if question.counts_q and (servers := queue._chain.servers) not in (None, sp.oo):
        yield Reading("with Q as the number who wait", _of_those_waiting(question, servers), True)
    for words, left in _other_quantities(question, queue):
        yield Reading(words, _about(question, left))


def _definitions(question: Question, queue: Queue) -> Iterator[tuple[str, str, bool]]:
    chain = queue._chain
    if "rho" in question.used:
        servers = chain.servers if chain.servers not in (None, sp.oo) else 1
        loads = {lam / (servers * mu): "the load per server", lam / mu: "the offered load"}
        if chain.sources is not None:
            loads[chain.sources * lam / (servers * mu)] = "the load of all the sources"
        for load, words in loads.items():
            if load != chain.load:
                yield f"rho = {plain(load)}", f"with rho as {words}", False
    if chain.capacity == N and chain.sources is None and chain.servers not in (None, N):
        for letter in sorted(question.used & {"K", "N"}):
            words = f"with {letter} as the size of the waiting room"
            yield f"{letter} = {plain(N - chain.servers)}", words, False
    for letter in sorted(_SIZE_LETTERS & {key for key, x in question.letters.items() if x == n}):
        # The s of P_s was taken for any state, but such a letter more often names a size.
        sizes = {chain.servers: "the number of servers", chain.capacity: "the capacity"}
        for size, words in sizes.items():
            if size not in (None, 1, sp.oo):
                yield f"{letter} = {plain(size)}", f"with {letter} as {words}", True
    for chosen in itertools.islice(
        itertools.product(*question.doubtful.values()), 1, _MOST_GUESSES
    ):
        pairs = zip(question.doubtful.items(), chosen, strict=True)
        changed = {name: meaning for (name, found), meaning in pairs if meaning != found[0]}
        yield (
            ", ".join(f"{name} = {plain(x.value)}" for name, x in changed.items()),
            "with " + " and ".join(f"{name} as {x.words}" for name, x in changed.items()),
            all(x.is_usual for x in changed.values()),
        )


def _other_quantities(question: Question, queue: Queue) -> Iterator[tuple[str, sp.Expr]]:
    quantity, left, chain = question.quantity, question.claims[0].left, queue._chain
    if (sibling := _SIBLINGS.get(quantity)) in queue.quantities:
        renamed = substitute(left, {sp.Symbol(quantity): sp.Symbol(sibling)})
        yield f"as {sibling}, {TABLE[sibling].meaning}", renamed
    if quantity == "blocking" and chain.capacity != sp.oo and chain.birth.has(n):
        words = "as the time congestion, the fraction of the time that the system is full"
        yield words, value("stationary", chain.capacity)
    if (
        quantity == "wait_probability"
        and "length_tail" in queue.quantities
        and chain.servers != sp.oo
    ):
        words = "as the fraction of the time that every server is busy"
        yield words, value("length_tail", chain.servers)
    if quantity == "wait_probability" and chain.capacity != sp.oo:
        words = "as a share of all who arrive, admitted or not"
        yield words, left * (1 - value("blocking"))
    if quantity == "length_tail" and isinstance(left, Value):
        for step, words in ((1, "as P(N > n)"), (-1, "as P(N >= n)")):
            if left.args[1] + step in (n, n + 1):
                yield words, value(quantity, left.args[1] + step)
    if quantity.endswith("_tail"):
        yield "as the probability of the opposite event", 1 - left


def balking(question: Question, queue: Queue) -> Reading | None:
    """Return blocking as the share who do not join, if the rates leave room for that meaning.

    Rates do not say whether fewer come when the queue is long, or as many come and some balk.
    """
    birth, sources = queue._chain.birth, queue._chain.sources
    if question.quantity != "blocking" or not birth.has(n):
        return None
    if sources is not None and not sp.cancel(birth / (sources - n)).has(n, *sources.free_symbols):
        return None  # each idle source comes at a rate of its own
    try:
        rate = lam if birth.has(lam) else substitute(birth, {n: sp.S.Zero})
    except ZeroDivisionError:
        return None
    words = f"as the share who balk or find it full, if customers come at the rate {plain(rate)}"
    return Reading(words, _about(question, 1 - value("throughput") / rate), True)


def _of_those_waiting(question: Question, servers: sp.Expr) -> Question:
    def tail(least: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, least <= 0), (value("length_tail", least + servers), True))

    def shifted(named: Value) -> sp.Expr:
        at = named.args[-1] if named.quantity != "empty" else sp.S.Zero
        if named.quantity in ("empty", "stationary"):
            return tail(at) - tail(at + 1)
        return tail(at) if named.quantity == "length_tail" else named

    left = question.claims[0].left
    return _about(question, left.xreplace({x: shifted(x) for x in left.atoms(Value)}))


def _about(question: Question, left: sp.Expr) -> Question:
    claims = [x for x in question.claims if x.role in ("formula", "link")]
    return dataclasses.replace(
        question, claims=tuple(dataclasses.replace(claim, left=left) for claim in claims)
    )
