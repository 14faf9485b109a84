"""Formulas as trees, which can be written in three notations and evaluated in exact fractions.

Nothing here uses `theory` or SymPy.
"""

import math
import operator
from dataclasses import dataclass
from fractions import Fraction

OPERATIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "!": lambda x: Fraction(math.factorial(int(x))),
    "choose": lambda top, chosen: Fraction(math.comb(int(top), int(chosen))),
    "min": min,
}
GREEK = {"lam": ("λ", r"\lambda"), "mu": ("μ", r"\mu"), "rho": ("ρ", r"\rho")}
GREEK |= {"sigma": ("σ", r"\sigma"), "E[S^2]": ("E(S^2)", r"\mathbb{E}[S^{2}]")}
GREEK |= {"lam_e": ("λe", r"\lambda_{\text{eff}}"), "L_q": ("Lq", "L_{q}"), "W_q": ("Wq", "W_Q")}


def _binary(sign):
    return (lambda a, b: Tree(sign, (a, tree(b)))), (lambda a, b: Tree(sign, (tree(b), a)))


@dataclass(frozen=True)
class Tree:
    head: str | int
    parts: tuple = ()

    __add__, __radd__ = _binary("+")
    __sub__, __rsub__ = _binary("-")
    __mul__, __rmul__ = _binary("*")
    __truediv__, __rtruediv__ = _binary("/")
    __pow__, __rpow__ = _binary("^")

    def value(self, at):
        """Return the exact value. `at` holds the letters, and "P" the stationary distribution."""
        if not self.parts:
            return Fraction(self.head) if isinstance(self.head, int) else at[self.head]
        if self.head == "sum":
            term, low, high = self.parts
            indices = range(int(low.value(at)), int(high.value(at)) + 1)
            if indices.stop < indices.start:
                raise ValueError("the sum runs backwards")
            return sum(term.value(at | {"i": Fraction(i)}) for i in indices)
        function = at["P"] if self.head == "P" else OPERATIONS[self.head]
        return function(*(part.value(at) for part in self.parts))

    def written(self, style, rng):
        """Return text in the style "plain", "unicode" or "latex"."""
        if not self.parts:
            name = str(self.head)
            return name if style == "plain" else GREEK.get(name, (name, name))[style == "latex"]
        bare = [part.written(style, rng) for part in self.parts]
        is_latex = style == "latex"
        bracket = (
            rng.choice([r"\left(%s\right)", "(%s)", r"\Bigl[%s\Bigr]"]) if is_latex else "(%s)"
        )
        a, *rest = (bracket % x if y.parts else x for x, y in zip(bare, self.parts, strict=True))
        b, (x, y, z) = "".join(rest[:1]), [*bare, "", ""][:3]
        forms = {
            "+": [f"{x} + {b}"],
            "-": [f"{x} {'−' if style == 'unicode' else '-'} {b}"],
            "*": [f"{a}{'·' if style == 'unicode' else '*'}{b}"],
            "/": [f"{a}/{b}"],
            "^": [f"{a}^{b}", f"{a}**({y})"],
            "!": [f"{a}!", f"factorial({x})"],
            "choose": [f"binomial({x}, {y})"],
            "min": [f"min({x}, {y})"],
            "sum": [f"sum({x}, (i, {y}, {z}))", f"Σ_{{i={y}}}^{{{z}}} {a}"],
            "P": [f"P({x})", f"p_{{{x}}}"],
        }
        if is_latex:
            forms |= {
                "*": [rf"{a} \cdot {b}", rf"{a} \times {b}", rf"{a}\,({y})"],
                "/": [rf"\frac{{{x}}}{{{y}}}", rf"{{{x} \over {y}}}", rf"\dfrac{{{x}}}{{{y}}}"],
                "^": [f"{a}^{{{y}}}"],
                "choose": [rf"\binom{{{x}}}{{{y}}}", rf"{{{x} \choose {y}}}"],
                "min": [rf"\min\{{{x}, {y}\}}"],
                "sum": [rf"\sum_{{i={y}}}^{{{z}}} {a}", rf"\sum\limits^{{{z}}}_{{i={y}}} {a}"],
                "P": [rf"\pi_{{{x}}}", f"P_{{{x}}}"],
            }
        return rng.choice(forms[self.head])

    def replaced(self, old, new):
        """Return the tree with every part that equals `old` replaced."""
        if self == old:
            return new
        return Tree(self.head, tuple(part.replaced(old, new) for part in self.parts))

    def has(self, part):
        return self.replaced(part, Tree("?")) != self

    def changed(self, change, rng):
        """Return the tree with `change` applied to one part of it, outside sizes of sums."""
        if self.head in ("!", "choose", "min", "P") or not self.parts or rng.random() < 0.3:
            return change(self)
        at = 0 if self.head == "sum" else rng.randrange(len(self.parts))
        if self.head == "^" and at == 1:
            return change(self)
        parts = (*self.parts[:at], self.parts[at].changed(change, rng), *self.parts[at + 1 :])
        return Tree(self.head, parts)


def tree(x):
    return x if isinstance(x, Tree) else Tree(x)


def call(head, *parts):
    return Tree(head, tuple(map(tree, parts)))


def disguised(part, rng):
    """Return something that has the same value wherever it has one."""
    other = tree(rng.choice([2, 3, "mu", "rho", "lam"]))
    return rng.choice([part * other / other, part + other - other, (2 * part) / 2, 1 - (1 - part)])


def mutated(part, rng):
    """Return a slip of the pen. It may happen to be right."""
    slips = [part + 1, part * tree("rho"), part + tree(1) / 10**12]
    if part.head in ("+", "-"):
        slips += [Tree("+-"[part.head == "+"], part.parts)] * 3
    if part.head in ("^", "!", "P", "choose", "sum"):
        slips += [Tree(part.head, (*part.parts[:-1], part.parts[-1] + 1))] * 4
    if part.head in ("lam", "mu"):
        slips += [tree("lam" if part.head == "mu" else "mu")] * 3
    return rng.choice(slips)
