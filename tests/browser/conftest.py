import importlib.util
import os

import pytest


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    from benchmarks.live_lab import find_chromium, jupyter_lab

    missing = [name for name in ("playwright", "jupyterlab") if not importlib.util.find_spec(name)]
    missing += [] if find_chromium() else ["chromium on PATH"]
    if missing:
        give_up = pytest.fail if os.environ.get("SPGGQ_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up(f"the browser tests need {' and '.join(missing)}")
    with jupyter_lab(tmp_path_factory.mktemp("jupyterlab")) as lab:
        lab.run("import threading, spggq, theory; from spggq import widgets", 0)
        yield lab
