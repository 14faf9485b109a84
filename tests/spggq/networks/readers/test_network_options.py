import argparse
import inspect

import pytest

from spggq.cli.network_options import add_network_options, network_from
from spggq.networks.generators import lattice, small_world
from spggq.networks.readers import read_network


def network(*words):
    parser = argparse.ArgumentParser()
    add_network_options(parser)
    return network_from(parser.parse_args(map(str, words)))


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("", lattice(50)),
        ("--size 5 --neighbourhood moore", lattice(5, "moore")),
        ("--size 6 --neighbourhood honeycomb", lattice(6, "honeycomb")),
        ("--small-world 30", small_world(30, seed=1)),
        ("--small-world 30 --k 6 --p 0.5 --network-seed 0", small_world(30, 6, 0.5, seed=0)),
    ],
)
def test_generated_networks(words, expected):
    assert network(*words.split()).fingerprint == expected.fingerprint


@pytest.mark.filterwarnings("ignore:.*simple undirected graph")
def test_every_option_of_read_network_has_a_flag(tmp_path):
    path = tmp_path / "a.txt"
    path.write_bytes("Title\nid:one:other\n!note\n1:Łódź:#b\n".encode("cp1250"))
    flags = (
        "--network-format edgelist --encoding cp1250 --delimiter : --header --columns 2 other "
        "--skip 1 --comments !"
    )
    assert network("--network", path, *flags.split()).labels == ("Łódź", "#b")
    assert all(
        f"-{name} " in flags for name in list(inspect.signature(read_network).parameters)[1:]
    )


def test_one_network_at_a_time(capsys):
    with pytest.raises(SystemExit):
        network("--size", 50, "--small-world", 30)
    assert "not allowed with" in capsys.readouterr().err


@pytest.mark.parametrize("words", ["--k 6", "--small-world 9 --neighbourhood moore", "--no-header"])
def test_an_option_that_would_do_nothing_is_refused(words):
    with pytest.raises(ValueError, match="goes with"):
        network(*words.split())


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        network("--network", tmp_path / "absent.csv")
