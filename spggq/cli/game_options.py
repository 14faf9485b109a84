"""The flags that choose a game, or define one by its formulas."""

import argparse
import functools
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from spggq.basics.checks import not_one_of, warn
from spggq.catalogue import GAMES
from spggq.files.decoding import GUESSED_ENCODING, decode
from spggq.games.game import Game


def add_game_options(parser: argparse.ArgumentParser, parse_value: Callable[[str], Any]) -> None:
    """Add the options that `game_from` reads. `parse_value` reads a parameter's value."""
    group = parser.add_argument_group(
        "game", "By default the paper's. Each parameter of another is a flag too: --fine 0.8."
    )
    either = group.add_mutually_exclusive_group()
    either.add_argument(
        "--game", metavar="NAME", help=f"{', '.join(GAMES)}, or a JSON file with formulas"
    )
    either.add_argument(
        "--formula",
        type=_assignment,
        action="append",
        metavar="'C=r*cost*T_C/G - cost'",
        help="what a group pays a strategy; give one for each strategy",
    )
    group.add_argument(
        "--cooperators", metavar="C,P", help="with --formula: those who cooperate (default C)"
    )
    group.add_argument(
        "--parameter",
        type=lambda text: _parsed(parse_value, *_assignment(text)),
        action="append",
        metavar="NAME=X",
        help="the long form of --NAME X, for a name that is another flag's",
    )
    parser.set_defaults(parse_value=parse_value)


def add_parameter_flags(parser: argparse.ArgumentParser, unknown: Iterable[str]) -> None:
    """Take each unknown flag as a parameter's. `game_from` refuses it if the game has no such."""
    parse = parser.get_default("parse_value")
    for flag in {word.partition("=")[0] for word in unknown if word.startswith("--")} - {"--"}:
        named = functools.partial(_parsed, parse, flag[2:].replace("-", "_"))
        parser.add_argument(flag, dest="parameter", action="append", metavar="X", type=named)


def game_from(args: argparse.Namespace, values: dict[str, float]) -> Game | None:
    """Build the game that the options describe, with `values` for its parameters."""
    if args.cooperators is not None and not args.formula:
        raise ValueError("--cooperators goes with --formula")
    if args.formula:
        return _from_formulas(args.formula, args.cooperators, values)
    if args.game is None:
        if values:
            raise ValueError("--parameter goes with --game or --formula")
        return None
    game = GAMES[args.game] if args.game in GAMES else _from_file(args.game, values)
    for name in values:
        if name not in game.parameters:
            known = tuple(game.parameters)
            detail = not_one_of("A parameter", name, known) if known else "It has no parameters"
            raise ValueError(f"--{name} is neither a flag nor a parameter of this game. {detail}")
    return game.replace(**values)


def _from_formulas(
    formulas: list[tuple[str, str]], cooperators: str | None, values: dict[str, float]
) -> Game:
    kinds = [kind for kind, _ in formulas]
    for kind in kinds:
        if kinds.count(kind) > 1:
            raise ValueError(f"--formula gives the strategy {kind} {kinds.count(kind)} formulas")
    names = None if cooperators is None else cooperators.replace(",", " ").split()
    with warnings.catch_warnings():
        # Here an unused parameter is a mistyped flag, and the run would not be the one meant.
        warnings.filterwarnings("error", "no formula uses")
        try:
            return Game(dict(formulas), names, values)
        except UserWarning as unused:
            raise ValueError(f"{unused}, and there is no such flag") from None


def _from_file(name: str, values: dict[str, float]) -> Game:
    path = Path(name).expanduser()
    if not path.exists():
        raise ValueError(not_one_of("--game, unless it names a file,", name, tuple(GAMES)))
    try:
        text, guessed = decode(path.read_bytes(), None, "save the whole file as UTF-8")
        if guessed:
            warn(f"'{path}' is not UTF-8, and was read as {GUESSED_ENCODING}")
        return Game.from_json(text, values)
    except (ValueError, TypeError) as error:
        raise ValueError(f"in '{path}': {error}") from None


def _parsed(parse: Callable[[str], Any], name: str, text: str) -> tuple[str, Any]:
    return name, parse(text)


def _assignment(text: str) -> tuple[str, str]:
    """Split `NAME=VALUE`."""
    name, sign, value = text.partition("=")
    if not sign or not name.strip().isidentifier():
        raise argparse.ArgumentTypeError(f"must be a name, then =, then its value; got {text!r}")
    return name.strip(), value.strip()
