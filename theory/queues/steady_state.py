"""From the rates of a chain to its steady state, proving each step on the way."""

import dataclasses
import functools

import sympy as sp

from theory.algebra.cases import Case, solve_linear
from theory.algebra.derivation import prove
from theory.algebra.limits import FormulaError, substitute
from theory.algebra.symbols import n
from theory.queues.chain import Chain
from theory.queues.quantities import TABLE
from theory.queues.tails import TAILS
from theory.queues.weighted_sums import WeightedSums, quotient, readable

P = sp.IndexedBase("P")

_RATIOS = {name: row.ratio for name, row in TABLE.items() if row.ratio}
_RATIOS["mean_square"] = ("squares", "total")  # on the way to the variance


@dataclasses.dataclass(frozen=True)
class Flow:
    """One balance equation."""

    state: sp.Expr
    inflow: sp.Expr
    outflow: sp.Expr


class SteadyState:
    """Each quantity of a chain, in terms of rho."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.domain = chain.domain
        self.formula = functools.cache(self._formula)
        self._sums_in = functools.cache(self._weighted_sums)

    @functools.cached_property
    def balance(self) -> list[Flow]:
        """The balance of state 0, of the inner states and of the full state."""
        chain, last = self.chain, self.chain.capacity

        def up(state: sp.Expr) -> sp.Expr:
            return substitute(chain.birth, {n: state}) * P[state]

        def down(state: sp.Expr) -> sp.Expr:
            return substitute(chain.death, {n: state}) * P[state]

        flows = [Flow(sp.S.Zero, down(sp.S.One), up(sp.S.Zero))]
        if last != 1:
            flows.append(Flow(n, up(n - 1) + down(n + 1), (chain.birth + chain.death) * P[n]))
        return flows if last == sp.oo else [*flows, Flow(last, up(last - 1), down(last))]

    @functools.cached_property
    def weight(self) -> sp.Expr:
        """P_n / P_0, substituted back into every balance equation."""
        if (end := self.chain.dead_end) is not None:
            raise FormulaError(
                f"the birth rate is 0 at n = {end}, so the queue never holds more than that. Give "
                f"BirthDeath capacity={end if end.is_number else repr(str(end))}"
            )
        head, *tail = self.chain.stretches
        weight = head.weight
        if tail:
            weight = sp.Piecewise((head.weight, n < tail[0].first), (tail[0].weight, True))

        def at(state: sp.Expr) -> sp.Expr:
            if state == self.chain.capacity:
                return substitute(self.chain.stretches[-1].weight, {n: state})
            return substitute(weight if state != 0 else head.weight, {n: state})

        for flow in self.balance:
            states = self.domain
            if flow.state == n:
                states = states.with_index(n, sp.S.One, self.chain.capacity - 1)
            sides = (
                side.replace(sp.Indexed, lambda _, x: at(x)) for side in (flow.inflow, flow.outflow)
            )
            inflow, outflow = map(self.chain.in_load, sides)
            prove(f"the balance of state {flow.state}", inflow, outflow, states)
        prove("that state 0 has weight 1", at(sp.S.Zero), 1, self.domain)
        return weight

    def unavailable(self, quantity: str) -> str | None:
        """Return why the rates do not give a quantity, if they do not."""
        chain = self.chain
        if TABLE[quantity].needs_servers and chain.servers is None:
            return "its death rate does not show how many servers it has. Give BirthDeath servers="
        if quantity == "utilisation" and chain.servers == sp.oo:
            return "it has infinitely many servers. The mean number that are busy is mean_length"
        if quantity in TAILS and chain.service_rate is None:
            return "that needs servers that all work at one rate, and nobody to leave unserved"
        return None

    def denominators(self) -> list[sp.Expr]:
        """Return the sums that quantities are divided by, which are all positive."""
        return [self.formula(name) for name in ("total", "admitted", "offered")]

    def _formula(self, name: str, over: sp.Expr | None = None) -> sp.Expr:
        """Return a quantity or a weighted sum. `over` stands in for a denominator with a Sum."""
        # The general form comes first, since it shows at which loads it is 0/0.
        general = self._sums_in(())
        value = self._in_case(name, general, over)
        branches = []
        for boundary in sorted(general.singular, key=str):
            root = tuple(solve_linear(boundary, self.domain).items())
            condition = sp.And(*(sp.Eq(*pair) for pair in root))
            branches.append((self._in_case(name, self._sums_in(root), over), condition))
        if all(special == value for special, _ in branches):
            return value
        return sp.Piecewise(*branches, (value, True))

    def _weighted_sums(self, root: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> WeightedSums:
        case = Case(self.domain.at(dict(root)), dict(root))
        return WeightedSums(self.chain, self.weight, case)

    def _in_case(self, name: str, sums: WeightedSums, over: sp.Expr | None) -> sp.Expr:
        """Return a quantity or a sum in one case of the load, such as rho = 1."""
        domain = sums.case.domain
        if name in TAILS:
            return TAILS[name](sums, self._in_case("wait_probability", sums, None))
        if name == "length_variance":
            square, mean = (self._in_case(x, sums, over) for x in ("mean_square", "mean_length"))
            return square - mean**2 if square.has(sp.Sum) else readable(square - mean**2, domain)
        if name not in _RATIOS:
            return getattr(sums, name)
        top, bottom = (getattr(sums, part) for part in _RATIOS[name])
        return quotient(top, bottom, domain, over)
