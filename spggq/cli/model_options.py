"""The flags that `run` and `sweep` share for the model and the length of a run."""

import argparse
import dataclasses
from collections.abc import Callable
from typing import Any

from spggq.model import UPDATE_RULES, Model
from spggq.results import LONG_NAMES

Parse = Callable[[str], Any]


def truth(text: str) -> bool:
    spellings = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    if text.lower() not in spellings:
        raise argparse.ArgumentTypeError(f"must be true or false, got {text!r}")
    return spellings[text.lower()]


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number such as 2.5, got {text!r}") from None


def add_model_options(
    parser: argparse.ArgumentParser, wrap: Callable[[Parse], Parse] = lambda parse: parse
) -> None:
    """Add a flag for each field of Model. `wrap` can turn a parser of values into one of axes."""
    group = parser.add_argument_group("model")
    parsers: dict[str, Parse] = {"update": str, "queue": truth}
    for field in dataclasses.fields(Model):
        name, required = field.name, field.default is dataclasses.MISSING
        choices = f": {', '.join(UPDATE_RULES)}" if name == "update" else ""
        default = "required" if required else f"default {str(field.default).lower()}"
        group.add_argument(
            *dict.fromkeys([f"--{name.replace('_', '-')}", f"--{name}"]),
            type=wrap(parsers.get(name, number)),
            required=required,
            metavar="X",
            help=f"{LONG_NAMES[name]}{choices} ({default})",
        )
    group.add_argument(
        "--no-queue",
        dest="queue",
        action="store_const",
        const=wrap(truth)("false"),
        help="the classic game: the same as --queue false",
    )
    parser.add_argument("--steps", type=int, default=10_000, help="most rounds (default 10000)")
    parser.add_argument("--window", type=int, default=500, help="rounds averaged (default 500)")
    parser.add_argument("--seed", type=int, help="random seed (default: drawn and recorded)")


def given_fields(args: argparse.Namespace) -> dict[str, Any]:
    """Return the Model fields that were set on the command line."""
    values = {field.name: getattr(args, field.name) for field in dataclasses.fields(Model)}
    return {name: value for name, value in values.items() if value is not None}
