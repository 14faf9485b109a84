"""Every file under files/ holds the same graph: a triangle with a tail of two edges."""

from pathlib import Path

import numpy as np
import pytest

import spggq
from spggq.networks.readers import read_network
from tests.spggq.networks.readers.graphs import edge_set, edges_of

FILES = Path(__file__).parent / "files"
LABELS = {"named": ["São Paulo", "007", "NA", "Zoë", "O'Neil"], "numbered": [1, 2, 3, 4, 5]}
EDGES = [[0, 1], [0, 2], [1, 2], [2, 3], [3, 4]]


@pytest.mark.parametrize(
    "path", sorted(FILES.glob("*/[!.]*")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_each_form_gives_the_same_graph(read, path):
    network = read(path.read_bytes(), path.name)
    assert list(network.labels) == LABELS[path.parent.name]
    assert network.edges().tolist() == EDGES
    assert len(read.warnings) <= 1


def test_results_carry_the_labels():
    for name, label in (("named/clean.csv", "007"), ("numbered/spaces.txt", 2)):
        run = spggq.simulate(spggq.Model(r=3), read_network(FILES / name), steps=2, seed=1)
        assert run.payoff.sel(node=label) == run.payoff[1]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("10 2\n2 -3\n", [-3, 2, 10]),
        ("10 3\n3 007\n007 7\n", ["10", "3", "007", "7"]),
        ("1.0 2.0\n2.0 3.0\n", ["1.0", "2.0", "3.0"]),
        (f"1 2\n2 {2**64}\n", ["1", "2", str(2**64)]),
        ("1 1\n2 3\n3 4\n", [1, 2, 3, 4]),
        (
            'from,to\n"Smith, J",Room #5\nnull,"say ""hi"""\n',
            ["Smith, J", "Room #5", "null", 'say "hi"'],
        ),
        ("'New York' Oslo\nOslo “Los Angeles”\n", ["New York", "Oslo", "Los Angeles"]),
        ("Smith, J;Doe, A\nDoe, A;Roe, B\n", ["Smith, J", "Doe, A", "Roe, B"]),
        ("ann #python\nbob #python\n", ["ann", "#python", "bob"]),
    ],
)
def test_labels_are_as_typed_or_all_integers(read, text, labels):
    assert list(read(text).labels) == labels


@pytest.mark.parametrize(
    "pairs",
    [
        [(0, 1)],
        [(0, 1), (1, 2)],
        [(1, 2), (3, 4)],
        [(100, 200), (1, 2), (2, 3)],
        [("a", "b"), ("c", "d")],
        [("u", "v"), ("v", "w")],
        [("node1", "node2"), ("node2", "node3")],
        [("n7", "n8"), ("n1", "n2"), ("n2", "n3")],
    ],
)
@pytest.mark.parametrize("weight", ["", " 1", " 0.5"])
def test_a_first_edge_is_not_lost(read, pairs, weight):
    network = read("".join(f"{u} {v}{weight}\n" for u, v in pairs))
    assert edges_of(network) == edge_set(pairs)


@pytest.mark.slow
@pytest.mark.parametrize("odd_row", [None, 1, 5000, 8999])
def test_a_long_list_keeps_one_odd_label_as_typed(read, odd_row):
    pairs = np.random.default_rng(1).integers(-500, 3000, (9000, 2)).tolist()
    if odd_row:
        pairs = [[str(u), str(v)] for u, v in pairs]
        pairs[odd_row][1] = "007"
    network = read("".join(f"{u} {v}\n" for u, v in pairs))
    seen = list(dict.fromkeys(end for pair in pairs for end in pair))
    assert list(network.labels) == (seen if odd_row else sorted(seen))
    assert edges_of(network) == edge_set(pair for pair in pairs if pair[0] != pair[1])


def test_what_was_dropped_is_reported_once_at_the_callers_line(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(
        "Survey\nfrom,to,weight,year\na,b,1,2020\nb,a,0,2021\nc,c,1,2020\n#a,c,1,2019\n"
    )
    with pytest.warns(UserWarning) as caught:
        read_network(path)
    assert [warning.filename for warning in caught] == [__file__]
    for part in ("1 self-loop", "1 repeated edge", "weight 0", "'year'", "'Survey'", "(line 6)"):
        assert part in str(caught[0].message)


@pytest.mark.parametrize("name", ["named/clean.csv", "named/graph.gexf", "numbered/symmetric.mtx"])
def test_a_clean_file_gives_no_warning(read, name):
    read((FILES / name).read_bytes())
    assert read.warnings == []


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("ann,bob\nbob,Ann\n", "'ann' and 'Ann' are different nodes"),
        ("ann,bob\nbob,ann.\n", "'ann' and 'ann.' are different nodes"),
        ("Zoë,bob\nbob,Zoe\u0308\n", "different nodes"),
        ("from,to\n1.001E+03,1002\n1002,1001\n", "'1.001E+03' and '1001' are different nodes"),
        ("1,2\n2,3\n3,4\n4,NaN\n", "every label is a number except 'NaN'"),
        ("Łódź,Oslo\nOslo,Rome\n".encode("cp1250"), "read as Windows-1252"),
    ],
)
def test_doubtful_labels_are_pointed_out(read, content, doubt):
    read(content)
    (warning,) = read.warnings
    assert doubt in warning


def test_a_count_row_keeps_the_nodes_that_have_no_edge(read):
    network = read("6 8\n1 2\n2 1\n2 3\n3 2\n3 1\n1 3\n3 5\n5 3\n")
    assert list(network.labels) == list(range(1, 7))
    assert network.n_edges == 4
    assert read("9 2\na b\nb c\n").n_nodes == 3
    assert "6 counted nodes" in read.warnings[0]


@pytest.mark.parametrize("top", ["", "a b c d\n", "- a b c d\n"])
@pytest.mark.parametrize("side", [False, True])
@pytest.mark.parametrize("scale", [1, 2.5])
def test_a_matrix_is_not_taken_for_an_edge_list(read, top, side, scale):
    matrix = scale * np.array([[0, 1, 0, 0], [1, 0, 1, 1], [0, 1, 0, 0], [0, 1, 0, 0]])
    side = side or top.startswith("-")
    rows = [f"{n} " * side + " ".join(map(str, r)) for n, r in zip("abcd", matrix, strict=True)]
    network = read(top + "\n".join(rows))
    assert list(network.labels) == (list("abcd") if top or side else [0, 1, 2, 3])
    assert network.edges().tolist() == [[0, 1], [1, 2], [1, 3]]


def test_a_matrix_is_matched_by_name_not_by_position(read):
    network = read("name,C,A,B\na,,,1\nb,,1,\nc,,,\n")
    assert (network.n_nodes, edges_of(network)) == (3, edge_set(["ab"]))
