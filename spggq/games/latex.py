"""Payoff formulas, typeset."""

from typing import Any

from spggq.games.parsing import COMPARISONS, Term

_GREEK = (  # noqa: SIM905
    "alpha beta gamma delta epsilon zeta eta theta nu xi pi rho sigma tau phi chi psi omega "
    "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
).split()
_SIGNS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "*": r"\,"}
_SIGNS |= {"and": r"\text{ and }", "or": r"\text{ or }"}
# How tightly each operation binds. What is not listed needs no brackets.
_BINDING = {"or": 0, "and": 1, "not": 2, **dict.fromkeys(COMPARISONS, 3)}
_BINDING |= {"if": 4, "+": 5, "-": 5, "negative": 5, "*": 6, "/": 7, "^": 8}
_NUMERIC, _TIGHTEST = 4, 9


def symbol(name: str) -> str:
    stem, _, index = name.partition("_")
    if stem in _GREEK:
        stem = f"\\{stem}"
    elif len(stem) > 1:
        stem = rf"\mathrm{{{stem}}}"
    index = index.replace("_", r"\_")
    return rf"{stem}_{{\mathrm{{{index}}}}}" if index else stem


def number(value: float) -> str:
    digits, _, exponent = repr(value).removesuffix(".0").partition("e")
    return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits


def latex(term: Term, at_least: int = _NUMERIC) -> str:
    """Typeset `term`, in brackets if it binds less tightly than `at_least`."""
    binding = _BINDING.get(term.operation, _TIGHTEST)
    if term.operation == "number" and "e" in term.value:
        binding = _BINDING["*"]
    text = _bare(term, binding)
    if binding >= at_least:
        return text
    if binding < _NUMERIC <= at_least:  # Iverson's bracket: 1 if true, 0 if false
        return rf"\left[{text}\right]"
    return rf"\left({text}\right)"


def _bare(term: Term, binding: int) -> str:
    shape: Any = term.operation, *term.parts
    match shape:
        case ("number",):
            return number(float(term.value))
        case ("symbol",):
            return symbol(term.value)
        case "if", *_:
            rows = []
            while term.operation == "if":
                condition, value, term = term.parts
                rows.append(rf"{latex(value)} & \text{{if }} {latex(condition, 0)}")
            rows.append(rf"{latex(term)} & \text{{otherwise}}")
            return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
        case "/", a, b:
            return rf"\dfrac{{{latex(a)}}}{{{latex(b)}}}"
        case "^", a, b:
            return f"{latex(a, _TIGHTEST)}^{{{latex(b)}}}"
        case "negative", a:
            return f"-{latex(a, binding + 1)}"
        case "not", a:
            return rf"\text{{not }} {latex(a, binding)}"
        case "abs", a:
            return rf"\left|{latex(a)}\right|"
        case "sqrt", a:
            return rf"\sqrt{{{latex(a)}}}"
        case operation, a, b if operation in _BINDING:
            left = latex(a, binding + (operation in COMPARISONS))
            right = latex(b, binding + 1)
            looks_like_one_number = right[0].isdigit() or b.operation == "/"
            sign = r"\cdot" if operation == "*" and looks_like_one_number else operation
            return f"{left} {_SIGNS.get(sign, sign)} {right}"
    return rf"\{term.operation}\left({', '.join(map(latex, term.parts))}\right)"
