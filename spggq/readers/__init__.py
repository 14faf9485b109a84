"""Read a network from a file, as people really save one."""

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from spggq.network import Network
from spggq.readers._graph_files import GML_START, read_gml, read_xml
from spggq.readers._labels import likely_slips
from spggq.readers._matrix_market import read_matrix_market
from spggq.readers._messages import option, shown
from spggq.readers._options import TableOptions
from spggq.readers._pajek import read_pajek
from spggq.readers._tables import read_table
from spggq.readers._text import GUESSED_ENCODING, read_text

__all__ = ["read_network"]

_READERS = {
    "mtx": read_matrix_market,
    "gml": read_gml,
    "graphml": read_xml,
    "gexf": read_xml,
    "pajek": read_pajek,
}
FORMATS = ("edgelist", "matrix", *_READERS)
_SIGNATURES = {
    "mtx": re.compile(r"(?im)^[^\S\n]*%+ ?MatrixMarket\s+(matrix|vector)\b"),
    "graphml": re.compile(r"\A\s*<(\?xml|!--|!DOCTYPE|graphml|gexf|html)"),
    "pajek": re.compile(r"(?im)^[^\S\n]*\*vertices\b"),
    "gml": GML_START,
}
# Left to the edge list reader, each of these could give a wrong graph.
_NOT_READ = {
    "JSON": r'\A\s*(\{\s*"|\[\s*[\[{])',
    "Graphviz DOT": r"(?m)^\s*(strict\s+)?(di)?graph\b[^\n{]*\s*\{",
    "UCINET DL": r"(?i)\Adl[\s,]+n\w?\s*=",
    "networkx adjacency list": r"\A#.*\n# GMT .*\n# .*\n",
    "Git LFS pointer": r"\Aversion https://git-lfs",
}


def read_network(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: Sequence[int | str] | None = None,
    skip: int | None = None,
    comments: str | None = None,
) -> Network:
    """Read an edge list, an adjacency matrix, or a Matrix Market, GML, GraphML, GEXF or Pajek file.

    The file may be gzipped. Labels are text as typed, or integers if all are plain integers.
    One warning lists what was left out to make a simple undirected graph. The limit is
    50 million lines, edges, nodes or matrix entries, and 2 GiB of text.

    The options are for ambiguous files, which raise a ValueError that names the one to use.

    Parameters
    ----------
    format : "edgelist", "matrix", "mtx", "gml", "graphml", "gexf" or "pajek".
    encoding : a codec's name, such as "cp1250".
    delimiter : one character, "tab", or "space" for any run of spaces and tabs.
    header : True if the first row holds names or counts, False if it is an edge.
    columns : the two columns with the ends of each edge, by name or by number from 1.
    skip : how many lines to pass over at the top.
    comments : the characters that start a comment ("#%" unless given), or "none".
    """
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, got {format!r}")
    options = TableOptions(delimiter, header, columns, skip, comments)
    file = Path(path).expanduser()
    try:
        text, guessed = read_text(file, encoding)
        format = format or _format_of(text, file)
        if format not in _READERS:
            network = read_table(text, file.name, format, options)
        elif given := options.given():
            raise ValueError(f"{given[0]} is an option for edge lists, and this is not one")
        else:
            network = _READERS[format](text, file.name)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
    doubts = likely_slips(network.labels)
    if guessed and (odd := next((x for x in map(str, network.labels) if not x.isascii()), None)):
        doubts.append(
            f"the file is not UTF-8 and was read as {GUESSED_ENCODING}, so if {shown(odd)} is "
            f"misspelt, name the encoding, as in {option('encoding', 'cp1250')}"
        )
    if doubts:
        warnings.warn(f"check the labels in {file.name}: {'; '.join(doubts)}", stacklevel=2)
    return network


def _format_of(text: str, file: Path) -> str | None:
    """Go by the content, since extensions such as .net and .mtx are used for edge lists too."""
    head = text[: 2**16]
    for name, signature in _SIGNATURES.items():
        if signature.search(head):
            return name
    found = [name for name, signature in _NOT_READ.items() if re.search(signature, head[:2000])]
    if found or ".adjlist" in file.suffixes:
        raise ValueError(
            f"this format ({found[0] if found else 'adjacency list'}) is not read; convert the "
            f"file with networkx, or if it is an edge list, use {option('format', 'edgelist')}"
        )
    return None
