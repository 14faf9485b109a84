"""What a store notices of a function, and a notebook's variant in other processes."""

import functools
import importlib
import multiprocessing
import os
import subprocess
import sys
import types
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import pytest
import xarray as xr

import spggq
from spggq.basics.fingerprints import fingerprint
from tests.spggq.sweeps.helpers import small_sweep

CELL = """
import collections, dataclasses, functools, math, threading
import networkx as nx, numpy as np, pandas as pd, spggq, xarray as xr
FINE, WHO, TABLE, UNUSED = 0.5, {"a", "b", "c"}, np.arange(3.0), 1
model = spggq.Model(r=2)
graph, frame, field = nx.path_graph(4), pd.DataFrame({"x": [5]}), xr.DataArray([6.0], dims="y")
network, lock, generator = spggq.lattice(3), threading.Lock(), np.random.default_rng(7)

@dataclasses.dataclass
class Court:
    rate: float
    def charge(self):
        return self.rate * 11

@functools.cache
def helper(x):
    return helper(x - 1) if x else FINE

class Scaled:
    def __init__(self, function, factor):
        functools.update_wrapper(self, function)
        self.factor = factor
    def __call__(self):
        return self.factor * self.__wrapped__()

def levy():
    pass

levy.size, lookup, scaled = 21, collections.defaultdict(lambda: 22), Scaled(levy, 23)
Pair = collections.namedtuple("Pair", "low high")
pair, generated = Pair(1, 2), eval("lambda x: 24 * sqrt(x)", dict(vars(math)))
vector = np.vectorize(lambda x: x + 25, otypes=[float])

def make(share, court):
    def play(sim, extra=(13,)):
        used = WHO, TABLE, graph, frame, field, network, lock, generator, sim.model, settings.TAX
        more = levy.size, lookup, scaled, pair, generated, vector(np.arange(2))
        return more, [helper(2) * share for _ in "ab"], court.charge(), used
    return play

play = make(0.25, Court(17))
"""


def defined(text, name="<cell 1>", tax=1):
    settings = types.ModuleType("settings")
    settings.TAX = tax
    space = {"__name__": "__main__", "settings": settings}
    exec(compile(text, name, "exec"), space)
    return space


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 0.5,", "= 0.6,"),
        ('"c"}', '"d"}'),
        ("arange(3.0)", "arange(3.0)[::-1]"),
        ("path_graph(4)", "cycle_graph(4)"),
        ("[5]", "[4]"),
        ('{"x"', '{"z"'),
        ("[6.0]", "[6.5]"),
        ("lattice(3)", "lattice(4)"),
        ("rng(7)", "rng(8)"),
        ("* 11", "* 12"),
        ("x - 1", "x - 2"),
        ("(13,)", "(14,)"),
        (") * share", ") + share"),
        ("0.25", "0.26"),
        ("= 21", "= 0"),
        (": 22", ": 0"),
        (", 23", ", 0"),
        ("24 *", "0 *"),
        ("+ 25", "+ 0"),
        ("low high", "high low"),
        ("Court(17)", "Court(18)"),
    ],
)
def test_a_change_anywhere_within_reach_is_noticed(old, new):
    assert CELL.count(old) == 1
    assert fingerprint(defined(CELL)["play"]) != fingerprint(
        defined(CELL.replace(old, new))["play"]
    )


def test_own_modules_and_partials_count():
    play = defined(CELL)["play"]
    assert fingerprint(play) != fingerprint(defined(CELL, tax=2)["play"])
    bound = [functools.partial(play, extra=x) for x in (1, 2)]
    assert fingerprint(bound[0]) != fingerprint(bound[1])
    assert fingerprint(bound[0], ["extra"]) == fingerprint(play, ["extra"])


def test_what_cannot_change_a_run_is_not_a_change():
    text = "# moved down\n\n" + CELL.replace("(3.0), 1", "(3.0), 2").replace("r=2", "r=3")
    space = defined(text, "<cell 9>")
    space["play"](types.SimpleNamespace(model=None))  # fills the cache of `helper`
    assert (
        nx.is_connected(space["graph"]) and space["graph"].degree and space["network"].fingerprint
    )
    assert fingerprint(space["play"]) == fingerprint(defined(CELL)["play"])


def test_a_module_that_is_handed_on_counts_whole():
    text = "def play(sim, config=settings): return config.TAX"
    assert fingerprint(defined(text)["play"]) != fingerprint(defined(text, tax=2)["play"])


def test_a_script_and_a_notebook_agree():
    head = "import numpy as np, scipy.stats\nlaw = scipy.stats.lognorm(0.5)\n"
    body = (
        "def play(sim):\n    for _ in sim:\n        np.where(law.rvs(), x=1) if sim else np.sum(0)"
    )
    space = defined(head)
    exec(body, space)  # as IPython does, statement by statement
    before = fingerprint(space["play"])
    space["law"].rvs()  # moves NumPy's global generator
    assert fingerprint(defined(head + body)["play"]) == before
    assert fingerprint(defined(head + body.replace("x=1", "y=1"))["play"]) != before


@pytest.mark.slow
def test_a_worker_with_another_version_of_a_module_is_refused(tmp_path, monkeypatch):
    text = "FINE = 10\ndef fined(sim):\n    sim.step(adjustment=FINE * sim.strategy)\n"
    (tmp_path / "own_variant.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("own_variant")
    play = functools.partial(small_sweep, over={}, replicates=1)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        xr.testing.assert_identical(play(play=module.fined, executor=pool), play(play=module.fined))
        module.FINE = 0
        with pytest.raises(RuntimeError, match="another version of own_variant:fined"):
            play(play=module.fined, executor=pool)


@pytest.mark.slow
def test_a_worker_with_another_network_function_is_refused(tmp_path, monkeypatch, path):
    text = "import spggq\nSIZE = 4\ndef net(seed):\n    return spggq.lattice(SIZE)\n"
    (tmp_path / "own_network.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("own_network")
    play = functools.partial(small_sweep, network=module.net, over={}, replicates=1)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        xr.testing.assert_identical(play(executor=pool), play())
        module.SIZE = 5
        with pytest.raises(RuntimeError, match=r"another version of the network function \(net"):
            play(executor=pool, store=path)
    assert spggq.load(path).mean_cooperation.isnull().all()


# A notebook's functions live in __main__, as this script's do.
NOTEBOOK = """
import os, signal, sys
import numpy as np, spggq
KINDS = {"warm", "cold", "fair"}

def noisy(sim, fine):
    while True:
        sim.step(adjustment=np.where(sim.strategy, 0, -fine * len(KINDS) * sim.rng.random()))
        yield

def run(name, **more):
    grid = spggq.sweep(
        spggq.Model(r=1.8), lambda seed, n: spggq.small_world(n, seed=seed),
        {"fine": [0.4, 0.6], "n": [40, 60]}, 3, steps=30, seed=1, play=noisy, stop=False,
        start=lambda network, rng: rng.random(len(network)) < 0.7,
        measure={"standing": lambda sim: sim.reputation.mean()}, **more,
    )
    spggq.save(grid, name)

if __name__ == "__main__" and sys.argv[1] == "die":
    from spggq.sweeps.execution import batches
    from spggq.sweeps.store import autosave, file as store
    autosave.SAVE_INTERVAL, write, simulation = 0, store.Store.write, batches.Simulation
    def write_and_die(self, dataset):
        write(self, dataset)
        if dataset.mean_cooperation.notnull().any():
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    def slowly(*arguments):
        __import__("time").sleep(0.3)
        return simulation(*arguments)
    store.Store.write, batches.Simulation = write_and_die, slowly
    run("never.nc", store="store.nc", workers=1)
elif __name__ == "__main__":
    import concurrent.futures, distributed, multiprocessing
    run("resumed.nc", store="store.nc")
    run("one.nc", workers=1)
    run("two.nc", workers=2)
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        run("pool.nc", executor=pool)
    with distributed.LocalCluster(n_workers=1, dashboard_address=None, host="127.0.0.1") as cluster:
        with distributed.Client(cluster) as client:
            run("dask.nc", executor=client)
"""


@pytest.mark.slow
def test_a_notebooks_variant_is_the_same_on_threads_processes_dask_and_after_a_kill(tmp_path):
    def kernel(mode, hash_seed):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        command = [sys.executable, "-c", "\n" * int(hash_seed) + NOTEBOOK, mode]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    assert kernel("die", "1").returncode != 0
    assert 0 < spggq.load(tmp_path / "store.nc").mean_cooperation.count() < 12
    resumed = kernel("live", "2")
    assert resumed.returncode == 0, resumed.stderr
    one = spggq.load(tmp_path / "one.nc")
    assert one.standing.std() > 0
    for name in ("resumed", "two", "pool", "dask"):
        xr.testing.assert_identical(spggq.load(tmp_path / f"{name}.nc"), one)
