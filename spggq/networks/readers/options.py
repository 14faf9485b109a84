"""What the user may say about a table of text."""

import dataclasses
from collections.abc import Sequence

from spggq.basics.checks import whole
from spggq.networks.readers.messages import MAX_ITEMS

SPACE = " "  # as a delimiter: any run of spaces and tabs
DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACE, "comma": ",", "semicolon": ";"}


@dataclasses.dataclass
class TableOptions:
    """The options of `read_network` for tables, checked. None means "work it out"."""

    format: str | None
    delimiter: str | None
    header: bool | None
    columns: Sequence[int | str] | None
    skip: int | None
    comments: str | None

    def __post_init__(self) -> None:
        if (mark := self.delimiter) is not None:
            self.delimiter = DELIMITER_NAMES.get(mark, mark) if isinstance(mark, str) else ""
            if len(self.delimiter) != 1 or self.delimiter in '"\r\n':
                raise ValueError(f"delimiter must be one character, 'tab' or 'space', got {mark!r}")
        if self.header is not None and not isinstance(self.header, bool):
            raise TypeError(f"header must be True, False or None, got {self.header!r}")
        if (pair := self.columns) is not None:
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise ValueError(f"columns must be two names or two numbers from 1, got {pair!r}")
            self.columns = [c if isinstance(c, str) else whole("a column", c, 1) for c in pair]
        if self.skip is not None:
            self.skip = whole("skip", self.skip, 0, MAX_ITEMS)
        if self.comments == "none":  # an empty argument is awkward in some shells
            self.comments = ""
        if (marks := self.comments) is not None and (
            not isinstance(marks, str) or any(c.isalnum() or c.isspace() for c in marks)
        ):
            raise ValueError(f"comments must be marks such as '#%', or 'none', got {marks!r}")

    def refuse_all_but(self, *allowed: str) -> None:
        """Refuse the options that were given and mean nothing for this format."""
        for name, value in vars(self).items():
            if value is not None and name not in ("format", *allowed):
                raise ValueError(f"{name} is an option for edge lists, and this is not one")
