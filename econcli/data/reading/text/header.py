"""Where the table starts in a delimited file, and what separates its cells."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from econcli.data.reading.cells.numbers import looks_numeric
from econcli.data.reading.table import MISSING, PADDING
from econcli.data.reading.text.records import ALIGNED, Record, is_blank, records

SEPARATORS = "\t;|,"
"""On a tie the earlier one wins, since commas also occur in numbers and prose."""
NO_SEPARATOR = "\x1f"
"""For a file of one column."""
_ROWS_JUDGED = 40
_TYPICAL_ROWS = 12


def is_word(cell: str) -> bool:
    return cell.lower() not in MISSING and not looks_numeric(cell)


@dataclass
class Grid:
    """The first rows of a file under one separator, with trimmed cells."""

    separator: str
    rows: list[Record]
    header_is_first: bool

    @cached_property
    def _filled(self) -> list[list[str]]:
        return [row.cells for row in self.rows if any(row.cells)]

    @cached_property
    def _tabular(self) -> list[list[str]]:
        """The rows most like data: those with numbers if there are any, and of them those with several cells."""
        rows = [cells for cells in self._filled if any(map(looks_numeric, cells))] or self._filled
        several = [cells for cells in rows if sum(map(bool, cells)) > 1]
        return several if 4 * len(several) > len(rows) else rows

    @cached_property
    def width(self) -> int:
        """The usual number of cells; on a tie, that of the later rows."""
        return Counter(map(len, reversed(self._tabular))).most_common(1)[0][0]

    @cached_property
    def _typical(self) -> list[list[str]]:
        """Some rows from the far end, where titles are least likely."""
        return [cells for cells in self._tabular if len(cells) == self.width][-_TYPICAL_ROWS:]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold mostly numbers."""
        columns = enumerate(zip(*self._typical, strict=True))
        return [at for at, cells in columns if sum(map(looks_numeric, cells)) > sum(map(is_word, cells))]

    @cached_property
    def _used(self) -> int:
        return sum(any(cells) for cells in zip(*self._typical, strict=True))

    def _where_numbers_belong(self, cells: list[str]) -> list[str]:
        """The cells of the numeric columns, but for missing ones."""
        return [cells[at] for at in self.numeric if at < len(cells) and cells[at].lower() not in MISSING]

    def _is_data(self, cells: list[str]) -> bool:
        """Numbers where numbers belong. Years, as in a wide table's header, do not count."""
        found = self._where_numbers_belong(cells)
        return 2 * sum(map(looks_numeric, found)) > len(found) and not self._are_years(found[-3:])

    def _are_years(self, cells: list[str]) -> bool:
        """Three rising years, or distinct years at the top of a last column that holds other numbers."""
        if len(cells) < 2 or not all(map(is_year, cells)) or len(set(cells)) < len(cells):
            return False
        alike = sum(is_year(row[self.numeric[-1]]) for row in self._typical)
        return (len(cells) == 3 and cells == sorted(cells)) or alike <= 1 < len(self._typical)

    def _is_wordy(self, cells: list[str]) -> bool:
        """Words where numbers belong."""
        words = sum(is_word(cell) and any(map(str.isalnum, cell)) for cell in self._where_numbers_belong(cells))
        return 2 * words > len(self.numeric) and not self._is_data(cells)

    def _is_full(self, cells: list[str]) -> bool:
        """Wide enough for a header. One above row names lacks its first cell."""
        filled = sum(map(bool, cells))
        fits = len(cells) == self.width or len(_trimmed(cells)) in (self.width, self.width - 1)
        unnamed_first = self._used == 2 and len(cells) == 2 and bool(cells[1])
        return fits and (2 * filled > self._used or unnamed_first)

    @cached_property
    def header(self) -> int:
        """The header's place in `rows`."""
        rows = [row.cells for row in self.rows]
        filled = [at for at, cells in enumerate(rows) if any(cells)]
        if self.header_is_first:
            return filled[0]
        first_data = next((at for at in filled if self._is_row(rows[at])), len(rows))
        above = [at for at in filled if at < first_data]
        full = [at for at in above if self._is_full(rows[at])]
        if not full:
            return self._odd_header(above, first_data)
        chosen = full[0]
        for at in full[1:]:
            if self._replaces(chosen, at):
                chosen = at
        return chosen

    @cached_property
    def below_header(self) -> list[Record]:
        return [row for row in self.rows[self.header + 1 :] if any(row.cells)]

    def _is_row(self, cells: list[str]) -> bool:
        return abs(len(cells) - self.width) <= 1 and self._is_data(cells) and not _is_remark(cells)

    def _odd_header(self, above: list[int], first_data: int) -> int:
        """No full row lies above the data: the header is the nearest row of any width, or itself has numbers."""
        return above[-1] if above and (first_data == len(self.rows) or above[-1] == first_data - 1) else first_data

    def _replaces(self, earlier: int, later: int) -> bool:
        """Whether a later row is the header, and the earlier only a remark, a title or a row of group names."""
        upper, lower = self.rows[earlier].cells, self.rows[later].cells
        if self.numeric and not self._where_numbers_belong(lower):
            return False
        if _is_remark(upper) or (len(upper) != self.width == len(lower) and self._is_wordy(lower)):
            return True
        if not self._is_wordy(lower):
            return False
        apart = any(not any(row.cells) for row in self.rows[earlier:later])
        gained = len(set(filter(None, lower))) - len(set(filter(None, upper)))
        return gained > 0 or (apart and gained == 0)

    @property
    def is_plausible(self) -> bool:
        """Whether a header of about the right width sits above rows that mostly agree."""
        header = self.rows[self.header].cells
        agreeing = sum(abs(len(cells) - self.width) <= 1 for cells in self._tabular)
        return self.width > 1 and len(header) > 1 and 2 * agreeing > len(self._tabular) and not self._is_data(header)

    @property
    def merit(self) -> tuple[bool, int, int]:
        """A wrong separator cuts numbers in two or leaves them joined to their neighbours."""
        digits = sum(len(cell) for cells in self._filled for cell in cells if looks_numeric(cell))
        return (
            self._is_full(self.rows[self.header].cells),
            digits,
            sum(len(cells) == self.width for cells in self._filled),
        )

    @property
    def has_numbers_for_names(self) -> bool:
        return self._is_data(self.rows[self.header].cells)


def is_year(cell: str) -> bool:
    return re.fullmatch(r"(1[89]|20)\d\d", cell) is not None


def _is_remark(cells: list[str]) -> bool:
    first = cells[0]
    return (
        first.endswith(":") or first.startswith(("# ", "##", "//", "% ", "```")) or (first == "#" and len(cells) == 1)
    )


def _trimmed(cells: list[str]) -> list[str]:
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return cells[:count]


def _grid(lines: list[str], separator: str, header_is_first: bool) -> Grid:
    rows = []
    crowded = 0
    for start, end, cells in records(lines, separator):
        cells = [cell.strip(PADDING) for cell in cells]
        if separator == ALIGNED and cells[:1] == ["#"]:
            cells = [f"# {cells[1]}", *cells[2:]] if cells[1:] else cells
        rows.append(Record(start, end, cells))
        crowded += (sum(map(bool, cells)) > 1 or looks_numeric("".join(cells))) and not _is_remark(cells)
        if crowded == _ROWS_JUDGED:
            break
    return Grid(separator, rows, header_is_first)


def best_grid(lines: list[str], separator: str | None, header_is_first: bool) -> Grid | None:
    """The lines under the separator that suits them best; None if they hold nothing."""
    text = "\n".join(lines)
    tried = [separator] if separator else [letter for letter in SEPARATORS if letter in text]
    grids = [_grid(lines, letter, header_is_first) for letter in tried or [NO_SEPARATOR]]
    if any(all(is_blank(row.cells) for row in grid.rows) for grid in grids):
        return None
    if separator:
        return grids[0]
    if plausible := [grid for grid in grids if grid.is_plausible]:
        return plausible[0] if len(plausible) == 1 else max(plausible, key=lambda grid: grid.merit)
    aligned, single = (_grid(lines, letter, header_is_first) for letter in (ALIGNED, NO_SEPARATOR))
    if any(not is_blank(row.cells) for row in aligned.rows) and aligned.is_plausible and aligned.numeric:
        return aligned
    headed = [grid for grid in grids if len(grid.rows[grid.header].cells) > 1]
    if single.numeric and not single.has_numbers_for_names and not any(r.header <= single.header for r in headed):
        return single
    return max(headed, key=lambda grid: grid.merit, default=single)
