from pathlib import Path

import pytest

from spggq import paper

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="session")
def committed():
    return paper.load(ROOT / "notebooks" / "data")


@pytest.fixture(scope="session")
def claims(committed):
    return paper.claims_table(committed)


@pytest.fixture(scope="session")
def manual():
    return " ".join((ROOT / "docs" / "paper.md").read_text("utf-8").split())
