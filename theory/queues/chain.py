"""The rates of a birth-death chain, and what follows from them before anything is summed."""

import contextlib
import dataclasses
import functools
import itertools
from collections.abc import Callable

import sympy as sp

from theory.algebra.cases import Case, cases
from theory.algebra.domain import EVERYWHERE, Domain, linear
from theory.algebra.limits import FormulaError, substitute
from theory.algebra.sums import closed_product
from theory.algebra.symbols import is_whole, lam, mu, n, rho


@dataclasses.dataclass(frozen=True)
class Stretch:
    """States `first` to `last`, over which P_n / P_0 has the one formula `weight`."""

    first: sp.Expr
    last: sp.Expr
    weight: sp.Expr


@dataclasses.dataclass(frozen=True)
class Chain:
    """Rates of going up and down from state n, on the states 0 to `capacity`."""

    birth: sp.Expr
    death: sp.Expr
    capacity: sp.Expr
    stated_servers: sp.Expr | None = None

    def __reduce__(self) -> tuple:
        # Without the cached properties: `compiled` does not pickle.
        return Chain, (self.birth, self.death, self.capacity, self.stated_servers)

    @functools.cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols that need a value, rates first."""
        given = sp.Tuple(self.birth, self.death, self.capacity, self.stated_servers or 1)
        symbols = given.free_symbols - {n}
        return tuple(sorted(symbols, key=lambda s: (is_whole(s), s not in (lam, mu), s.name)))

    @functools.cached_property
    def compiled(self) -> tuple[Callable, ...]:
        """The two rates as NumPy functions of n and the parameters."""
        arguments = (n, *self.parameters)
        return tuple(
            sp.lambdify(arguments, rate, ["scipy", "numpy"], dummify=True)
            for rate in (self.birth, self.death)
        )

    @functools.cached_property
    def saturation(self) -> sp.Expr | None:
        """The m of a death rate with min(n, m) in it."""
        minima = self.death.atoms(sp.Min)
        others = [x for minimum in minima for x in minimum.args if x != n]
        if not (len(minima) == len(others) == 1 and any(minimum.has(n) for minimum in minima)):
            return None
        (m,) = others
        return m if is_whole(m) or (m.is_Integer and m >= 1) else None

    @functools.cached_property
    def servers(self) -> sp.Expr:
        """How many can be in service at once. None unless stated or shown by the death rate."""
        if known := self.stated_servers or self.saturation:
            return known
        if not self.death.has(n):
            return sp.S.One
        return None if (self.death / n).has(n) else self.capacity

    @functools.cached_property
    def service_rate(self) -> sp.Expr:
        """The rate of each server. None unless all work at one rate and nobody leaves unserved."""
        if self.servers is None:
            return None
        rate = self.death
        if self.saturation is not None:
            rate /= next(iter(self.death.atoms(sp.Min)))
        elif self.servers == self.capacity and self.death.has(n):
            rate /= n
        elif self.servers != 1:
            return None
        return None if rate.has(n) else rate

    @functools.cached_property
    def sources(self) -> sp.Expr | None:
        """The M of a birth rate that is a multiple of M - n."""
        varying = sp.factor_terms(self.birth).as_independent(n, as_Add=False)[1]
        step = (linear(varying) or {}).get(n)
        sources = n - step * varying if step in (1, -1) else sp.S.Zero
        return sources if EVERYWHERE.sign(sources) == 1 else None

    @functools.cached_property
    def dead_end(self) -> sp.Expr | None:
        """A state at which arrivals stop for good, if the capacity does not end the chain there."""
        gaps = [] if self.sources is None or self.capacity != sp.oo else [self.sources - n]
        for part in self.birth.atoms(sp.Max):
            if 0 in part.args and self.birth.xreplace({part: sp.S.Zero}) == 0:
                gaps.append(sp.Add(*part.args))
        ends = (gap + n for gap in gaps if linear(gap) and (gap + n).is_Atom)
        is_early = (x for x in ends if not EVERYWHERE.is_count(x - self.capacity))
        return next(is_early, None)

    @functools.cached_property
    def load(self) -> sp.Expr | None:
        """What rho stands for: lam / mu, and per server if the death rate has min(n, c) in it."""
        return lam / ((self.saturation or 1) * mu) if {lam, mu} <= set(self.parameters) else None

    def in_load(self, expression: sp.Expr) -> sp.Expr:
        """Write lam in terms of rho, in which every derivation and proof is done."""
        if self.load is None:
            return expression
        return substitute(expression, {lam: rho * lam / self.load})

    def in_rates(self, expression: sp.Expr) -> sp.Expr:
        """Write rho in terms of the rates."""
        return expression if self.load is None else substitute(expression, {rho: self.load})

    @functools.cached_property
    def ratio(self) -> sp.Expr:
        """P_(n+1) / P_n: what flows up across a cut flows back down."""
        return self.in_load(self.birth / substitute(self.death, {n: n + 1}))

    @functools.cached_property
    def tail_ratio(self) -> sp.Expr:
        """The limit of the ratio. Without a capacity, a steady state needs it below 1."""
        sizes = sum(filter(is_whole, self.parameters))
        far = Case(EVERYWHERE.where_positive(n - sizes - 10**6))
        first, *other_cases = cases((self.ratio,), far)
        ratio = first.restrict(self.ratio)
        positive = {symbol: sp.Dummy(positive=True) for symbol in ratio.free_symbols | {n}}
        try:
            limit = sp.limit(ratio.xreplace(positive), positive[n], sp.oo)
        except NotImplementedError:
            limit = sp.nan
        if other_cases or limit.has(sp.Limit, sp.nan, sp.AccumBounds, sp.sign):
            raise ValueError(
                "cannot tell whether these rates have a steady state; give the queue a capacity"
            )
        return limit.xreplace({dummy: symbol for symbol, dummy in positive.items()})

    @functools.cached_property
    def domain(self) -> Domain:
        """The values of the parameters, and of n, for which the steady state exists."""
        counts = list(EVERYWHERE.counts)
        if self.capacity != sp.oo:
            counts += [self.capacity - n, self.capacity - (self.servers or 1)]
            if self.sources is not None and not self.sources.is_number:
                counts.append(self.sources - self.capacity)
            return Domain(tuple(counts))
        limit = self.tail_ratio
        if limit.has(sp.oo, -sp.oo) or (limit.is_number and not 0 <= limit < 1):
            raise ValueError(
                f"cannot derive a steady state: birth(n)/death(n+1) tends to {limit}, and without "
                "a capacity it must tend to a number from 0 to below 1"
            )
        return Domain(tuple(counts), () if limit.is_number else (1 - limit,))

    @functools.cached_property
    def has_positive_rates(self) -> bool:
        """Whether the rates are known to be positive whatever the parameters are."""
        below_capacity = self.domain.with_index(n, sp.S.Zero, self.capacity - 1)
        rates = (self.birth, substitute(self.death, {n: n + 1}))
        return all(below_capacity.sign(rate) == 1 for rate in rates)

    @functools.cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        """P_n / P_0, the product of the ratios below n, for each stretch of states."""
        zero = sp.S.Zero
        if (full := self.saturation) in (None, self.capacity):
            return (Stretch(zero, self.capacity, self._product(self.ratio, zero, self.capacity)),)
        head = self._product(self.ratio, zero, full)
        tail = self._product(self.ratio, full, self.capacity)
        return (
            Stretch(zero, full - 1, head),
            Stretch(full, self.capacity, substitute(head, {n: full}) * tail),
        )

    def _product(self, ratio: sp.Expr, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        """Return the product of the ratio over the states from `first` to n - 1, for n <= last."""
        steps = Case(EVERYWHERE.with_index(n, first, last - 1))
        for part in sorted(ratio.atoms(sp.Min, sp.Max, sp.Piecewise), key=sp.default_sort_key):
            with contextlib.suppress(FormulaError):
                if list(itertools.islice(cases((part,), steps), 2)) == [steps]:
                    ratio = substitute(ratio, {part: steps.restrict(part)})
        index, states = sp.Dummy("k"), self.domain.with_index(n, first, last)
        return closed_product(substitute(ratio, {n: index}), index, first, n - 1, states)
