"""Where the table ends in a delimited file: footnotes and a row of totals are no part of it.

A last row that was merely cut short must stay in, so that it is reported as broken.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice, tee
from typing import NamedTuple

from econcli.data.reading.cells.numbers import looks_numeric
from econcli.data.reading.table import PADDING
from econcli.data.reading.text.encoding import decode
from econcli.data.reading.text.header import is_word
from econcli.data.reading.text.records import ALIGNED, records
from econcli.data.reading.text.totals import summary_rows

_MARKER = (
    r"(?i)(?:data )?(?:sources?|notes?|footnotes?|quellen?|fuente|fonte|bron|anmerkung(?:en)?)(?: *:|$| +\w)"
    r"|[*†‡©]|#(?: |$)|```|\(?\w\) |\[\w\] |\w/ |[-=_]{3}|\x1a|\(\d+ rows"
)
_LONGEST_NOTE = 20
"""Lines that one quoted footnote may take."""


class Shape(NamedTuple):
    separator: str
    width: int
    numeric: list[int]
    starts_with_words: bool
    """Whether the first column holds names, which a footnote could pass for."""


class Footer(NamedTuple):
    size: int
    """In bytes, with the blank lines around it."""
    notes: list[str]
    kept_total: str | None
    """The label of a row that looks like a summary, but stays because nothing proves it one."""


class _Row(NamedTuple):
    size: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


def find_footer(tail: bytes, whole: bool, shape: Shape) -> Footer:
    """`tail` is the lines at the end of the file, and `whole` says that they reach up to the header."""
    rows = _backwards(tail, shape.separator)
    run: list[_Row] = []
    for row in rows:
        if not _may_be_note(row, shape):
            rows = chain([row], rows)
            break
        run.append(row)
    kept_total = None
    if run and run[-1].filled and not _is_surely_note(run[-1], shape):
        while run and run[-1].filled and not _is_surely_note(run[-1], shape):
            run.pop()
    elif shape.width > 1:
        rows, again = tee(rows)
        count, kept_total = summary_rows((row.cells for row in again), shape.numeric, whole)
        run += islice(rows, count)
    joint = " " if shape.separator == ALIGNED else f"{shape.separator} "
    notes = [joint.join(row.filled) for row in reversed(run) if row.filled]
    return Footer(sum(row.size for row in run), notes, kept_total)


def _backwards(tail: bytes, separator: str) -> Iterator[_Row]:
    lines = tail.splitlines(keepends=True)
    while lines:
        taken = [lines.pop()]
        if taken[0].count(b'"') % 2:
            above = reversed(lines[-_LONGEST_NOTE:])
            for _ in range(next((count for count, line in enumerate(above, 1) if line.count(b'"') % 2), 0)):
                taken.insert(0, lines.pop())
        first, *others = records([decode(line).rstrip("\r\n") for line in taken], separator)
        if others or (len(taken) == 1 and any("\n" in cell for cell in first.cells)):
            return
        yield _Row(sum(map(len, taken)), [cell.strip(PADDING) for cell in first.cells])


def _is_marked(row: _Row) -> bool:
    return re.match(_MARKER, " ".join(row.filled[:2])) is not None


def _may_be_note(row: _Row, shape: Shape) -> bool:
    if not (filled := row.filled):
        return True
    if not is_word(filled[0]):
        return False
    numbers = sum(looks_numeric(row.cells[at]) for at in shape.numeric if at < len(row.cells))
    fits = len(row.cells) == shape.width
    if _is_marked(row):
        if fits and numbers and ":" not in filled[0] and filled[0].count(" ") < 2:
            return False
        return not (fits and shape.starts_with_words and len(filled) > 1 and ":" not in filled[0])
    if shape.width == 1:
        return bool(shape.numeric) and filled[0].count(" ") > 1
    if not re.search(r"[^\W\d]{3}", filled[0]) or (not row.cells[0] and len(filled) > 1):
        return False
    if shape.separator == ALIGNED:
        return not fits and 2 * sum(map(is_word, filled)) > len(filled) and len(filled) > 2
    return len(filled) == 1 or (not fits and (not numbers or ":" in filled[0] or filled[0].count(" ") > 3))


def _is_surely_note(row: _Row, shape: Shape) -> bool:
    """Whether a row that follows the data with no blank line between is a footnote all the same."""
    first = row.filled[0]
    if _is_marked(row) or ": " in first or first.count(" ") > 3:
        return True
    return not shape.starts_with_words and " " in " ".join(row.filled) and not re.search(r"\d", first[:9])
