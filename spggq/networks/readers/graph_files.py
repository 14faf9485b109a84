"""Formats that list the nodes and then the edges: GML, GraphML and GEXF."""

import re
from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree import ElementTree

from spggq.basics.checks import counted, fits_in_memory
from spggq.networks.conversions import left_out
from spggq.networks.network import Network
from spggq.networks.readers.labels import from_names, names_or_ids
from spggq.networks.readers.messages import line_at, shown

GML_START = re.compile(r"(?m)^(?:[^\S\n]*|(?:Creator|Version)\b.*\s)graph\s*\[")
_BYTES_PER_CHARACTER = 40  # a generous allowance for a parser's objects
# A backslash is a plain character in standard GML, but graph-tool escapes with it.
_GML_STRINGS = (r'"[^"]*"', r'"(?:\\[\s\S]|[^"\\])*+"')


def read_gml(text: str, description: str) -> Network:
    """networkx's reader fails on strings of several lines, escapes and keys such as _pos."""
    fits_in_memory("parsing it", _BYTES_PER_CHARACTER * len(text))
    try:
        top = _parse_gml(text, escapes=False)
    except ValueError:
        if '\\"' not in text:
            raise
        top = _parse_gml(text, escapes=True)
    graph = _only(_gml_lists(top, "graph"))
    nodes, edges = _gml_lists(graph, "node"), _gml_lists(graph, "edge")
    ignored = left_out(
        directed=graph.get("directed", ["0"]) != ["0"],
        weighted=any("weight" in edge or "value" in edge for edge in edges),
    )
    names = [str(node.get("label", node.get("name", [""]))[0]) for node in nodes]
    ends = ((_gml_id(edge, "source"), _gml_id(edge, "target")) for edge in edges)
    return _network([_gml_id(node, "id") for node in nodes], names, ends, description, ignored)


def _parse_gml(text: str, *, escapes: bool) -> dict[str, list]:
    """Return the values under each key: text as typed, or for a list, another such dict."""
    from networkx.readwrite.gml import unescape

    stack: list[dict[str, list]] = [{}]
    key = None
    for match in re.finditer(rf'{_GML_STRINGS[escapes]}|#.*|[^\s"\[\]]+|\S', text):
        token = match[0]
        if token[0] == "#":
            continue
        if key is None and token.isidentifier():
            key = token
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None or token in ("]", '"'):
            line = line_at(text, match.start())
            raise ValueError(f"not valid GML: did not expect {shown(token)} on line {line}")
        else:
            value: Any = {} if token == "[" else token
            if token[0] == '"':
                value = unescape(
                    re.sub(r'\\(["\\])', r"\1", token[1:-1]) if escapes else token[1:-1]
                )
            stack[-1].setdefault(key, []).append(value)
            stack += [value] * (token == "[")
            key = None
    if key or len(stack) > 1:
        raise ValueError("not valid GML: the file ends before its last closing bracket")
    return stack[0]


def _gml_lists(parent: dict[str, list], key: str) -> list[dict[str, list]]:
    return [value for value in parent.get(key, []) if isinstance(value, dict)]


def _gml_id(item: dict[str, list], key: str) -> str:
    if len(values := item.get(key, [])) != 1 or not isinstance(values[0], str):
        raise ValueError(f"not valid GML: expected one {key} in {shown(str(item))}")
    return values[0]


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
    graph = _only(root.findall("graph"))
    if graph.find(".//hyperedge") is not None:
        raise ValueError("hyperedges are not read; pass lists of their members to spggq.hypergraph")

    nodes, edges = list(graph.iter("node")), list(graph.iter("edge"))
    ends = [(_attribute(edge, "source"), _attribute(edge, "target")) for edge in edges]
    linked = {end for edge in ends for end in edge}
    # A node that holds a graph is the box around a group, and plays only if it has an edge.
    boxes = {n for n in nodes if n.find("graph") is not None and n.get("id") not in linked}
    nodes = [node for node in nodes if node not in boxes]
    keys = {key.get("id"): key.get("attr.name", "").lower() for key in root.iter("key")}
    ids = [_attribute(node, "id") for node in nodes]
    names = [node.get("label", "") for node in nodes]
    if root.tag == "graphml" and ids == [f"n{i}" for i in range(len(ids))]:  # igraph's own ids
        data = [{keys.get(d.get("key")): d.text for d in node.findall("data")} for node in nodes]
        names = [(values.get("name") or values.get("label") or "").strip() for values in data]
    if not any(names):  # yEd keeps a name in the drawing of its node
        names = [node.findtext("data//NodeLabel", "").strip() for node in nodes]
    default = graph.get("edgedefault") or graph.get("defaultedgetype")
    ignored = left_out(
        directed=default == "directed"
        or any(e.get("type") == "directed" or e.get("directed") == "true" for e in edges),
        weighted="weight" in keys.values() or any("weight" in edge.attrib for edge in edges),
    )
    if graph.get("mode") == "dynamic":
        ignored.append("the times of nodes and edges")
    if boxes:
        ignored.append(f"{counted(len(boxes), 'group')} drawn around nodes")
    return _network(ids, names, ends, description, ignored)


def _attribute(element: ElementTree.Element, name: str) -> str:
    if (value := element.get(name)) is None:
        raise ValueError(f"<{element.tag}> has no {name}: {shown(str(element.attrib))}")
    return value


def _only(graphs: list[Any]) -> Any:
    if len(graphs) != 1:
        raise ValueError(f"expected 1 graph, got {len(graphs)}")
    return graphs[0]


def _network(
    ids: Sequence[str],
    names: Sequence[str],
    edges: Iterable[tuple[str, str]],
    description: str,
    ignored: list[str],
) -> Network:
    """Build the network of nodes with these `ids` and `names`, and `edges` between ids."""
    position: dict[str, int] = {}
    for i, node in enumerate(ids):
        if position.setdefault(node, i) != i:
            raise ValueError(f"two nodes have the id {shown(node)}")
    ends = []
    for edge in edges:
        for role, end in zip(("source", "target"), edge, strict=True):
            if end not in position:
                raise ValueError(
                    f"an edge has the undefined {role} {end[:60]}: no id is {shown(end)}"
                )
            ends.append(position[end])
    return from_names(ends, names_or_ids(names, ids, ignored), description, ignored)
