"""Play one game and summarise it."""

import argparse
from pathlib import Path

import xarray as xr

from spggq.cli.model_options import add_model_options, model_from, run_settings
from spggq.cli.network_options import add_network_options, network_from
from spggq.files.saving import check_destination, is_csv, save
from spggq.model import Model
from spggq.networks.network import Network
from spggq.runs.simulate import simulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    add_network_options(parser)
    parser.add_argument("--snapshots", type=rounds, metavar="0,10,100", help="rounds to keep")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="save the run (.nc), or a row for each round (.csv)",
    )


def rounds(text: str) -> list[int]:
    return [int(part) for part in text.split(",")]


def main(args: argparse.Namespace) -> None:
    model, _ = model_from(args)
    if args.out:
        check_destination(args.out)
        if args.snapshots and is_csv(args.out):
            raise ValueError(f"snapshots do not fit in '{args.out}'; give --out a name in .nc")
    network = network_from(args)
    run = simulate(model, network, snapshots=args.snapshots, **run_settings(args))
    print(_summary(model, network, run, args.stop))
    if args.out:
        save(run, args.out)
        print(f"saved to          {args.out}{' (a row for each round)' * is_csv(args.out)}")


def _summary(model: Model, network: Network, run: xr.Dataset, stop: bool | str) -> str:
    names = [name for name in model.to_attrs() if name != "game"]
    rows = {"model": " ".join(f"{name}={getattr(model, name)}" for name in names)}
    if model.game is not None:
        rows |= {f"payoff of {kind}": text for kind, text in model.game.formulas.items()}
    stopped = stop and run.absorption_round >= 0
    basis = "" if stopped else f" (last {min(run.window, run.steps)} rounds)"
    rows |= {
        "network": network.summary,
        "seed": run.seed,
        "outcome": _outcome(model, run, stop),
        "mean cooperation": f"{float(run.mean_cooperation):.4f}{basis}",
    }
    if model.game is not None:
        means = zip(model.kinds, run["mean_fraction"].values, strict=True)
        rows["mean fractions"] = ", ".join(f"{kind} {mean:.4f}" for kind, mean in means) + basis
    return "\n".join(f"{name:<17} {text}" for name, text in rows.items())


def _outcome(model: Model, run: xr.Dataset, stop: bool | str) -> str:
    """Say in words how the run ended."""
    last = zip(model.kinds, run["fraction"].values[-1], strict=True)
    *others, kind = left = [kind for kind, fraction in last if fraction]
    since = int(run.absorption_round)
    if since >= 0 and isinstance(stop, str) and stop not in left:
        return f"{stop} gone from round {since}"
    if since >= 0:
        plural = {"C": "cooperators", "D": "defectors"}[kind] if model.game is None else kind
        return f"all {plural} from round {since}"
    present = f"{', '.join(others)} and {kind}" if others else f"only {kind}"
    if others and model.game is None:
        present = "both strategies"
    return f"{present} present after {run.steps} rounds"
