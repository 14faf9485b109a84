"""`python -m theory`: the checks of the paper, or of one formula."""

import argparse
import sys
import textwrap
from collections.abc import Sequence

import theory
from theory.algebra.derivation import DerivationError
from theory.algebra.symbols import plain
from theory.queues import QUEUES
from theory.queues.quantities import TABLE

EXIT_CODES = {"proved": 0, "refuted": 1, "undecided": 3}  # argparse gives 2 to bad input


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    parser = argparse.ArgumentParser(
        prog="python -m theory",
        description="With no command, derive and check Eqs. 7 to 12 of Zhang et al. (2025).",
    )
    checker = parser.add_subparsers(dest="command").add_parser(
        "check",
        help="check one formula",
        description="Exit code: 0 proved, 1 refuted, 2 not understood, 3 undecided.",
    )
    checker.add_argument("formula", help="text or LaTeX, in quotes; after -- if it starts with -")
    checker.add_argument(
        "quantity",
        nargs="?",
        choices=TABLE,
        metavar="quantity",
        help=f"one of {', '.join(TABLE)}; default: what the left side names",
    )
    checker.add_argument("--queue", choices=QUEUES, help="default: MM1K")
    checker.add_argument("--where", help="the source's own letters, such as 'a = lam/mu, m = c'")
    own = checker.add_argument_group("a queue of your own, in place of --queue")
    own.add_argument("--birth", help="the rate of arrival with n present, such as 'lam/(n+1)'")
    own.add_argument("--death", help="the rate of departure with n present")
    own.add_argument("--capacity", help="a letter, a number or 'none'; default: N")
    own.add_argument("--servers", help="a letter or a number, if the death rate does not show it")
    own.add_argument("--parameters", nargs="+", metavar="NAME", help="further positive parameters")
    own.add_argument("--integers", nargs="+", metavar="NAME", help="further whole parameters")
    options = parser.parse_args(arguments)
    if options.command is None:
        print(_table())
        return 0
    try:
        verdict = theory.check(options.formula, options.quantity, _queue(options), options.where)
    except (ValueError, TypeError, DerivationError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(verdict)
    return EXIT_CODES[verdict.status]


def _queue(options: argparse.Namespace) -> theory.Queue:
    names = ("birth", "death", "capacity", "servers", "parameters", "integers")
    given = {name: getattr(options, name) for name in names if getattr(options, name) is not None}
    if not given:
        return QUEUES[options.queue or "MM1K"]
    if options.queue or not {"birth", "death"} <= set(given):
        raise ValueError("a queue of your own needs both --birth and --death, and no --queue")
    for name in {"capacity", "servers"} & set(given):
        size = given[name]
        given[name] = None if size.lower() == "none" else int(size) if size.isdecimal() else size
    return theory.BirthDeath(**given)


def _table() -> str:
    lines = ["Eq.  Verdict    Claim", "---  ---------  -----"]
    for row in theory.paper_checks():
        lines.append(f"{row.equation:<3}  {row.status:<9}  {row.claim}")
        lines += textwrap.wrap(row.detail, 100, initial_indent=" " * 18, subsequent_indent=" " * 18)
    lines += ["", "The simulated round is N customers from an empty queue. For large N its E(T) is"]
    forms = theory.round_derivation().result.args
    for load, form in zip(("rho < 1", "rho = 1", "rho > 1"), forms, strict=True):
        lines.append(f"  {load}:  {plain(form.expr)}")
    return "\n".join(lines)


if __name__ == "__main__":
    sys.exit(main())
