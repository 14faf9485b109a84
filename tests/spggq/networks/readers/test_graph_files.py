"""Pajek, GML and GraphML as the programs that write them do."""

import pytest

from tests.spggq.networks.readers.graphs import edge_set, edges_of

VERTICES = '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n'
PATH = VERTICES + "*Edges\n1 2\n2 3\n"
PARTITION = "*Partition sides\n*Vertices 3\n1\n2\n1\n"
GML = """graph [ {} node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ]
edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]"""


def drawn(name):
    return f"<data><ShapeNode><NodeLabel>{name}</NodeLabel></ShapeNode></data>"


YED = f"""<graphml><graph><node id="n0" yfiles.foldertype="group">{drawn("Box")}<graph>
<node id="n0::n0">{drawn("a")}</node><node id="n0::n1">{drawn("b")}</node></graph></node>
<node id="n1">{drawn("c")}</node>
<edge source="n0::n0" target="n0::n1"/><edge source="n0::n1" target="n1"/></graph></graphml>"""


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('*Network n\n*Description "a path"\n' + PATH, None),
        (PARTITION + "*Network n\n" + PATH + PARTITION, None),
        (VERTICES + '*Edges :1 "kin"\n1 2\n*Edges :2 "foes"\n2 3\n', "2 relations"),
        (VERTICES + "*Edges\n1: 1 2\n2: 2 3\n", "2 relations"),
        (VERTICES + '*Edges :1 "kin"\n1 2\n*Edgeslist :1\n2 3\n', None),
        (VERTICES + "*Matrix\n0 1 0\n0 0 1\n0 0 0\n", "edge directions"),
        (VERTICES + "*Matrix\n0 1 0\n1 0 1\n0 1 0\n", None),
        ('*Vertices 3 2\n1 "a"\n2 "c"\n3 "b"\n*Matrix\n1\n1\n', None),
        (VERTICES + "*Edges\n1 2 1 [1-4]\n2 3 1 [5-*]\n", "the times"),
        (GML.format(r'note "see \"Paths.\" 1999"'), None),
        (GML.format('note "one\n\n# three\n"'), None),
        (GML.format('folder "C:\\" _pos "1, 2" low -Inf # a comment\n'), None),
        (YED, "1 group"),
    ],
)
def test_each_holds_a_path_and_says_what_else(read, text, said):
    network = read(text)
    assert (network.n_nodes, edges_of(network)) == (3, edge_set(["ab", "bc"]))
    assert [said in warning for warning in read.warnings] == ([True] if said else [])


@pytest.mark.parametrize("name", ['"say "hi""', '"say &#34;hi&#34;"', r'"say \"hi\""'])
def test_quotation_marks_in_a_pajek_name(read, name):
    assert read(f"*Vertices 1\n1 {name} 0.0 0.0 ellipse\n").labels == ('say "hi"',)


def test_a_group_with_an_edge_plays(read):
    assert "Box" in read(YED.replace('target="n1"', 'target="n0"')).labels


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"*Network x\n{PATH}*Network y\n{PATH}", "holds two networks"),
        (f"*Network x\n{PATH}{PARTITION}*Network y\n{PATH}", "holds two networks"),
        (PARTITION, "holds no network"),
        (GML.format("") + "\n" + GML.format(""), "expected 1 graph, got 2"),
        (GML.format("")[:-1], "ends before its last closing bracket"),
        (GML.format('node [ label "d" ]'), "expected one id"),
    ],
)
def test_a_file_without_exactly_one_whole_network_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
