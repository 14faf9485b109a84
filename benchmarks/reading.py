"""Time `read_network` on large edge lists and lists of groups, and its refusal of oversized files.

python -m benchmarks.reading [EDGES ...]
"""

import argparse
import gzip
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from spggq.networks.groups import hypergraph
from spggq.networks.readers import read_network

# The file name, its header and the form of a row.
FORMS = (
    ("numbers.txt", "", "{} {}\n"),
    ("names.csv", "source,target,weight\n", "user{},user{},0.5\n"),
    ("numbers.txt.gz", "", "{} {}\n"),
)


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def write(path: Path, header: str, row: str, ends: np.ndarray) -> None:
    packed = path.suffix == ".gz"
    with gzip.open(path, "wt", compresslevel=1) if packed else path.open("w") as file:
        file.write(header)
        for part in np.array_split(ends, 100):
            file.write("".join(map(row.format, *part.T.tolist())))


def time_reading(folder: Path, n_rows: int) -> Iterator[tuple[str, np.ndarray]]:
    """Read random edges in random order, the worst case for looking up labels."""
    n_nodes = max(n_rows // 5, 2)
    ends = np.random.default_rng(1).integers(n_nodes, size=(n_rows, 2))
    links = np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1) @ [n_nodes, 1]
    expected = np.count_nonzero(np.bincount(ends.ravel())), len(np.unique(links))
    for name, header, row in FORMS:
        write(folder / name, header, row, ends)
        start = clocks()
        network = read_network(folder / name)
        seconds = clocks() - start
        if (network.n_nodes, network.n_edges) != expected:
            raise AssertionError(f"expected {expected} nodes and edges, got {network}")
        yield f"{n_rows:,} rows, {name}", seconds


def time_groups(folder: Path, n_memberships: int) -> Iterator[tuple[str, np.ndarray]]:
    """Load groups of 3 to 6 named players, each in about five groups, from a list and a file."""
    rng, n_players = np.random.default_rng(1), max(n_memberships // 5, 6)
    sizes = rng.integers(3, 7, round(n_memberships / 4.5))
    drawn = np.split(rng.integers(n_players, size=sizes.sum()), sizes.cumsum()[:-1])
    groups = [[f"user{i}" for i in dict.fromkeys(group.tolist())] for group in drawn]
    (path := folder / "groups.csv").write_text("".join(",".join(group) + "\n" for group in groups))
    loaders = {
        "hypergraph": lambda: hypergraph(groups),
        "groups.csv": lambda: read_network(path, format="groups"),
    }
    for name, load in loaders.items():
        start = clocks()
        network = load()
        seconds = clocks() - start
        if network.groups is None or network.groups.sizes.tolist() != list(map(len, groups)):
            raise AssertionError(f"{name} gave other groups: {network}")
        yield f"{n_memberships:,} memberships, {name}", seconds


def time_refusals(folder: Path) -> Iterator[tuple[str, np.ndarray]]:
    oversized = {
        "gzip of a billion rows": gzip.compress(b"1 2\n" * 10**6) * 1000,
        "gzip of one 4 GB line": gzip.compress(b"1" * 4 * 10**6) * 1000,
        "Matrix Market header": b"%%MatrixMarket matrix coordinate real general\n9 9 900000000\n",
    }
    for name, content in oversized.items():
        (folder / "oversized").write_bytes(content)
        start = clocks()
        try:
            read_network(folder / "oversized")
        except ValueError as error:
            if "too large" not in str(error):
                raise
            yield f"refusal: {name}", clocks() - start
        else:
            raise AssertionError(f"{name} was not refused")


def main() -> None:
    parser = argparse.ArgumentParser(description="Time read_network.")
    parser.add_argument("edges", type=int, nargs="*", default=[10**6, 10**7])
    warnings.filterwarnings("ignore", ".*simple undirected graph")
    with tempfile.TemporaryDirectory() as folder:
        sizes = parser.parse_args().edges
        parts = [timed(Path(folder), n) for timed in (time_reading, time_groups) for n in sizes]
        for part in (*parts, time_refusals(Path(folder))):
            for name, (elapsed, cpu) in part:
                print(f"{name:<36}{elapsed:7.2f} s elapsed{cpu:7.2f} s of CPU", flush=True)


if __name__ == "__main__":
    main()
