"""All that must be known of a delimited file before its rows can be parsed, from its first and last lines."""

import codecs
import re
from typing import NamedTuple

from econcli.data.reading.content import Content, empty_file
from econcli.data.reading.table import SAMPLE_ROWS, Span
from econcli.data.reading.text.encoding import decode, is_utf8, legacy_notice
from econcli.data.reading.text.footer import Footer, Shape, find_footer
from econcli.data.reading.text.header import Grid, best_grid, is_word
from econcli.data.reading.text.names import column_names, subheadings
from econcli.data.reading.text.records import ALIGNED, Record, is_blank, is_well_quoted, records
from econcli.data.reading.text.totals import is_total
from econcli.errors import DataError, UsageError, counted
from econcli.notices import Notice

_WINDOW = 1 << 16
_WIDEST_WINDOW = 1 << 26
_NAMED = {"tab": "\t", "\\t": "\t", "space": ALIGNED, "comma": ",", "semicolon": ";", "pipe": "|"}


class Layout(NamedTuple):
    separator: str
    names: list[str]
    header_line: int
    """Counted from 1."""
    body: Span
    """The bytes that hold the rows."""
    sample: list[Record]
    """The first sound rows; their lines count from the start of the body."""
    row_size: float
    footnotes: int
    notices: list[Notice]

    def columns(self) -> dict[str, list[str]]:
        """The sample's cells. Columns that share a name are run together."""
        columns: dict[str, list[str]] = {name: [] for name in self.names}
        for name, cells in zip(self.names, zip(*(row.cells for row in self.sample), strict=True), strict=False):
            columns[name] += cells
        return columns


def chosen_separator(given: str | None) -> str | None:
    if given is None:
        return None
    separator = _NAMED.get(given.lower(), given)
    if len(separator) != 1 or not separator.isascii() or separator.isalnum() or separator in '"\r\n\0':
        hint = "give one character such as ';', or 'tab' or 'space'"
        raise UsageError("bad_option", f"--separator cannot be {given!r}", hint)
    return separator


def find_layout(content: Content, separator: str | None, skip_rows: int | None) -> Layout:
    start = len(codecs.BOM_UTF8) if content.read(0, 3) == codecs.BOM_UTF8 else 0
    skipped = skip_rows or 0
    raw = _first_lines(content, start, skipped + SAMPLE_ROWS)
    lines = [decode(line).rstrip("\r\n") for line in raw]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE)):
        separator, skipped = separator or chosen_separator(declared[1]), max(skipped, 1)
    grid = best_grid(lines[skipped:], separator, header_is_first=skip_rows is not None)
    if grid is None:
        if skip_rows and raw:
            raise DataError("empty_file", f"--skip-rows {skip_rows} leaves {content.label} empty", "skip fewer lines")
        raise empty_file(content.label)
    header = grid.rows[grid.header]
    if not is_well_quoted("\n".join([*lines[skipped + header.start : skipped + header.end], ""]), grid.separator):
        raise unclosed_quote(f"line {skipped + header.start + 1} of {content.label}")
    below = subheadings(grid)
    first_line = skipped + [header, *below][-1].end
    start += sum(map(len, raw[:first_line]))
    names = column_names(grid, lines[skipped:])
    footer = find_footer(*_last_lines(content, start), _shape(grid, len(names)))
    end = content.size - footer.size
    body = lines[first_line : first_line + _count_within(raw[first_line:], end - start)]
    notices = _notices(content.label, grid, below, footer)
    if names[0] == "" != header.cells[0] and not lines[skipped + header.start].startswith('"'):
        message = f"the header of {content.label} is one name short, so each row's first cell is taken for a row name"
        notices.append(Notice("row_names_assumed", message))
    if not is_utf8(b"".join(raw[:first_line])):
        notices.append(legacy_notice(content.label))
    return Layout(
        grid.separator,
        names,
        skipped + header.start + 1,
        (start, end),
        [row for row in records(body, grid.separator) if len(row.cells) == len(names) and not is_blank(row.cells)],
        sum(map(len, raw[first_line : first_line + len(body)])) / len(body) if body else 1,
        len(footer.notes),
        notices,
    )


def unclosed_quote(place: str) -> DataError:
    hint = 'close the quote, or put the whole cell in quotes and double the one inside it: "5"" pipe"'
    return DataError("unclosed_quote", f"a quote on {place} opens a cell and is not closed at a cell's end", hint)


def _first_lines(content: Content, start: int, count: int) -> list[bytes]:
    """Up to `count` whole lines; fewer of a very wide file, whose first rows tell enough."""
    size = _WINDOW
    while True:
        lines = content.read(start, start + size).splitlines(keepends=True)
        if start + size >= content.size:
            return lines[:count]
        if len(lines) > count - SAMPLE_ROWS + 60 or (size >= _WIDEST_WINDOW and len(lines) > 2):
            return lines[:-1][:count]
        if size >= _WIDEST_WINDOW:
            message = f"the first lines of {content.label} take over {_WIDEST_WINDOW >> 20} MB"
            raise DataError("unknown_format", message, "check that it is a table with one row on each line")
        size *= 4


def _last_lines(content: Content, body_start: int) -> tuple[bytes, bool]:
    """Whole lines, and whether they are all that the body has."""
    start = max(body_start, content.size - _WINDOW)
    tail = content.read(start, content.size)
    return (tail, True) if start == body_start else (tail.partition(b"\n")[2], False)


def _count_within(lines: list[bytes], size: int) -> int:
    for count, line in enumerate(lines):
        if (size := size - len(line)) < 0:
            return count
    return len(lines)


def _shape(grid: Grid, width: int) -> Shape:
    firsts = [row.cells[0] for row in grid.below_header]
    wordy = sum(is_word(cell) and not cell[0].isdigit() for cell in firsts)
    return Shape(grid.separator, width, grid.numeric, 2 * wordy > len(firsts))


def _notices(label: str, grid: Grid, below: list[Record], footer: Footer) -> list[Notice]:
    notices = []
    if titles := [" ".join(row.cells).strip() for row in grid.rows[: grid.header] if any(row.cells)]:
        message = f"skipped {counted(len(titles), 'line')} above the header of {label}, from '{titles[0][:60]}'"
        notices.append(Notice("title_skipped", f"{message}; --skip-rows says where the header is"))
    if below:
        message = f"skipped {counted(len(below), 'row')} of units, codes or names below the header of {label}"
        notices.append(Notice("units_skipped", f"{message}, from '{' '.join(below[0].cells).strip()[:60]}'"))
    if footnotes := footer.notes:
        message = f"skipped {counted(len(footnotes), 'line')} below the table in {label}, from '{footnotes[0][:60]}'"
        notices.append(Notice("footnotes_skipped", message))
    if footer.kept_total:
        message = f"the row '{footer.kept_total}' at the end of {label} is read as data, as it may be no summary"
        notices.append(Notice("total_kept", f"{message}; --filter leaves it out"))
    firsts = [row.cells[0] for row in grid.below_header[len(below) :]]
    if len(firsts) > 2 and grid.numeric and is_total(firsts[0]) and not any(map(is_total, firsts[1:])):
        message = f"the row '{firsts[0]}' at the top of {label} is read as data"
        notices.append(Notice("total_kept", f"{message}; --filter leaves it out"))
    if grid.has_numbers_for_names and grid.below_header:
        notices.append(Notice("numeric_header", f"the header of {label} holds numbers; is a row of names missing?"))
    return notices
