"""The Pajek format."""

from spggq.network import Network
from spggq.readers._labels import from_names, is_count, is_number, names_or_ids
from spggq.readers._messages import check_count, shown
from spggq.readers._rows import split_words

_SECTIONS = ("network", "edges", "arcs", "edgeslist", "arcslist", "matrix")


def read_pajek(text: str, description: str) -> Network:
    """Read every section of edges; networkx's reader stops at the first and knows no lists."""
    names: dict[int, str] = {}
    ends: list[int] = []
    n, section, weighted, directed = 0, "", False, False
    matrix: list[tuple[int, list[str]]] = []
    for line, content in enumerate(text.split("\n"), 1):
        if not (content := content.strip()) or content[0] in "%#":
            continue
        if content[0] == "*":
            section, *sizes = content[1:].lower().split() or [""]
            if section in ("partition", "vector", "permutation", "cluster") and n:
                break  # a project file goes on with data about the nodes
            if section == "vertices" and not n and sizes and is_count(sizes[0]):
                check_count(n := int(sizes[0]), "nodes in the header")
            elif (section == "network") == bool(n) or section not in _SECTIONS:
                raise ValueError(f"line {line}: did not expect {shown(content)} in a Pajek network")
            continue
        if not n:
            raise ValueError(f"line {line}: expected '*Vertices n', got {shown(content)}")
        words = split_words(content, line) if section == "vertices" else content.split()
        if section == "vertices":
            if (node := _vertex(words[0], n, line)) in names:
                raise ValueError(f"line {line}: vertex {node + 1} is listed twice")
            names[node] = words[1] if len(words) > 1 else ""
            continue
        if section == "matrix":
            if len(words) != n or not all(map(is_number, words)):
                raise ValueError(f"line {line}: expected {n} numbers, got {shown(content)}")
            values = [float(word.replace(",", ".")) for word in words]
            weighted |= not set(values) <= {0, 1}
            words = [str(len(matrix) % n + 1), *(str(i) for i, v in enumerate(values, 1) if v)]
            matrix.append((line, words))
        elif not section.endswith("list"):
            if len(words) < 2:
                raise ValueError(f"line {line}: expected two vertices, got {shown(content)}")
            weighted |= len(words) > 2 and is_number(words[2]) and words[2] not in ("1", "1.0")
            words = words[:2]
        directed |= section.startswith("arcs")
        source, *targets = (_vertex(word, n, line) for word in words)
        ends += (end for target in targets for end in (source, target))
    if matrix and len(matrix) % n:
        raise ValueError(f"line {matrix[-1][0]}: the matrix ends after {len(matrix)} of {n} rows")
    ignored = ["edge directions"] * directed + ["edge weights"] * weighted
    ids = [str(i + 1) for i in range(n)]
    labels = names_or_ids([names.get(i, "") for i in range(n)], ids, ignored)
    return from_names(ends, labels, description, ignored)


def _vertex(word: str, n: int, line: int) -> int:
    if not (is_count(word) and 1 <= int(word) <= n):
        raise ValueError(f"line {line}: expected a vertex number from 1 to {n}, got {shown(word)}")
    return int(word) - 1
