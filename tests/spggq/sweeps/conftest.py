import pytest

from spggq.sweeps.execution import batches


@pytest.fixture
def played(monkeypatch):
    """The seeds of the runs that sweeps in this process have started."""
    seeds, simulation = [], batches.Simulation

    def noting(model, network, seed):
        seeds.append(seed)
        return simulation(model, network, seed)

    monkeypatch.setattr(batches, "Simulation", noting)
    return seeds


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sweep.nc"
