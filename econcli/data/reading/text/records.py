"""Delimited text split cell by cell. It is slow, but forgives what can be forgiven and knows each row's line."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from econcli.data.reading.table import PADDING

ALIGNED = " "
"""The separator that stands for any run of spaces and tabs."""
_LONGEST_CELL = 1 << 30


class Record(NamedTuple):
    start: int
    end: int
    """The record lies on the lines from `start` up to, but not including, `end`; the first line is 0."""
    cells: list[str]


def split_lines(text: str) -> list[str]:
    """Unlike `str.splitlines`, this leaves form feeds and Unicode's line separators within their cells."""
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n").split("\n") if text else []


def records(lines: Iterable[str], separator: str) -> Iterator[Record]:
    """A quote opens a quoted cell only at the start of a cell, and is text elsewhere."""
    if csv.field_size_limit() < _LONGEST_CELL:
        csv.field_size_limit(_LONGEST_CELL)
    if separator == ALIGNED:
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 0
    for cells in reader:
        yield Record(start, reader.line_num, cells)
        start = reader.line_num


def is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip(PADDING)


def _quoted_cells(separator: str) -> str:
    return rf'(?:\A|[{re.escape(separator)}\r\n]) *+"(?:[^"]++|"")*+("?)'


def ends_in_quotes(data: bytes, separator: str) -> bool:
    """Whether the last line end of these records lies inside a quoted cell."""
    closing = re.findall(_quoted_cells(separator).encode(), data)
    return bool(closing) and not closing[-1]


def is_well_quoted(text: str, separator: str) -> bool:
    """Whether each quoted cell that runs over several lines is closed at the end of a cell."""
    for cell in re.finditer(_quoted_cells(separator), text):
        following = text[cell.end() : cell.end() + 80].lstrip("" if separator == ALIGNED else " ")[:1]
        if "\n" in cell[0].lstrip() and (not cell[1] or following not in ("", "\n", separator)):
            return False
    return True
