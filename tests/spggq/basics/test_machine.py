"""Limits as containers and batch systems set them, in a folder that stands for the root."""

import os

import pytest

from spggq.basics import machine
from spggq.basics.checks import fits_in_memory
from theory.game import resources

pytestmark = pytest.mark.skipif(os.name != "posix", reason="only POSIX tells its memory")
MIB = 2**20
JOB = "slurm/uid_7/job_12"
VERSION_1 = f"5:memory:/{JOB}/step_0\n3:cpu,cpuacct:/{JOB}/step_0\n1:name=systemd:/other\n"


def version_1(group, quota, memory):
    return {
        f"cpu/{group}/cpu.cfs_quota_us": quota,
        f"cpu/{group}/cpu.cfs_period_us": 100_000,
        f"memory/{group}/memory.limit_in_bytes": memory,
    }


def version_2(group, quota, memory):
    return {f"{group}/cpu.max": f"{quota} 100000", f"{group}/memory.max": memory}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", version_2(".", 200_000, 64 * MIB), 2),
        ("0::/a/b", version_2("a", 250_000, 64 * MIB) | version_2("a/b", "max", "max"), 3),
        ("0::/a/b", version_2("a", 800_000, 99 * MIB) | version_2("a/b", 50_000, 64 * MIB), 1),
        ("0::/a", version_2("a", "max", 64 * MIB) | version_2("other", 100_000, MIB), 48),
        ("0::/a", version_2("a", 9_600_000, 64 * MIB), 48),
        (VERSION_1, version_1(JOB, 400_000, 64 * MIB) | version_1(f"{JOB}/step_0", -1, 2**63), 4),
        (VERSION_1, version_1(".", 200_000, 64 * MIB) | version_1("other", 100_000, MIB), 2),
        ("nonsense", version_2(".", "", 64 * MIB), 48),
    ],
)
def test_the_tightest_limit_above_the_process_holds(
    membership, files, cores, tmp_path, monkeypatch, request
):
    files = {f"sys/fs/cgroup/{name}": value for name, value in files.items()}
    for name, value in (files | {"proc/self/cgroup": membership.strip()}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(48), raising=False)
    machine.memory_limit.cache_clear()
    request.addfinalizer(machine.memory_limit.cache_clear)
    assert machine.available_cores() == cores
    assert resources.memory_limit(tmp_path) == 64 * MIB  # theory finds it on its own
    fits_in_memory("this", 64 * MIB)
    with pytest.raises(ValueError, match="allows 64 MiB"):
        fits_in_memory("this", 65 * MIB)
