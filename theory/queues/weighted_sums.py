"""Sums over the states of a chain, each weighted by P_n / P_0, and their quotients."""

from functools import cached_property

import sympy as sp

from theory.algebra.cases import Case
from theory.algebra.derivation import prove
from theory.algebra.domain import Domain
from theory.algebra.identity import tidy
from theory.algebra.limits import build_series, substitute
from theory.algebra.sums import ClosedSum, closed_sum
from theory.algebra.symbols import n
from theory.queues.chain import Chain, Stretch


class WeightedSums:
    """The sums in one case, such as rho = 1. Each is derived when it is first needed."""

    one = sp.S.One

    def __init__(self, chain: Chain, weight: sp.Expr, case: Case) -> None:
        self.chain, self.case = chain, case
        self.singular: set[sp.Expr] = set()  # where one of these is zero, a closed form is 0/0
        self.weight, self.birth, self.death = map(self.here, (weight, chain.birth, chain.death))
        # Shares of the arrivals weigh states by their rate, which cancels if it is constant.
        self.arrivals = self.birth if self.birth.has(n) else self.one
        self.total = self._readable(self._over_all(self.one))

    def here(self, expression: sp.Expr) -> sp.Expr:
        """Return an expression of the chain in this case, and in terms of rho."""
        return substitute(self.chain.in_load(expression), self.case.fixed)

    @cached_property
    def customers(self) -> sp.Expr:
        """The sum of n."""
        return self._readable(self._over_all(n))

    @cached_property
    def squares(self) -> sp.Expr:
        """The sum of n^2."""
        return self._readable(self._over_all(n**2))

    @cached_property
    def admitted(self) -> sp.Expr:
        """The sum of the birth rate, over the states that have room."""
        if self.birth.has(n) and not self.death.has(n):
            return self._readable(self.death * (self.total - 1))  # as many leave as are admitted
        return self._readable(self._over_all(self.birth) - self._when_full(self.birth))

    @cached_property
    def lost(self) -> sp.Expr:
        """The arrivals at the full state."""
        return self._readable(self._when_full(self.arrivals))

    @cached_property
    def joining(self) -> sp.Expr:
        """The arrivals at the states that have room."""
        return self.admitted if self.birth.has(n) else self._readable(self.total - self.lost)

    @cached_property
    def offered(self) -> sp.Expr:
        """The arrivals at every state."""
        return self._readable(self.admitted + self.lost) if self.birth.has(n) else self.total

    @cached_property
    def waiting(self) -> sp.Expr:
        """The sum of the number who are not in service."""
        servers = self.chain.servers
        if servers == self.chain.capacity:
            return sp.S.Zero
        if self.chain.saturation is not None:
            return self._readable(self._over(self.chain.stretches[-1], n - servers))
        return self._readable(self.customers - servers * self.total + self._idle(servers - n))

    @cached_property
    def delayed(self) -> sp.Expr:
        """The arrivals at the states that have room, but no free server."""
        if self.chain.servers == self.chain.capacity:
            return sp.S.Zero
        if self.chain.saturation is not None:
            busy = self._over(self.chain.stretches[-1], self.arrivals)
            return self._readable(busy - self.lost)
        return self._readable(self.joining - self._idle(self.arrivals))

    @cached_property
    def busy_share(self) -> sp.Expr:
        """The sum of the fraction of the servers that are busy."""
        return self._readable((self.customers - self.waiting) / self.chain.servers)

    @cached_property
    def at_least(self) -> sp.Expr:
        """The weight of the states from n up."""
        *head, tail = self.chain.stretches
        branches = []
        for stretch, later in [*((each, [tail]) for each in head), (tail, [])]:
            domain = self.case.domain.with_index(n, stretch.first, stretch.last)
            value = self._over(stretch, self.one, domain=domain, first=n)
            if value.has(sp.oo):  # a finite sum can be evaluated
                value = self._over(stretch, self.one)
                value -= self._over(stretch, self.one, domain=domain, last=n - 1)
            value += sum(self._over(each, self.one) for each in later)
            branches.append((readable(value, domain), n < tail.first if later else True))
        return sp.Piecewise(*branches)

    def _when_full(self, factor: sp.Expr) -> sp.Expr:
        """Return a factor times the weight, in the full state."""
        if self.chain.capacity == sp.oo:
            return sp.S.Zero
        weight = self.here(self.chain.stretches[-1].weight)
        return substitute(factor * weight, {n: self.chain.capacity})

    def _idle(self, factor: sp.Expr) -> sp.Expr:
        """Sum over the states in which a server is free."""
        return self._over(self.chain.stretches[0], factor, last=self.chain.servers - 1)

    def _over_all(self, factor: sp.Expr) -> sp.Expr:
        return sp.Add(*(self._over(stretch, factor) for stretch in self.chain.stretches))

    def _over(
        self,
        stretch: Stretch,
        factor: sp.Expr,
        *,
        first: sp.Expr | None = None,
        last: sp.Expr | None = None,
        domain: Domain | None = None,
    ) -> sp.Expr:
        """Sum a factor times the weight over a stretch, or over a part of it."""
        limits = (stretch.first if first is None else first, stretch.last if last is None else last)
        closed = _proved_sum(
            factor * self.here(stretch.weight), *limits, domain or self.case.domain
        )
        if closed.singular is not None:
            self.singular.add(closed.singular)
        return closed.value

    def _readable(self, expression: sp.Expr) -> sp.Expr:
        return readable(expression, self.case.domain)


def _proved_sum(term: sp.Expr, first: sp.Expr, last: sp.Expr, domain: Domain) -> ClosedSum:
    """Sum a term over n, and prove the closed form by induction."""
    index, upper = sp.Dummy("k"), sp.Dummy("m")
    term = substitute(term, {n: index})
    if (last - first).is_Integer:
        return ClosedSum(build_series(sp.Sum, term, index, first, last))
    # The upper limit runs over the stretch while the parameters, N among them, stay fixed.
    partial = closed_sum(term, index, first, upper, domain.with_index(upper, first, last))
    base = substitute(partial.value, {upper: first})
    prove("the first term of a sum", base, substitute(term, {index: first}), domain)
    added = partial.value - substitute(partial.value, {upper: upper - 1})
    later = domain.with_index(upper, first + 1, last)
    prove("the induction step of a sum", added, substitute(term, {index: upper}), later)
    if last == sp.oo:
        return closed_sum(term, index, first, last, domain)
    value = substitute(partial.value, {upper: last})
    if last.is_Symbol:  # so that c + 1 can cancel
        value = substitute(value, {sp.factorial(last + 1): (last + 1) * sp.factorial(last)})
    return ClosedSum(value, partial.singular)


def _linear_in_sum(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """Return a, S and b if the expression is a * S + b for its only Sum S."""
    sums = expression.atoms(sp.Sum)
    if len(sums) != 1:
        return None
    (series,) = sums
    at_zero, at_one = (substitute(expression, {series: x}) for x in (sp.S.Zero, sp.S.One))
    return at_one - at_zero, series, at_zero


def readable(expression: sp.Expr, domain: Domain) -> sp.Expr:
    """Return the expression in lowest terms, proved equal to it, if that is no longer."""
    if parts := _linear_in_sum(expression):
        reduced = tidy(parts[0], domain) * parts[1] + tidy(parts[2], domain)
    elif expression.has(sp.Piecewise, sp.Sum, sp.Min, sp.Max):
        return expression
    else:
        reduced = tidy(expression, domain)
    if sp.count_ops(reduced) > sp.count_ops(expression) + 2:
        return expression
    prove("a simplification", reduced, expression, domain)
    return reduced


def quotient(top: sp.Expr, bottom: sp.Expr, domain: Domain, over: sp.Expr | None) -> sp.Expr:
    """Return top / bottom, as a + b / bottom where the same Sum is in both."""
    if not bottom.has(sp.Sum):
        return readable(top / bottom, domain)
    whole, rest = sp.S.Zero, top
    above, below = _linear_in_sum(top), _linear_in_sum(bottom)
    if above and below and above[1] == below[1]:
        whole = tidy(above[0] / below[0], domain)
        rest = tidy(above[2] - whole * below[2], domain)
        prove("a division", whole * bottom + rest, top, domain)
    return whole + rest / (over or bottom)
