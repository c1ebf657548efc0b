"""The names of a delimited file's columns, and the rows below them that still belong to the heading."""

import re
from itertools import takewhile

from econcli.data.reading.cells.numbers import looks_numeric
from econcli.data.reading.table import PADDING, column_name
from econcli.data.reading.text.header import Grid, is_word, is_year
from econcli.data.reading.text.records import ALIGNED, Record

_HIGHEST_FIRST_ROW = 1000
"""Rising numbers that start higher may be years."""
_MOST_SUBHEADINGS = 3
_ABOUT_SERIES = r"(?i).*:|transform|factors|tcode"
"""What FRED's databases and their like call a row of codes."""


def column_names(grid: Grid, lines: list[str]) -> list[str]:
    header = grid.rows[grid.header]
    names = [column_name(cell) for cell in _two_rows_as_one(grid) or header.cells]
    if names[0].startswith("# "):
        names[0] = names[0][2:].lstrip(PADDING)
    while len(names) > grid.width and not names[-1]:
        names.pop()
    rows = [row for row in grid.below_header if len(row.cells) == grid.width]
    if len(names) != grid.width - 1 or not rows:
        return names
    if not any(row.cells[-1] for row in rows):
        return [*names, ""]
    # R's write.table and pandas' printout leave the row names without a header cell.
    firsts = [row.cells[0] for row in rows]
    quoted = all(lines[row.start].startswith('"') for row in (header, *rows)) and len(set(firsts)) == len(rows)
    return ["", *names] if quoted or (grid.separator in (ALIGNED, "\t") and _are_row_names(firsts)) else names


def _are_row_names(cells: list[str]) -> bool:
    """Rising row numbers, of which a subset leaves some out, or words that never repeat."""
    if all(cell.isdecimal() for cell in cells):
        numbers = list(map(int, cells))
        return numbers == sorted(set(numbers)) and numbers[0] < _HIGHEST_FIRST_ROW
    return len(set(cells)) == len(cells) > 2 and all(map(is_word, cells))


def _two_rows_as_one(grid: Grid) -> list[str] | None:
    """A header of merged cells, where each column is named by its lower cell or, without one, by its upper."""
    for at in range(grid.header - (grid.header > 0), min(grid.header + 1, len(grid.rows) - 1)):
        upper, lower = grid.rows[at].cells, grid.rows[at + 1].cells
        if _completes(grid, upper, lower):
            return [low or high for high, low in zip(upper, lower, strict=True)]
    return None


def _completes(grid: Grid, upper: list[str], lower: list[str]) -> bool:
    if len(upper) != len(lower) or sum(map(bool, upper)) < 2 or not upper[0] or lower[0]:
        return False
    named = [at for at in grid.numeric if at < len(lower) and not upper[at] and lower[at]]
    return bool(named) and all(is_word(cell) or is_year(cell) for cell in lower if cell)


def subheadings(grid: Grid) -> list[Record]:
    """The rows right below the header that describe the columns: more names, units, years, codes or numbering."""
    header, rows = grid.rows[grid.header].cells, grid.below_header
    if not grid.numeric:
        return []
    data = [row.cells for row in rows[_MOST_SUBHEADINGS:] or rows[-1:] if len(row.cells) == grid.width]

    def is_subheading(row: Record) -> bool:
        # A name that is merged over two rows of a sheet shows in both.
        cells = ["" if [cell] == header[at : at + 1] and is_word(cell) else cell for at, cell in enumerate(row.cells)]
        if all(cell[0] + cell[-1] in ("()", "[]") and is_word(cell) for cell in cells if cell):
            return True
        if row is rows[0] and _completes(grid, header, row.cells):
            return True
        return bool(data) and len(cells) == grid.width and _describes(cells, data, grid.numeric)

    return list(takewhile(is_subheading, rows[:_MOST_SUBHEADINGS]))


def _describes(cells: list[str], data: list[list[str]], numeric: list[int]) -> bool:
    """Whether a row has none of the labels or dates that start the `data`, and no measurements either."""
    first, rest = cells[0], [cell for cell in cells[1:] if cell]
    if len(cells) > 2 and all(cell == f"({at})" for at, cell in enumerate(filter(None, cells), 1)):
        return len(rest) > 1
    if 0 in numeric:
        return first.endswith(":")
    if all(row[0][:1].isdigit() for row in data) and is_word(first) and not re.search(r"\d", first):
        return bool(re.fullmatch(_ABOUT_SERIES, first)) or not any(map(looks_numeric, rest))
    if not all(is_word(row[0]) for row in data):
        return False
    if first:
        return len(cells) > 3 and cells == [str(at) for at in range(1, len(cells) + 1)]
    return len(rest) > 1 and all(map(is_year, rest)) and not any(is_year(row[numeric[-1]]) for row in data)
