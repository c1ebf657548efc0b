"""A report before it has a format. The terminal, Markdown and LaTeX each draw these few kinds of block."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Heading(NamedTuple):
    title: str
    lines: list[str]


class Column(NamedTuple):
    """Labels name a row, and repeat when a wide grid is cut into panels. An aside is a number that stays beside the
    column before it. A model's cells are centred, flush ones are not lined up on their points, and prose may wrap.
    """

    header: str
    cells: list[str]
    kind: Literal["label", "number", "aside", "model", "flush", "prose", "chart"] = "number"
    spare: int = 0
    """Above 0, a narrow terminal may leave the column out; the highest go first."""

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "aside", "model", "flush")


@dataclass
class Grid:
    columns: list[Column]
    title: str = ""
    note: str = ""
    sections: dict[int, str] = field(default_factory=dict)
    """Subheadings, by the row that they stand above. An empty one ends the section before it."""
    rules: set[int] = field(default_factory=set)
    """The rows that have a line above them."""
    abridged: bool = False
    """Whether the table behind it holds more."""


class Facts(NamedTuple):
    """Named numbers."""

    items: list[tuple[str, str]]


class Note(NamedTuple):
    text: str
    tone: Literal["plain", "quiet", "good", "bad"] = "quiet"


Block = Heading | Grid | Facts | Note
