"""Whether the range that a formula states goes beyond the part in which it is proved.

A letter of which nothing is said takes the values that the queue allows. A range has to fit.
"""

import contextlib
import itertools

import sympy as sp

from theory.algebra.cases import solve_linear
from theory.algebra.domain import Domain, linear
from theory.algebra.limits import FormulaError, TooLarge, substitute
from theory.algebra.numeric import Arithmetic, Imprecise
from theory.algebra.symbols import lam, mu, n, plain, rho, sigma, t
from theory.algebra.zeros import divisors
from theory.checker.claims import INEQUALITY, Claim, Problem, region
from theory.checker.counterexamples import Search, claimed_value
from theory.checker.points import points
from theory.checker.proof import Gaps
from theory.queues import Queue


def overreach(claim: Claim, problem: Problem, found: Search, gaps: Gaps) -> str | None:
    """Return what the stated range of a proved claim has that the proof does not cover."""
    queue = problem.queue
    spoken = sp.Tuple(*claim.stated).free_symbols
    spoken |= {rho} if {lam, mu} <= spoken else set()
    listed = (x.args if _is_list(x) else (x,) for x in claim.stated)
    for parts in itertools.product(*listed):
        if reason := _past_the_queue(parts, spoken, queue):
            return reason
    is_in_range = (all(sp.Tuple(*pair).has(*spoken) for pair in case) for case in gaps.cases)
    is_stray = (not gaps.covers(point) for point in (*found.poles, *found.undefined))
    if spoken and (any(is_in_range) or any(is_stray)):
        return "it has points at which the formula has no value"
    for part in claim.stated:
        is_closed = isinstance(part, sp.Ge | sp.Le) and part.lts == 0
        if is_closed and (reason := _at_zero(part.gts, problem)):
            return reason
    return None


def why_empty(condition: sp.Basic, queue: Queue) -> str:
    """Return why there is nothing to check where a condition holds."""
    if condition == sp.false:
        return (
            f"no state of {queue.name} meets all the conditions of the formula, or of one of its "
            "cases. Write alternatives as the rows of a cases environment"
        )
    zeros = (x.lhs for x in condition.atoms(sp.Eq) if x.rhs == 0 and x.lhs.is_Symbol)
    if condition.has(t) or any(x != sigma and not linear(x) for x in zeros):
        return f"only positive rates and times can be checked: leave out {plain(condition)}"
    return f"{queue.name} has no steady state or no such state where {plain(condition)}"


def _is_list(part: sp.Basic) -> bool:
    """Say whether a condition lists values, as in c = 1, 2."""
    return isinstance(part, sp.Or) and all(isinstance(x, sp.Eq) for x in part.args)


def _past_the_queue(parts: tuple[sp.Basic, ...], spoken: set, queue: Queue) -> str | None:
    """Return how some conditions admit a state, a size or a load that the queue lacks."""
    chain = queue._chain
    case, _ = region(sp.And(*parts), queue)
    if case.domain.is_empty():
        return why_empty(sp.And(*(x for x in parts if isinstance(x, sp.Eq))), queue)
    # Each bound as a gap that is at least 0, or for a strict bound on a real number above 0.
    whole, real = {}, {}
    for part in (x for x in parts if isinstance(x, INEQUALITY)):
        gap = substitute(chain.in_load(part.gts - part.lts), case.fixed)
        if linear(gap) is None:
            real[part] = gap
        else:
            whole[part] = gap - int(isinstance(part, sp.Gt | sp.Lt))
    for part, gap in whole.items():
        others = Domain(tuple(x for x in whole.values() if x != gap))
        if case.domain.is_count(gap - 1) and not others.is_count(gap - 1):
            return f"{plain(part)} allows a state or a size that {queue.name} does not have"
    counts = (substitute(x, case.fixed) for x in chain.domain.counts if not x.has(n))
    sizes = Domain((*counts, *whole.values()))
    if (
        chain.capacity != sp.oo
        and n in spoken
        and not sizes.is_count(substitute(chain.capacity - n, case.fixed))
    ):
        return f"it does not say that n <= {chain.capacity}, the last state"
    for part, gap in real.items():
        starts_time = gap.has(t) and sizes.sign(gap.coeff(t)) != -1
        is_early = (
            starts_time and _sign(-gap.as_independent(t, as_Add=True)[0], sizes, or_zero=True) != 1
        )
        if is_early or (gap.is_Add and Domain().sign(gap) == 1):
            return f"{plain(part)} allows negative values"
    for stable in (x for x in chain.domain.positives if x.has(*spoken)):
        margin = substitute(stable, case.fixed)
        if not (_sign(margin, sizes) == 1 or any(_keeps(*x, margin, sizes) for x in real.items())):
            limit = plain(chain.in_rates(1 - stable))
            return f"it does not say that {limit} < 1, and only then is there a steady state"
    return None


def _keeps(bound: sp.Basic, gap: sp.Expr, margin: sp.Expr, sizes: Domain) -> bool:
    """Say whether a bound fails in overload, and has its edge where the margin is positive."""
    with contextlib.suppress(FormulaError, ZeroDivisionError):
        at_edge = substitute(margin, solve_linear(gap, sizes))
        overloaded = substitute(gap, solve_linear(margin + 1, sizes))
        is_open = isinstance(bound, sp.Gt | sp.Lt)
        is_inside = _sign(at_edge, sizes, or_zero=is_open) == 1 and _sign(overloaded, sizes) == -1
        return is_inside and all(map(sizes.sign, divisors(gap)))
    return False


def _sign(expression: sp.Expr, sizes: Domain, *, or_zero: bool = False) -> int | None:
    return sizes.sign(sp.together(expression), or_zero=or_zero)


def _at_zero(bounded: sp.Expr, problem: Problem) -> str | None:
    """Proofs are for positive values. They carry over to 0 if the formula has a value there."""
    in_load = problem.queue._chain.in_load(bounded)
    symbol = rho if in_load.is_Mul and in_load.has(rho) else in_load
    if not symbol.is_Symbol or linear(symbol) or symbol in problem.case.fixed:
        return None
    if symbol not in (rho, t, sigma):
        return f"it has {symbol} = 0, and the queue's rates are positive"
    arithmetic = Arithmetic()
    for point in itertools.islice(points(problem), 6):
        edge = {**point, symbol: point[symbol] * 0} if symbol in point else point
        try:
            if arithmetic.holds(problem.condition, edge):
                claimed_value(problem, edge, arithmetic)
        except (Imprecise, TooLarge):
            continue
        except ArithmeticError:
            return f"it has {plain(bounded)} = 0, where the formula has no value"
    return None
