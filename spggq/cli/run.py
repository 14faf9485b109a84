"""Play one game and summarise it."""

import argparse
import os
from pathlib import Path

import xarray as xr

from spggq.cli.model_options import add_model_options, given_fields
from spggq.cli.network_options import add_network_options, network_from
from spggq.model import FIELDS, Model
from spggq.run import simulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    add_network_options(parser)
    parser.add_argument("--snapshots", type=rounds, metavar="0,10,100", help="rounds to keep")
    parser.add_argument("--out", type=Path, metavar="FILE.nc", help="save the run as netCDF")


def rounds(text: str) -> list[int]:
    return [int(part) for part in text.split(",")]


def main(args: argparse.Namespace) -> None:
    model = Model(**given_fields(args))
    if args.out and (args.out.is_dir() or not os.access(args.out.parent, os.W_OK)):
        raise ValueError(f"--out must be a file in a folder you can write to, got '{args.out}'")
    run = simulate(model, network_from(args), args.steps, args.window, args.seed, args.snapshots)
    print(_summary(model, run))
    if args.out:
        run.to_netcdf(args.out)
        print(f"saved to          {args.out}")


def _summary(model: Model, run: xr.Dataset) -> str:
    mean, absorbed_at = float(run.mean_cooperation), int(run.absorption_round)
    if absorbed_at >= 0:
        outcome, basis = (
            f"all {'cooperators' if mean else 'defectors'} from round {absorbed_at}",
            "",
        )
    else:
        outcome = f"both strategies present after {run.steps} rounds"
        basis = f" (last {min(run.window, run.steps)} rounds)"
    rows = {
        "model": " ".join(f"{name}={getattr(model, name)}" for name in FIELDS),
        "network": f"{run.network}; {run.nodes} nodes, {run.edges} edges",
        "seed": run.seed,
        "outcome": outcome,
        "mean cooperation": f"{mean:.4f}{basis}",
    }
    return "\n".join(f"{name:<18}{text}" for name, text in rows.items())
