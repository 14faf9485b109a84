"""Formats that list the nodes and then the edges: GML, GraphML and GEXF."""

import re
from collections.abc import Iterable, Sequence
from xml.etree import ElementTree

from spggq._checks import fits_in_memory
from spggq.network import Network
from spggq.readers._labels import from_names, names_or_ids
from spggq.readers._messages import shown

GML_START = re.compile(r"(?m)^(?:[^\S\n]*|(?:Creator|Version)\b.*\s)graph\s*\[")
_BYTES_PER_CHARACTER = 40  # a generous allowance for a parser's objects


def read_gml(text: str, description: str) -> Network:
    import networkx as nx

    fits_in_memory("parsing it", _BYTES_PER_CHARACTER * len(text))
    # networkx refuses a repeated edge unless the file calls itself a multigraph,
    # and would turn an unquoted label such as 007 into a number.
    text = GML_START.sub(r"\g<0> multigraph 1 ", text, count=1)
    text = re.sub(
        r'"[^"]*"|\b(label[ \t]+)([^\s"\[\]]+)', lambda m: f'{m[1]}"{m[2]}"' if m[1] else m[0], text
    )
    try:
        graph = nx.parse_gml(text.split("\n"), label=None)
    except (nx.NetworkXError, AttributeError, IndexError, TypeError, RecursionError) as error:
        reason = re.sub(r"at \((\d+), \d+\)", r"on line \1", " ".join(str(error).split()))
        raise ValueError(f"not valid GML: {reason[:200]}") from None
    ignored = _ignored(
        directed=graph.is_directed(),
        weighted=any("weight" in data or "value" in data for *_, data in graph.edges(data=True)),
    )
    names = [str(data.get("label", data.get("name", ""))) for data in graph.nodes.values()]
    edges = ((str(source), str(target)) for source, target in graph.edges())
    return _network([str(node) for node in graph], names, edges, description, ignored)


def read_xml(text: str, description: str) -> Network:
    """Read GraphML or GEXF, which share <node id> and <edge source target>.

    networkx's readers fail on attributes that a game does not need, invent the nodes that an
    edge misspells, and take the first of several graphs without a word.
    """
    fits_in_memory("parsing it", _BYTES_PER_CHARACTER * len(text))
    if "<!ENTITY" in text:
        raise ValueError("XML entity definitions are not read; save the file without them")
    # The text is decoded already, and nothing may precede a declaration.
    text = re.sub(r"\A\s*<\?xml[^>]*>", lambda m: "\n" * m[0].count("\n"), text)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise ValueError(f"not valid XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("graphml", "gexf"):
        raise ValueError(f"expected GraphML or GEXF, got XML that starts with <{root.tag}>")
    if len(graphs := root.findall("graph")) != 1:
        raise ValueError(f"expected 1 graph, got {len(graphs)}")
    (graph,) = graphs
    if graph.find(".//hyperedge") is not None:
        raise ValueError("hyperedges are not read; an edge joins two nodes")

    nodes, edges = list(graph.iter("node")), list(graph.iter("edge"))
    keys = {key.get("id"): key.get("attr.name", "").lower() for key in root.iter("key")}
    ids = [_attribute(node, "id") for node in nodes]
    names = [node.get("label", "") for node in nodes]
    if root.tag == "graphml" and ids == [f"n{i}" for i in range(len(ids))]:  # igraph's own ids
        data = [{keys.get(d.get("key")): d.text for d in node.findall("data")} for node in nodes]
        names = [(values.get("name") or values.get("label") or "").strip() for values in data]
    default = graph.get("edgedefault") or graph.get("defaultedgetype")
    ignored = _ignored(
        directed=default == "directed"
        or any(e.get("type") == "directed" or e.get("directed") == "true" for e in edges),
        weighted="weight" in keys.values() or any("weight" in edge.attrib for edge in edges),
    )
    if graph.get("mode") == "dynamic":
        ignored.append("the times of nodes and edges")
    ends = ((_attribute(edge, "source"), _attribute(edge, "target")) for edge in edges)
    return _network(ids, names, ends, description, ignored)


def _attribute(element: ElementTree.Element, name: str) -> str:
    if (value := element.get(name)) is None:
        raise ValueError(f"<{element.tag}> has no {name}: {shown(str(element.attrib))}")
    return value


def _ignored(*, directed: bool, weighted: bool) -> list[str]:
    return ["edge directions"] * directed + ["edge weights"] * weighted


def _network(
    ids: Sequence[str],
    names: Sequence[str],
    edges: Iterable[tuple[str, str]],
    description: str,
    ignored: list[str],
) -> Network:
    position: dict[str, int] = {}
    for i, node in enumerate(ids):
        if position.setdefault(node, i) != i:
            raise ValueError(f"two nodes have the id {shown(node)}")
    try:
        ends = [position[end] for edge in edges for end in edge]
    except KeyError as error:
        raise ValueError(f"an edge ends at {shown(error.args[0])}, which is no node's id") from None
    return from_names(ends, names_or_ids(names, ids, ignored), description, ignored)
