"""From the text of a payoff formula to a tree. The text is parsed, and never run."""

import ast
import difflib
import functools
import itertools
import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

MOST_CHARACTERS = 1000
MOST_TERMS = 200  # numbers, symbols and operations in one formula

FUNCTIONS = ("min", "max", "abs", "sqrt", "exp", "log")
_OPERATORS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "^",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.And: "and",
    ast.Or: "or",
    ast.Not: "not",
    ast.USub: "negative",
}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_ALLOWED = (
    "A formula may hold numbers, symbols, + - * / ^, comparisons, and, or, not, "
    f"'a if condition else b' and the functions {', '.join(FUNCTIONS)}"
)


class Term(NamedTuple):
    """A "number" or a "symbol" with its text as `value`, or an operation on `parts`.

    The parts of "if" are the condition, the value where it holds, and the value elsewhere.
    """

    operation: str
    parts: tuple["Term", ...] = ()
    value: str = ""

    def walk(self) -> Iterator["Term"]:
        waiting = [self]
        while waiting:
            yield (term := waiting.pop())
            waiting += term.parts

    def symbols(self) -> set[str]:
        return {term.value for term in self.walk() if term.operation == "symbol"}


def parse(text: str, symbols: Collection[str]) -> Term:
    """Return the tree of a formula in `symbols`, or raise a ValueError that says what is wrong."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(
            f"it has {len(text)} characters, and at most {MOST_CHARACTERS} are allowed"
        )
    for character in text:
        if not (character.isascii() and character.isprintable()) or character in "#\\'\"":
            raise ValueError(f"the character {character!r} is not allowed. {_ALLOWED}")
    too_large = f"it has more than {MOST_TERMS} numbers, symbols and operations"
    try:
        tree = ast.parse(text.replace("^", "**"), mode="eval").body
    except SyntaxError as error:
        raise ValueError(
            f"it cannot be read ({error.msg}). Write every product with *. {_ALLOWED}"
        ) from None
    except (RecursionError, MemoryError):
        raise ValueError(too_large) from None
    if sum(isinstance(node, ast.expr) for node in ast.walk(tree)) > MOST_TERMS:
        raise ValueError(too_large)
    term = _term(tree)
    # Again, since min(a, b, c) is two operations and a < b < c holds b twice.
    if any(itertools.islice(term.walk(), MOST_TERMS, None)):
        raise ValueError(too_large)
    for name in sorted(term.symbols().difference(symbols)):
        raise ValueError(
            f"the symbol {name!r} is unknown{_near_miss(name, symbols)}. The symbols are "
            f"{', '.join(symbols)}; a number of your own needs a value in `parameters`"
        )
    return term


def _term(node: ast.expr) -> Term:
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if not math.isfinite(float(str(number))):
                raise ValueError("it has a number that is too large for a float")
            return Term("number", value=repr(float(number)))
        case ast.Name(id=name):
            return Term("symbol", value=name)
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _term(operand)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return Term(_OPERATORS[type(op)], (_term(operand),))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return Term(_OPERATORS[type(op)], (_term(left), _term(right)))
        case ast.BoolOp(op=op, values=values):
            return _from_the_left(_OPERATORS[type(op)], [_term(value) for value in values])
        case ast.Compare(ops=ops) if all(type(op) in _OPERATORS for op in ops):
            return _comparison(node)
        case ast.IfExp(test=test, body=body, orelse=orelse):
            return Term("if", (_term(test), _term(body), _term(orelse)))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _call(name, [_term(argument) for argument in arguments])
    raise ValueError(f"{ast.unparse(node)!r:.60} is not allowed. {_ALLOWED}")


def _comparison(node: ast.Compare) -> Term:
    sides = [_term(side) for side in (node.left, *node.comparators)]
    links = zip(node.ops, sides, sides[1:], strict=False)
    return _from_the_left("and", [Term(_OPERATORS[type(op)], (a, b)) for op, a, b in links])


def _call(name: str, arguments: list[Term]) -> Term:
    if name not in FUNCTIONS:
        raise ValueError(
            f"{name!r} is no function{_near_miss(name, FUNCTIONS)}. "
            f"Write every product with *. {_ALLOWED}"
        )
    takes_many = name in ("min", "max")
    if not arguments or takes_many != (len(arguments) > 1):
        wanted = "two or more values" if takes_many else "one value"
        raise ValueError(f"{name} takes {wanted}, got {len(arguments)}")
    return _from_the_left(name, arguments) if takes_many else Term(name, tuple(arguments))


def _from_the_left(operation: str, parts: list[Term]) -> Term:
    return functools.reduce(lambda left, right: Term(operation, (left, right)), parts)


def _near_miss(name: str, known: Collection[str]) -> str:
    by_lower_case = {other.lower(): other for other in known}
    close = difflib.get_close_matches(name.lower(), by_lower_case, n=1)
    return f" (did you mean {by_lower_case[close[0]]!r}?)" if close else ""
