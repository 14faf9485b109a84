"""The benchmark's C baseline plays the same game, or the speed ratios would mean nothing."""

import shutil

import numpy as np
import pytest

import spggq
from benchmarks import baseline, rules
from spggq.catalogue import peer_punishment


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize(
    "model",
    [
        spggq.Model(r=2.25),
        spggq.Model(r=1.45, p_r=0.5),
        spggq.Model(r=4.5, queue=False, update="asynchronous"),
        spggq.Model(r=1.8, game=peer_punishment.replace(fine=0.4, fee=0.2)),
        spggq.Model(r=3, queue=False, update="asynchronous", game=peer_punishment.replace(fee=0.2)),
    ],
)
@pytest.mark.parametrize("network", [spggq.lattice(40), spggq.small_world(1600, seed=1)])
def test_baseline_and_kernel_agree_in_distribution(model, network):
    differences = []
    for seed in range(100):
        sim = spggq.Simulation(model, network, seed)
        in_c = baseline.play(sim, 30, seed)[-1]
        sim.step(30)
        differences.append(sim.cooperation - in_c)
    assert abs(np.mean(differences)) < 4 * np.std(differences) / 10


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("case", rules.CASES)
def test_the_baselines_of_rules_and_groups_agree_in_distribution(case):
    model, network, differences = rules.CASES[case][0], rules.CASES[case][1](), []
    for seed in range(100):
        sim = spggq.Simulation(model, network, seed)
        in_c = rules.in_c(case, sim, 12, seed)
        sim.step(12)
        differences.append(sim.cooperation - in_c)
    assert abs(np.mean(differences)) < 4 * np.std(differences) / 10
