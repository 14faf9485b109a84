"""The Pajek format."""

import re

from spggq.networks.conversions import left_out
from spggq.networks.network import Network
from spggq.networks.readers.labels import as_float, from_names, is_count, is_number, names_or_ids
from spggq.networks.readers.messages import check_count, open_quote, shown

_EDGE_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
_NODE_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")
# A name ends at the first quotation mark before a space, since networkx does not escape them.
_VERTEX = re.compile(r"""(\S+)\s*(?:"(.*?)"(?!\S)|'([^']*)'(?!\S)|“(.*?)”(?!\S)|(\S*))""")

Section = tuple[int, list[str], list[tuple[int, str]]]  # its line, its heading's words, its rows


def read_pajek(text: str, description: str) -> Network:
    """Read every section of edges; networkx's reader stops at the first and knows no lists."""
    (_, (_, *sizes), vertices), *sections = _network_sections(text)
    check_count(n := int(sizes[0]), "nodes in the header")
    # In a two-mode network, a matrix has a row for each node of the first kind.
    split = int(sizes[1]) if sizes[1:] and is_count(sizes[1]) and int(sizes[1]) < n else 0
    arcs: list[tuple[int, int]] = []
    relations, weighted, directed = set(), False, False
    for start, (kind, *title), rows in sections:
        relation = re.match(r":\s*(\d+)", " ".join(title))
        if kind == "matrix":
            entries = _matrix_entries(start, rows, split or n, n - split)
            arcs += ((i, j + split) for i, j in entries if split or i <= j or (j, i) not in entries)
            weighted |= not set(entries.values()) <= {1}
            directed |= not split and any((j, i) not in entries for i, j in entries)
        for line, content in rows:
            own = re.match(r"(\d+):\s*", content)  # "2: 1 3" is an edge of relation 2
            relations.add(named[1] if (named := own or relation) else None)
            if kind == "matrix":
                continue
            words = content[own.end() if own else 0 :].split()
            if len(words) < 2 - kind.endswith("list"):
                raise ValueError(f"line {line}: expected two vertices, got {shown(content)}")
            if not kind.endswith("list"):
                weighted |= len(words) > 2 and is_number(words[2]) and words[2] not in ("1", "1.0")
                words = words[:2]
            directed |= kind.startswith("arcs")
            source, *targets = (_vertex(word, n, line) for word in words)
            arcs += ((source, target) for target in targets)
    ignored = left_out(directed=directed, weighted=weighted)
    if len(relations) > 1:
        ignored.append(f"the difference between {len(relations)} relations, which are merged")
    if re.search(r"(?m)\s\[[\d*][-\d,* ]*\] *$", text):
        ignored.append("the times of nodes and edges")
    labels = names_or_ids(_names(vertices, n), [str(i + 1) for i in range(n)], ignored)
    return from_names(arcs, labels, description, ignored)


def _network_sections(text: str) -> list[Section]:
    """Return the vertices and the edges of the one network, without a project's other data."""
    networks: list[list[Section]] = []
    rows: list[tuple[int, str]] | None = None
    previous = ""
    for line, content in enumerate(text.split("\n"), 1):
        if not (content := content.strip()) or content[0] in "%#":
            continue
        if content[0] != "*":
            if rows is None:
                raise ValueError(f"line {line}: expected '*Vertices n', got {shown(content)}")
            rows.append((line, content))
            continue
        kind, *words = content[1:].lower().split() or [""]
        rows = []
        if kind == "vertices" and words and is_count(words[0]):
            if previous not in _NODE_DATA:
                networks.append([(line, [kind, *words], rows)])
        elif kind in _EDGE_SECTIONS and networks and previous != "network":
            networks[-1].append((line, [kind, *words], rows))
        elif kind == "network":
            rows = None
        elif kind not in ("description", *_NODE_DATA):
            raise ValueError(f"line {line}: did not expect {shown(content)} in a Pajek network")
        previous = previous if kind == "description" else kind
    if len(networks) > 1:
        raise ValueError(
            f"the file holds {'two' if len(networks) == 2 else len(networks)} networks, the second "
            f"from line {networks[1][0][0]}; save the one to be played in a file of its own"
        )
    if not networks:
        raise ValueError("the file holds no network: expected '*Vertices n' and its edges")
    return networks[0]


def _names(rows: list[tuple[int, str]], n: int) -> list[str]:
    """Return the name of each of the n vertices, or "" where it has none."""
    from networkx.readwrite.gml import unescape  # igraph writes a quotation mark as &#34;

    names: dict[int, str] = {}
    for line, content in rows:
        number, *spellings = _VERTEX.findall(content)[0]
        if spellings[-1].startswith('"'):
            raise open_quote(line, content)
        if (node := _vertex(number, n, line)) in names:
            raise ValueError(f"line {line}: vertex {node + 1} is listed twice")
        names[node] = unescape(re.sub(r'["\\]"', '"', "".join(spellings))).strip()
    return [names.get(i, "") for i in range(n)]


def _matrix_entries(
    start: int, rows: list[tuple[int, str]], height: int, width: int
) -> dict[tuple[int, int], float]:
    """Return the nonzero entries. A section may hold several matrices, one under another."""
    entries: dict[tuple[int, int], float] = {}
    for i, (line, content) in enumerate(rows):
        words = content.split()
        if len(words) != width or not all(map(is_number, words)):
            raise ValueError(f"line {line}: expected {width} numbers, got {shown(content)}")
        entries |= {(i % height, j): value for j, value in enumerate(map(as_float, words)) if value}
    if len(rows) % height:
        raise ValueError(f"line {start}: the matrix ends after {len(rows)} of {height} rows")
    return entries


def _vertex(word: str, n: int, line: int) -> int:
    """Return the position of the vertex with this number."""
    if not (is_count(word) and 1 <= int(word) <= n):
        raise ValueError(f"line {line}: expected a vertex number from 1 to {n}, got {shown(word)}")
    return int(word) - 1
