"""Closed forms of sums, by telescoping.

Write a term as p(k) h(k), with p a polynomial and h(k+1)/h(k) = A(k)/B(k). For any polynomial q,

    G(k) = B(k-1) q(k) h(k)   has   G(k+1) - G(k) = (A(k) q(k+1) - B(k-1) q(k)) h(k).

So multiples of that bracket can be taken out of p, highest degree first, and sum to a difference of
two values of G. Nothing is left of a geometric sum. Of the sums of a multi-server or finite-source
queue, a multiple of the sum of h is left, which `partial_sums.py` brings to a standard form.
"""

import dataclasses

import sympy as sp

from theory.algebra import polynomials
from theory.algebra.domain import Domain, linear
from theory.algebra.limits import build, build_series, open_series, rebuild, substitute, tick
from theory.algebra.symbols import is_whole

_MAX_DEGREE = 4
_MAX_OPERATIONS = 40


@dataclasses.dataclass(frozen=True)
class ClosedSum:
    """The value of a sum, which holds except where `singular`, if there is one, is zero."""

    value: sp.Expr
    singular: sp.Expr | None = None


def closed_sum(
    term: sp.Expr, index: sp.Dummy, low: sp.Expr, high: sp.Expr, domain: Domain
) -> ClosedSum:
    """Sum a term as far as telescoping goes. What it cannot do stays an exact Sum."""
    constant, varying = _absorbed(term).as_independent(index, as_Add=False)
    closed = _telescope(varying, index, low, high, domain)
    if closed is None:
        return ClosedSum(constant * build_series(sp.Sum, varying, index, low, high))
    return ClosedSum(constant * closed.value, closed.singular)


def close_sums(expression: sp.Expr, domain: Domain, *, infinite_only: bool = False) -> sp.Expr:
    """Replace each Sum and Product by its closed form.

    A finite sum is continuous in the rates, so an identity proved for its closed form also holds
    at the one value of a rate where that form is 0/0.
    """
    if not expression.has(sp.Sum, sp.Product):
        return expression
    if not isinstance(expression, sp.Sum | sp.Product):
        return rebuild(expression, lambda x: close_sums(x, domain, infinite_only=infinite_only))
    term, index, low, high = open_series(expression)
    term = close_sums(term, domain.with_index(index, low, high), infinite_only=infinite_only)
    if isinstance(expression, sp.Product):
        return closed_product(term, index, low, high, domain)
    if not infinite_only or high == sp.oo:
        parts = [closed_sum(x, index, low, high, domain).value for x in _addends(term, index)]
        # An infinite sum may be taken apart only if every part converges.
        if len(parts) == 1 or not any(part.has(sp.oo) for part in parts):
            return build(sp.Add, *parts)
    return build_series(sp.Sum, term, index, low, high)


def apart_from(term: sp.Expr, index: sp.Dummy, domain: Domain) -> tuple[sp.Expr, sp.Expr]:
    """Return the factor of a term that does not depend on the index, and the rest."""
    constant, varying = term.as_independent(index, as_Add=False)
    rest = sp.S.One
    for factor in sp.Mul.make_args(varying):
        base, exponent = factor.as_base_exp()
        if not base.has(index) and linear(exponent) is not None and domain.sign(base) == 1:
            step = exponent.coeff(index) * index
            constant, factor = constant * build(sp.Pow, base, exponent - step), base**step
        rest *= factor
    return constant, rest


def is_small(term: sp.Expr) -> bool:
    """Say whether SymPy can be trusted to factorise or expand a term quickly."""
    if not _is_short(term):
        return False
    top = polynomials.numerator(term)
    return len(top) <= _MAX_OPERATIONS and max(top.degrees()) <= 2 * _MAX_DEGREE


def _is_short(term: sp.Expr) -> bool:
    """Say whether a term, as it is written, has few operations and no high whole power."""
    powers = [abs(power.exp) for power in term.atoms(sp.Pow) if power.exp.is_Integer]
    return bool(sp.count_ops(term) <= _MAX_OPERATIONS and max(powers, default=0) <= _MAX_DEGREE)


def closed_product(
    term: sp.Expr, k: sp.Dummy, low: sp.Expr, high: sp.Expr, domain: Domain
) -> sp.Expr:
    """Multiply a term out into powers and factorials. What is left stays an exact Product."""
    is_simple = term != 0 and is_small(term) and is_small(1 / term)
    if high == sp.oo or not (is_simple and domain.is_count(high - low + 1)):
        return build_series(sp.Product, term, k, low, high)
    constant, varying = sp.factor(term).as_independent(k, as_Add=False)
    closed = rest = sp.S.One
    for factor in sp.Mul.make_args(varying):
        base, power = factor.as_base_exp()
        if power.is_Integer and (linear(base) or {}).get(k) in (1, -1):
            if domain.with_index(k, low, high).sign(base) == -1:
                base, constant = -base, constant * (-1) ** power
            first, last = base.subs(k, low), base.subs(k, high)
            top, bottom = (last, first - 1) if base.coeff(k) == 1 else (first, last - 1)
            if domain.is_count(top) and domain.is_count(bottom):
                closed *= (build(sp.factorial, top) / build(sp.factorial, bottom)) ** power
                continue
            factor = base**power
        rest *= factor
    if domain.sign(constant) != 1:
        constant, rest = sp.S.One, constant * rest
    if rest != 1:
        closed *= build_series(sp.Product, rest, k, low, high)
    return build(sp.Pow, constant, high - low + 1) * closed


def _absorbed(term: sp.Expr) -> sp.Expr:
    """Write 1/((k + 1) k!) as 1/(k + 1)!."""
    factors = sp.Mul.make_args(term)
    for factor in factors:
        if factor.is_Pow and factor.exp == -1 and isinstance(factor.base, sp.factorial):
            following = factor.base.args[0] + 1
            if 1 / following in factors:
                return term * following / factor / sp.factorial(following)
    return term


def _addends(term: sp.Expr, index: sp.Dummy) -> list[sp.Expr]:
    """Multiply out the brackets of a term that are not polynomials in the index."""
    addends = [sp.S.One]
    for factor in sp.Mul.make_args(term):
        parts = [factor]
        if factor.is_Add and factor.has(index) and not factor.is_polynomial(index):
            parts = [inner for each in factor.args for inner in _addends(each, index)]
        addends = [build(sp.Mul, addend, part) for addend in addends for part in parts]
        if len(addends) > _MAX_OPERATIONS:
            return [term]
    return addends


def _telescope(
    term: sp.Expr, k: sp.Dummy, low: sp.Expr, high: sp.Expr, domain: Domain
) -> ClosedSum | None:
    """Close a sum by the method at the top of this file, if it applies."""
    parts = _split(term, k, domain.with_index(k, low, high))
    if parts is None or linear(low) is None:
        return None
    p, h, above, below = parts
    reduced = _reduce(p, above, below, k)
    if reduced is None:
        return None
    q, rest, leading = reduced
    vanishing = {f for x in leading for f in polynomials.factors(x) if not domain.sign(f)}
    if len(vanishing) > 1 or not all(map(_is_zero_at_one_rate, vanishing)):
        return None

    def defined_at(point: sp.Expr) -> bool:
        arguments = (f.args[0] for f in h.atoms(sp.factorial) if f.has(k))
        return all(domain.is_count(substitute(x, {k: point})) for x in arguments)

    antidifference = substitute(below, {k: k - 1}) * q * h
    if not defined_at(low):
        return None
    if high == sp.oo:
        if not _decays(above, below, k, domain):
            return None
        end = sp.S.Zero
    elif domain.is_count(high - low + 1) and defined_at(high + 1):
        end = substitute(antidifference, {k: high + 1})
    elif domain.is_count(high - low):
        end = substitute(above * substitute(q, {k: k + 1}) * h, {k: high})
    else:
        return None
    value = end - substitute(antidifference, {k: low})
    if rest != 0:
        factor, rest = sp.factor_terms(rest).as_independent(k, as_Add=False)
        start = below.subs(k, low) - 1
        if (high, rest, sp.diff(below, k)) == (sp.oo, 1, 1) and not above.has(k):
            # The exponential series, without its first `start` terms.
            missing = build_series(sp.Sum, above**k / sp.factorial(k), k, 0, start - 1)
            scale = substitute(h, {k: low}) * sp.factorial(start) / above**start
            value += factor * scale * (sp.exp(above) - missing)
        else:
            value += factor * build_series(sp.Sum, rest * h, k, low, high)
    return ClosedSum(value, vanishing.pop() if vanishing and high != sp.oo else None)


def _split(term: sp.Expr, k: sp.Dummy, inside: Domain) -> tuple[sp.Expr, ...] | None:
    """Return p, h, A and B, if the term is made of polynomials, powers and factorials."""
    if not _is_short(term):
        return None
    p = h = above = below = sp.S.One
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if factor.is_polynomial(k):
            p *= factor
            continue
        h *= factor
        if isinstance(base, sp.factorial) and exponent in (1, -1):
            argument = base.args[0]
            step = (linear(argument) or {}).get(k)
            if step not in (1, -1) or not inside.is_count(argument):
                return None
            change = argument + 1 if step == 1 else argument
            above, below = (above * change, below) if step == exponent else (above, below * change)
        elif not base.has(k) and inside.sign(base) == 1 and linear(exponent) is not None:
            above *= base ** exponent.coeff(k)
        else:
            return None
    for part in (p, above, below):
        top = polynomials.numerator(part)
        if len(top) > _MAX_OPERATIONS or max(top.degrees()) > _MAX_DEGREE:
            return None
    return p, h, above, below


def _reduce(
    p: sp.Expr, above: sp.Expr, below: sp.Expr, k: sp.Dummy
) -> tuple[sp.Expr, sp.Expr, list[sp.Expr]] | None:
    """Return q, what is left of p, and the coefficients that were divided by."""
    rest, q, leading = sp.Poly(p, k), sp.S.Zero, []
    for degree in range(max(rest.degree(), 0) + 1, -1, -1):
        tick()
        image = sp.Poly(above * (k + 1) ** degree - below.subs(k, k - 1) * k**degree, k)
        if not image.is_zero and image.degree() == rest.degree():
            if sp.count_ops(rest.as_expr()) > 10 * _MAX_OPERATIONS:
                return None
            multiple = sp.cancel(rest.LC() / image.LC())
            rest = sp.Poly(sp.cancel(rest.as_expr() - multiple * image.as_expr()), k)
            q += multiple * k**degree
            leading.append(image.LC())
    return q, rest.as_expr(), leading


def _is_zero_at_one_rate(factor: sp.Expr) -> bool:
    # Whatever the whole symbols are, it must not vanish for every value of the rates.
    rates = [symbol for symbol in factor.free_symbols if not is_whole(symbol)]
    if not rates or not factor.is_polynomial(*rates):
        return False
    return any(coefficient.is_Rational for coefficient in sp.Poly(factor, *rates).coeffs())


def _decays(above: sp.Expr, below: sp.Expr, k: sp.Dummy, domain: Domain) -> bool:
    """The ratio test, which also sends G(k) to zero."""
    top, bottom = sp.Poly(above, k), sp.Poly(below, k)
    if top.degree() != bottom.degree():
        return top.degree() < bottom.degree()
    ratio = top.LC() / bottom.LC()
    return domain.sign(ratio) == domain.sign(1 - ratio) == 1
