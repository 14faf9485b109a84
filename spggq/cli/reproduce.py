"""Recompute the paper's figures and check its claims."""

import argparse
import functools

from spggq.basics.shadowing import require_theory_package


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "After an interrupt, the same command without --fresh goes on where it stopped."
    add = parser.add_argument
    add(
        "figures", type=int, nargs="*", metavar="FIGURE", help="1 to 6 (default: all, and a report)"
    )
    add("--quick", action="store_true", help="a small scale, to see that it works")
    add("--out", default="results", metavar="FOLDER", help="where to write (default: results)")
    add(
        "--data", metavar="FOLDER", help="where the netCDF files are kept (default: data, in --out)"
    )
    add("--extras", action="store_true", help="also the experiments that go beyond the paper")
    add("--fresh", action="store_true", help="delete these experiments' saved data first")
    add("--workers", type=int, metavar="N", help="threads (default: all cores)")


def main(args: argparse.Namespace) -> None:
    require_theory_package()
    # Imported here, so that the other commands start without matplotlib and SymPy.
    from spggq.paper.report import summary
    from spggq.paper.reproduction import reproduce

    options = {
        name: getattr(args, name) for name in ("quick", "extras", "data", "fresh", "workers")
    }
    claims = reproduce(args.figures, args.out, say=functools.partial(print, flush=True), **options)
    if args.figures:
        for row in claims.itertuples():
            print(f"{row.verdict:<10}{row.statement}. Paper: {row.paper}. Ours: {row.ours}")
    if len(claims):
        print(summary(claims) + "; a quick run is no evidence either way" * args.quick)
