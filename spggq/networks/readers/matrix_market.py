"""The Matrix Market format."""

import io
import re

from spggq.basics.checks import counted
from spggq.networks.conversions import from_matrix
from spggq.networks.network import Network
from spggq.networks.readers.messages import check_count, line_at, shown


def read_matrix_market(text: str, description: str) -> Network:
    """Read with SciPy, after the checks that it lacks. Nodes are numbered from 1, as typed."""
    from scipy.io import mmread

    banner = re.search(r"(?im)^[^\S\n]*%+ ?MatrixMarket\s+(\w+)\s+(\w+)\s+(\w+)\s+([\w-]+).*", text)
    if banner is None:
        raise ValueError(
            "expected a first line such as '%%MatrixMarket matrix coordinate pattern symmetric'"
        )
    kinds = [word.lower() for word in banner.groups()]
    if kinds[2] == "complex":
        raise ValueError("an adjacency matrix must hold real numbers, not complex ones")
    # Emptying lines, not removing them, keeps the line numbers.
    body = "\n" * text.count("\n", 0, banner.start()) + text[banner.end() :] + "\n"
    body = re.sub(r"[%#].*", "", body).replace("\xa0", " ")
    size = re.match(r"\s*(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?[ \t]*\n", body)
    dense = kinds[1] == "array"
    if size is None or dense != (size[3] is None):
        start = len(body) - len(body.lstrip())
        raise _broken(body, start, "the numbers of rows and columns" + " and entries" * (not dense))
    n = int(size[1])
    if n != int(size[2]):
        raise ValueError(f"an adjacency matrix must be square, got {n} rows and {size[2]} columns")
    check_count(n, "nodes in the header")
    check_count(n * n if dense else int(size[3]), "entries in the header")

    # SciPy stops reading a number at the first odd character: 0,5 would be 0, and so no edge.
    value = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    fields = [r"\d+", r"\d+"] * (not dense) + [value] * (kinds[2] != "pattern")
    entry = r"[ \t]+".join(fields)
    if odd := re.compile(rf"\n(?![ \t]*(?:{entry}[ \t]*)?\n|\Z)").search(body, size.end() - 1):
        raise _broken(body, odd.end(), counted(len(fields), "number"))
    if kinds[2] != "pattern":
        kinds[2] = "real"  # or 0.5 in a file that says "integer" would be 0 too
    source = f"%%MatrixMarket {' '.join(kinds)}{body}".encode()
    try:
        matrix = mmread(io.BytesIO(source), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise ValueError(str(error).replace("Line", "line", 1)) from None
    return from_matrix(matrix, description, range(1, n + 1))


def _broken(body: str, start: int, expected: str) -> ValueError:
    line, content = line_at(body, start), body[start : start + 100].partition("\n")[0]
    return ValueError(f"line {line}: expected {expected}, got {shown(content)}")
