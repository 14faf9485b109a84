"""Join the stores of a job array into one."""

import argparse

from spggq.sweeps import merge_stores


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("parts", nargs="+", metavar="PART.nc", help="the jobs' stores, which are only read")
    add("--into", required=True, metavar="FILE.nc", help="the whole store; it keeps what it has")
    add("--over", default="", metavar="mu,p_r", help="what each job held fixed at its own value")


def main(args: argparse.Namespace) -> None:
    grid = merge_stores(args.parts, args.into, over=args.over.replace(",", " ").split())
    runs = grid["mean_cooperation"]
    axes = ", ".join(f"{name} {size}" for name, size in runs.sizes.items())
    print(f"{args.into} holds {int(runs.count()):,} of {runs.size:,} runs ({axes})")
