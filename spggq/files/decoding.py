"""From bytes to text, in the encodings and line ends that people's programs write."""

import codecs
import re

GUESSED_ENCODING = "Windows-1252"
_BYTE_ORDER_MARKS = (  # UTF-32 first: its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_HEAD_BYTES = 2000  # that are searched for the zeros of UTF-16 without a mark
_LEAST_ZEROS = 0.1  # of those bytes: Latin text has a half, and a damaged file has a few
_LOPSIDED = 4  # times as many in one byte of the pairs: binary data has them in both


def decode(data: bytes, encoding: str | None, advice: str) -> tuple[str, bool]:
    """Return the text, with "\\n" ending its lines, and whether its encoding is a guess.

    `advice` ends the error for bytes that are no text.
    """
    text, guessed = _decode(data, encoding, advice)
    text = _unix_lines(text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line} has a NUL character; if this is text at all, {advice}")
    # Joined files have byte-order marks in the middle; DOS ended a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a"), guessed


def _decode(data: bytes, encoding: str | None, advice: str) -> tuple[str, bool]:
    encoding = encoding or _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8"), False
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; names look like 'cp1250'") from None
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding or "utf-8", "replace")
        byte = data[error.start]
    # With some UTF-8 in it, a code page would spell one name in two ways.
    if encoding is None and data.decode("utf-8", "ignore").isascii():
        try:
            return data.decode(GUESSED_ENCODING), True
        except UnicodeDecodeError:
            pass
    line = _unix_lines(before).count("\n") + 1
    raise ValueError(f"line {line}: byte {byte:#04x} is not {encoding or 'UTF-8'} text; {advice}")


def _marked_encoding(data: bytes) -> str | None:
    """Go by a byte-order mark, an XML declaration, or the zeros of UTF-16 in every other byte."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if declared := re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", data):
        name = declared[1].decode()
        return None if name.lower().startswith("utf") else name  # editors leave this one stale
    head = data[:_HEAD_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(_LOPSIDED * min(even, odd), _LEAST_ZEROS * len(head)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _unix_lines(text: str) -> str:
    # CR CR LF is what Windows makes of CR LF written in text mode.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
