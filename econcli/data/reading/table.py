"""What a format supplies: chunks of cells as they are stored. Typing them is the same for every format."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import polars as pl

from econcli.notices import Notice

MISSING = ("", "na", "n/a", "#n/a", "#nv", "#n/d", "#n/b", "nan", "null", ".", "..")
"""Spreadsheets translate #N/A."""
PADDING = " \t\r\n\0\xa0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
SAMPLE_ROWS = 300
"""The first rows, from which a file's layout is found, and the types of columns that come in batches."""

Want = Literal["value", "identifier", "text"]
"""A `value` may come as plain numbers, an `identifier` as numbers that keep its spelling, and `text` only as text."""
Span = tuple[int, int]
Locate = Callable[[int], str]
"""Where a row is, for a message: `line 12 of wages.csv`."""


@dataclass(frozen=True)
class Conventions:
    """What settles the reading of a cell, beyond the cell itself."""

    na: tuple[str, ...] = ()
    decimal: str | None = None
    """The decimal mark that the user chose."""
    lone_point: str | None = "."
    """The decimal mark of a column that shows only the likes of 1.234; None if the file does not tell."""
    lone_comma: str | None = None
    """The same for 1,234. It is known only where some cell of the file shows a mark."""
    doubtful: frozenset[str] = frozenset()
    """The columns for which `lone_point` is a guess."""
    disputed: bool = False
    """Whether files that are read together have different decimal marks."""
    date_format: str | None = None
    typed: bool = False
    """Whether the format stores types, so that text is text by its author's choice."""

    @property
    def plain_mark(self) -> str | None:
        """The mark under which ungrouped numbers can be read without a look at the rest of their column."""
        return self.decimal or ("," if self.lone_comma == "," else "." if self.lone_point == "." else None)

    def guesses_points_of(self, name: str) -> bool:
        return name in self.doubtful and not self.decimal and self.plain_mark == "."


class Chunk(NamedTuple):
    height: int
    cells: dict[str, pl.Series]
    locate: Locate
    notices: Sequence[Notice] = ()


class Table(Protocol):
    """One file or data frame. It can be pickled."""

    label: str
    names: list[str]
    conventions: Conventions

    def chunks(self, wanted: Mapping[str, Want], span: Span | None) -> Iterator[Chunk]:
        """All rows as fast as can be, or one span's in bounded memory."""

    def spans(self) -> list[Span]:
        """The table cut into pieces that can be read apart."""

    def sample(self, name: str) -> pl.Series:
        """The first cells of a column, as stored."""

    def locate_sample(self, row: int) -> str: ...

    def size(self) -> int: ...

    def details(self) -> dict[str, Any]: ...


def column_name(text: str) -> str:
    """A header cell as a user would type it: trimmed, on one line, and with composed accents."""
    return unicodedata.normalize("NFC", " ".join(text.strip(PADDING).splitlines()))
