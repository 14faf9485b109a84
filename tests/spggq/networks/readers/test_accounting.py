"""A reading must account for the whole file, and advice must have been tried on it."""

import ast
import re

import networkx as nx
import pandas as pd
import pytest

import spggq
from spggq.cli import main
from tests.spggq.networks.readers.graphs import edge_set, edges_of, listed

TRIANGLE = [(1, 2), (2, 3), (3, 1)]


def readings(read, text):
    """Return the options that the refusal offers, having checked the counts that it gives."""
    with pytest.raises(ValueError) as error:
        read(text)
    offered = []
    for keywords, nodes, edges in re.findall(
        r"; ([^;]*) \(--[^;]*\) gives (\d+) nodes? and (\d+) edge", str(error.value)
    ):
        call = ast.parse(f"f({keywords})", mode="eval").body
        options = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
        network = read(text, **options)
        assert (network.n_nodes, network.n_edges) == (int(nodes), int(edges))
        offered.append(options)
    return offered


@pytest.mark.parametrize(
    ("text", "offered"),
    [
        ("500 7 8\n520 8 9\n520 7 8\n560 9 7\n580 9 6\n", [{"columns": (2, 3)}]),
        ("20 7 8 A B\n20 8 9 B B\n40 9 7 B A\n60 6 7 A A\n", [{"columns": (2, 3)}]),
        ('"from" "to"\n"4" "a" "b"\n"7" "b" "c"\n"9" "c" "a"\n', [{"columns": (2, 3)}]),
        ("Al,Bo,Cy\nBo,Cy,Di\nCy,Al,Di\nDi,Bo,Al\n", [{"format": "adjlist"}]),
        ("1 2 3 4\n2 3\n3 4 5\n4\n5\n", [{"format": "adjlist"}]),
        ("3 2\n1 2\n1 3\n", [{"header": True}, {"header": False}]),
        ("from,to\na,b\n#tag,a\n", [{"comments": "none"}, {"comments": "#%"}]),
        ("user,tag\n#a,#b\n#b,#c\n", [{"comments": "none", "header": h} for h in (True, False)]),
        ("1 2\n2 3 0.5\n3 1\n4\n", []),  # columns would only lead to the next error
        ("5,5,6,7,8\n6,7,7,8,9\n", []),  # sources above targets
        ("Agent 1 Agent 2\nAgent 2 Agent 3\nAgent 3 Agent 1\n", []),
        ("(0, 0) (0, 1)\n(0, 1) (1, 1)\n", []),
        ("Ash, Al Oak, Bo\nOak, Bo Elm, Cy\nElm, Cy Ash, Al\n", []),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\nTotal,2,1,1\n", []),
        ("Id,Label\n1,ann\n2,bob\n", []),
        ("Ash, Al,Oak, Bo\nOak, Bo,Elm, Cy\nElm, Cy,Ash, Al\n", []),
        ("u1 u2\nu1 Team 4\nu2 u3\nu3 u1\n", []),
        ("Al Ash Bo Oak\nBo Oak E2\nE2 E3\nE3 E4\n", []),  # no title
        ("Player 1,Player 2,Player 3\nPlayer 2\nPlayer 3\n", [{"format": "adjlist"}]),
        ("a,#b\n#b,c,d\nc\nd\n", [{"format": "adjlist", "comments": "none"}]),
        ("My net\nnode1 node2\nAl Bo\nBo Cy\n", [{"skip": 1}, {"header": True}, {"header": False}]),
    ],
)
def test_only_readings_that_work_are_offered(read, text, offered):
    assert readings(read, text) == offered


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("1000,u1,7\n1020,u2,7\n1040,u2,8\n1060,u3,9\n1080,u1,8\n", (2, 3)),  # times first
        ("20,1,8,A,B\n40,1,9,A,C\n60,2,8,B,B\n80,3,9,A,C\n100,2,9,B,C\n120,3,7,A,A\n", (2, 3)),
        ("0,1,2\n1,1,3\n2,1,4\n3,1,5\n", (2, 3)),  # pandas' index beside a star
        ("1 14 3\n2 15 3\n3 14 5\n4 16 2\n5 14 1\n", (1, 2)),  # weights among the labels
        ("source target\n1 2 5\n2 3 4\n3 4 7\n4 1 9\n", (1, 2)),  # a ring, not R's row numbers
        ("source,target\n1,0,0.5\n2,0,0.4\n3,1,0.1\n", (1, 2)),
        ("7 kin 8\n8 foe 9\n9 kin 6\n6 kin 7\n", (1, 3)),
        ("0 1 5\n0 -1 6\n0 1 7\n0 1 8\n", (1, 3)),
        ("u1,foe,p5\nu1,foe,p6\nu2,kin,p5\nu2,foe,p6\nu3,kin,p6\n", (1, 3)),
    ],
)
def test_the_intended_columns_are_offered(read, text, columns):
    assert {"columns": columns} in readings(read, text)


def test_a_column_of_hashtags_is_not_taken_for_comments(read):
    text = "".join(f"2020-01-{10 + i} u{i % 4} #t{i % 3}\n" for i in range(12))
    assert readings(read, text)[0] == {"comments": "none", "columns": (2, 3)}


@pytest.mark.parametrize("delimiter", [" ", ","])
@pytest.mark.parametrize(
    "rows",
    [
        "u1 p5 kin 4/u2 p5 foe 2/u2 p6 peer 2/u3 p6 kin 1",
        "1 club6 1217569483/2 club5 1217570711/1 club7 1217571576/5 club5 1217576388",
        "u1 p5 13-Jan/u2 p5 14-Feb/u2 p6 15-Mar/u3 p6 16-Apr",
        "Al Di 1.5/Bo Di NA/Bo Ed 3/Cy Ed 0.5",
        "Al Di 08:45/Bo Di 10:37/Bo Ed 08:41/Cy Ed 15:17/Al Di 16:02/Al Di 16:30",
        "Al Bo friend/Al Cy kin/Al Di foe",
        "Al Di +/Al Ed -/Bo Di +/Bo Ed -",
        "Al Bo Al/Bo Cy Cy/Cy Al Al/Al Di Di",  # the winner
        "10 20 1/10 30 2/20 30 3/30 45 2/40 10 2",
        "1 3 5 friend/0 2 3 foe/0 3 4 kin",
    ],
)
def test_small_lists_with_attributes_are_read(read, rows, delimiter):
    network = read(rows.replace("/", "\n").replace(" ", delimiter))
    expected = edge_set(row.split()[:2] for row in rows.split("/"))
    assert edge_set(map(str, edge) for edge in edges_of(network)) == expected


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('"a" "b" "kind"\n"1" 11 12 "x"\n"2" 11 13 "y"\n"3" 11 14 "x"\n', {}),
        ("V1 V2 at\n1 11 12 15:49\n2 11 13 13:17\n3 11 14 12:25\n", {}),
        ("user\titem\tnote\n1\t11\t12\tx\n2\t11\t13\ty\n3\t11\t14\tx\n", {}),
        ("a b\n1 11 12\n2 11 13\n3 11 14\n", {"columns": ("a", "b")}),
    ],
)
def test_the_row_numbers_of_r_are_no_nodes(read, text, options):
    assert edges_of(read(text, **options)) == edge_set([(11, 12), (11, 13), (11, 14)])


@pytest.mark.parametrize("text", ["1,2\n  \n2,3\n3,1\n", "1 2\n2 3\n3 1\n#end\n"])
def test_a_ring_is_no_adjacency_list(read, text):
    assert edges_of(read(text)) == edge_set(TRIANGLE)


@pytest.mark.parametrize("header", ['"pupil" "mate" "kind"', '"pupil" "kin" "kind"'])
def test_r_may_name_its_columns_anything(read, header):
    text = header + '\n"1" "Al" "Bo" "kin"\n"2" "Bo" "Cy" "foe"\n"3" "Cy" "Al" "kin"\n'
    assert edges_of(read(text)) == edge_set([("Al", "Bo"), ("Bo", "Cy"), ("Cy", "Al")])


def test_a_count_above_a_weighted_ring_is_no_header_of_r(read):
    assert edges_of(read("3 3\n1 2 5\n2 3 4\n3 1 7\n", header=True)) == edge_set(TRIANGLE)


def test_a_hub_that_is_a_hashtag_keeps_its_neighbours(read):
    network = read("#\n# GMT now\n# \n#hub,a,b\na\nb\n", format="adjlist")
    assert edges_of(network) == edge_set([("#hub", "a"), ("#hub", "b")])


@pytest.mark.parametrize("data", [True, False])
def test_names_with_spaces_are_not_cut_in_two(read, tmp_path, capsys, data):
    graph, path = nx.davis_southern_women_graph(), tmp_path / "davis.txt"
    nx.write_edgelist(graph, path, data=data)
    assert readings(read, path.read_text()) == []
    assert main(["run", "--r", "3", "--network", str(path)]) != 0
    assert "names" in capsys.readouterr().err
    nx.write_edgelist(graph, path, data=data, delimiter="\t")
    assert edges_of(read(path.read_text())) == edge_set(graph.edges)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("a pd b\nb pp c\nc pd a\n", ["ab", "bc", "ca"]),  # Cytoscape's SIF
        ("who,friend,type,weight\n1,2,friend,3\n2,3,kin,1\n3,1,kin,2\n", TRIANGLE),
        ("a b kin\nb c foe\nc a kin\n", ["ab", "bc", "ca"]),
        ("a x 100\na x 120\nb y 140\nb y 160\nc z 180\nc w 200\n", ["ax", "by", "cz", "cw"]),
        ("1,2,2020-01-01,2020-02-01\n2,3,2020-02-01,2020-03-01\n", TRIANGLE[:2]),
        ("1 2 3\n2 3 1\n3 4 2\n4 5 1\n", [(1, 2), (2, 3), (3, 4), (4, 5)]),
        ("a,b c,d {}\nc,d e {}\n", [("a,b", "c,d"), ("c,d", "e")]),
        ("source target {}\ntarget x {}\n", [("source", "target"), ("target", "x")]),
    ],
)
def test_columns_that_are_explained_are_read(read, text, edges):
    assert edges_of(read(text)) == edge_set(edges)


@pytest.mark.parametrize("header", ['"a" "b"', '"V1" "V2"', '"from" "to"'])
@pytest.mark.parametrize("row_names", ["123", "479", "xyz"])
def test_a_header_one_cell_short_does_not_cost_the_first_edge(read, header, row_names):
    rows = [f'"{name}" {u} {v}' for name, (u, v) in zip(row_names, TRIANGLE, strict=True)]
    network = read("\n".join([header, *rows]), header=True, columns=(2, 3))
    assert edges_of(network) == edge_set(TRIANGLE)
    assert read.warnings[0].endswith("ignored column 1")


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("source,target\n7,8.0\n8,9.0\n9,7.0\n", (7, 8, 9)),
        ("7,8.0\n8,9.0\n9,7.0\n", (7, 8, 9)),
        ('"from","to"\n199999,2e+05\n2e+05,7\n', (7, 199999, 200000)),
    ],
)
def test_whole_numbers_as_pandas_and_r_spell_them(read, text, labels):
    assert read(text).labels == labels
    assert "the spelling of whole numbers" in read.warnings[0]


@pytest.mark.parametrize("odd", ["1.10", "1.23457E+11", "1e+20", "02.0"])
def test_other_spellings_stay_as_typed(read, odd):
    assert read(f"from,to\n1,2.0\n2,{odd}\n").labels == ("1", "2.0", "2", odd)


def test_a_missing_value_of_r_is_pointed_out(read):
    read('"from","to"\n"a","b"\n"c",NA\n"d",NA\n')
    assert "NA is a node" in read.warnings[0]
    read('"from","to"\n"a","b"\n"c","NA"\n')
    assert read.warnings == []


def test_the_column_names_of_r_match_its_row_names(read):
    network = read('"","X7","O.Neil","Al.Ash"\n"Al Ash",0,1,0\n"O\'Neil",1,0,1\n"7",0,1,0\n')
    assert edges_of(network) == edge_set([("Al Ash", "O'Neil"), ("O'Neil", "7")])


def test_the_count_of_konect_keeps_nodes_with_no_edge(read):
    assert read("% asym positive\n% 2 5 5\n1 2 3\n2 4 1\n").labels == (1, 2, 3, 4, 5)


def test_a_comment_after_an_edge_is_mentioned(read):
    read("a b #5\nb c\n")
    assert "a comment at the end of 1 row" in read.warnings[0]


def test_an_adjacency_list_keeps_lone_nodes(read):
    text = "pupil;best;next\nAl Ash;Bo;Cy\nBo;Cy;\nDi\n"
    network = read(text, format="adjlist", header=True)
    assert network.labels == ("Al Ash", "Bo", "Cy", "Di")
    assert network.edges().tolist() == [[0, 1], [0, 2], [1, 2]]
    with pytest.raises(ValueError, match=r"may be a header; header=True .* 4 nodes and 3 edges"):
        read(text, format="adjlist")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Agent 1 Agent 2\nAgent 2\n", {}, "line 2: each row must start with a node of its own"),
        ("#\n# GMT now\n# \nAl Ash Bo Oak\nBo Oak\n", {}, "no row for 'Ash'"),
        ("#\n# GMT now\n# \na 1\nb {}\nb 0\n", {}, "read_multiline_adjlist"),
        ("a b\n", {"header": True}, "no rows under the header"),
        ("Class of 2024\na,b\nb,c\n", {}, "may be a header"),
        ("a b\n", {"columns": (1, 2)}, "columns is an option for edge lists"),
    ],
)
def test_what_is_no_adjacency_list_is_refused(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, format="adjlist", **options)


def test_guessed_columns_are_named_with_their_counts(read):
    read("line,bus_1,bus_2\n19,23,10\n17,22,25\n15,25,16\n25,18,25\n")
    assert "7 nodes and 4 edges by taking columns 1 ('line') and 2 ('bus_1')" in read.warnings[0]
    read("1,2,3\n2,3,4\n3,4,5\n1,4,5\n1,2,5\n2,4,6\n")
    assert re.search("4 nodes and 5 edges by taking columns 1 and 2.*'groups'", read.warnings[0])
    for text, options in ("from,to,w\n1,2,3\n", {}), ("1 2 3\n2 3 1\n", {"columns": (1, 2)}):
        read(text, **options)
        assert read.warnings[0].endswith("ignored edge weights")


@pytest.mark.parametrize(
    "nodes", ["1 Al\n2 Bo\n3 Cy", "1 Al Ash\n2 Bo\n3", "1 1\n2 2\n3 3", "# nodes\n1\n2\n3"]
)
@pytest.mark.parametrize("divider", ["#", "# edges"])
def test_a_list_of_nodes_above_the_edges_is_not_read_as_edges(read, nodes, divider):
    text = f"{nodes}\n{divider}\n1 2\n2 3\n"
    (offered,) = readings(read, text)
    assert edges_of(read(text, **offered)) == edge_set(TRIANGLE[:2])


def test_any_other_lone_mark_among_the_rows_is_mentioned(read):
    assert read("#\n1 2\n2 3\n3 1\n#\n1 4\n").n_edges == 4
    assert "the lone '#' of line 5" in read.warnings[0]
    assert read("#\n1 2\n2 3\n3 4\n4 1\n# chords\n1 3\n").n_edges == 5
    assert read.warnings == []


def test_only_the_diagonal_of_a_matrix_may_be_missing(read):
    text = '"","Bo","Al","Cy"\n"Al",1,NA,0\n"Bo",NA,1,1\n"Cy",1,0,NA\n'
    assert edges_of(read(text)) == edge_set([("Al", "Bo"), ("Bo", "Cy")])
    with pytest.raises(ValueError, match="line 2: a matrix holds numbers, got 'NA'"):
        read(text.replace("NA,0", "NA,NA"))


@pytest.mark.parametrize("delimiter", ",;\t ")
@pytest.mark.parametrize("more", ["", "cy,1,0,0\n"])
def test_the_advice_for_a_table_of_players_by_events_works(read, tmp_path, delimiter, more):
    text = ("who,x,y,z\nal,1,1,0\nbo,0,1,1\n" + more).replace(",", delimiter)
    with pytest.raises(ValueError) as error:
        read(text)
    assert "format=" not in str(error.value)
    advice = re.search("read it as (.*) and pass (.*)", str(error.value))
    names = {"pandas": pd, "spggq": spggq, "path": tmp_path / "net.txt"}
    exec(f"{advice[1]}; network = {advice[2]}", names)
    assert listed(names["network"]) == [["al", "cy"] if more else ["al"], ["al", "bo"], ["bo"]]
