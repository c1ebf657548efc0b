"""A worksheet as delimited text, so that titles, footnotes and odd cells are treated as in any other file."""

import zipfile
import zlib
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import polars as pl

from econcli.data.reading.cells.marks import shown_marks
from econcli.data.reading.cells.numbers import LONE, respelt, written_with
from econcli.data.reading.content import Content, damaged
from econcli.data.reading.formats.sheet_xml import SheetXml
from econcli.data.reading.table import PADDING, SAMPLE_ROWS, Conventions
from econcli.data.reading.text.delimited import DelimitedTable
from econcli.data.reading.text.layout import find_layout
from econcli.errors import UsageError, counted, listing, missing_extra, suggest
from econcli.notices import warn
from econcli.options.shared import ReadOptions

_Cells = dict[int, pl.Series]
"""Each column as text, by its place in the sheet."""


def sheet_table(content: Content, options: ReadOptions, given: Conventions, about: dict[str, Any]) -> DelimitedTable:
    try:
        import fastexcel
    except ImportError:
        raise missing_extra("excel", f"reading the workbook {content.label}") from None
    data = content.read(0, content.size)
    try:
        book = fastexcel.read_excel(data)
        name = _choose(book, options.sheet, content.label)
        columns = _columns(book, name)
        mark, doubtful = _settle_text_numbers(columns, book, name, options.decimal)
        _mend(columns, SheetXml(data, name), content.label)
    except (fastexcel.FastExcelError, zipfile.BadZipFile, ElementTree.ParseError, zlib.error, EOFError) as error:
        raise damaged(content.label, "Excel", error) from error
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # the reader's own class, which cannot be imported
            raise
        raise damaged(content.label, "Excel", error) from error
    text = pl.DataFrame(list(columns.values())).write_csv(include_header=False).encode() if columns else b""
    content = Content(content.label, text, len(text))
    layout = find_layout(content, ",", options.skip_rows)
    names = frozenset(name for name, place in zip(layout.names, columns, strict=False) if place in doubtful)
    conventions = replace(given, decimal=None, lone_comma=mark, doubtful=names)
    return DelimitedTable(content, layout, conventions, {**about, "sheet": name})


def _choose(book: Any, chosen: str | None, label: str) -> str:
    names: list[str] = book.sheet_names
    if not names:
        raise damaged(label, "Excel", ValueError("it has no sheets"))
    if chosen is None:
        sheets = (book.load_sheet(name, header_row=None, n_rows=1, dtypes="string") for name in names)
        name = next((sheet.name for sheet in sheets if sheet.width and sheet.visible == "visible"), names[0])
        if others := [other for other in names if other != name]:
            warn("sheet_assumed", f"read sheet '{name}' of {label}; --sheet picks another: {listing(others)}")
        return name
    if chosen in names:
        return chosen
    if chosen.isdecimal() and len(chosen) < 9 and 1 <= int(chosen) <= len(names):
        return names[int(chosen) - 1]
    if alike := [name for name in names if name.strip().casefold() == chosen.strip().casefold()]:
        return alike[0]
    raise UsageError("unknown_sheet", f"no sheet '{chosen}' in {label}", suggest(chosen, names, "sheets"))


def _load(book: Any, name: str, kind: str) -> _Cells:
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)
    places = [column.absolute_index for column in sheet.selected_columns]
    return dict(zip(places, sheet.to_polars(), strict=True)) if sheet.width else {}


def _columns(book: Any, name: str) -> _Cells:
    numbers = _load(book, name, "float")
    return {place: _spelt(text, numbers[place]) for place, text in _load(book, name, "string").items()}


def _spelt(text: pl.Series, number: pl.Series) -> pl.Series:
    # The reader's text rounds to nine decimals, and its numbers lose the spelling of codes such as 007.
    rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
    cells = number.cast(pl.String).zip_with(rounded, text).str.replace_all(r"[\r\n]+", " ")
    if not cells.str.contains(r"^\d{4}-\d\d-\d\d (?:0[1-9]|[12]|00:(?:0[1-9]|[1-5]|00:(?:0[1-9]|[1-5])))").any():
        cells = cells.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1")
    # Long numbers are marked as inexact. Where some have more digits than a float can hold, they are stored as text.
    if (long := (number.abs() > 2**53).fill_null(False)).any():
        whole = text.filter(long).cast(pl.Int128, strict=False)
        if (whole == number.filter(long).cast(pl.Int128, strict=False)).all():
            cells = number.cast(pl.String).zip_with(long, cells)
    return cells


def _settle_text_numbers(columns: _Cells, book: Any, name: str, chosen: str | None) -> tuple[str | None, set[int]]:
    """Number cells come with a point in any language, so numbers stored as text are rewritten to match.

    Gives the decimal mark that the text has now, if it is known, and the columns whose text may group by points.
    """
    unclear = [place for place, cells in columns.items() if _may_have_another_mark(cells, chosen)]
    if chosen == "." or not unclear:
        return chosen, set()
    truths = _load(book, name, "boolean")  # in which number cells have a value, and text cells none
    texts = {place: columns[place].filter(truths[place].is_null()).drop_nulls() for place in unclear}
    marks = {chosen} if chosen else shown_marks([cell for cells in texts.values() for cell in cells.head(SAMPLE_ROWS)])
    if marks == {","}:
        for place in unclear:
            cells = columns[place]
            columns[place] = respelt(cells.str.strip_chars(PADDING), ",").zip_with(truths[place].is_null(), cells)
    if len(marks) == 1:
        return ".", set()
    return None, {place for place, cells in texts.items() if cells.str.contains(f"^{LONE}$").any()}


def _may_have_another_mark(cells: pl.Series, chosen: str | None) -> bool:
    """Whether some number has a comma, or its points are open to doubt."""
    if len(commas := cells.filter(cells.str.contains("[0-9],[0-9]"))) and written_with(commas, ",").any():
        return True
    shows_point = "." in shown_marks(cells.drop_nulls().head(SAMPLE_ROWS).to_list())
    return bool(chosen or not shows_point) and cells.str.contains("[0-9][.][0-9]{3}(?:[^0-9]|$)").any()


def _mend(columns: _Cells, xml: SheetXml, label: str) -> None:
    """Put in what the reader passes off as empty or as zero."""
    height = min(map(len, columns.values()), default=0)
    for place, texts in xml.cells_without_values().items():
        if rows := [row for row in texts if row < height and place in columns]:
            columns[place].scatter(rows, [texts[row] for row in rows])
    for place, tops in xml.merged_downwards(height).items():
        if place in columns:
            sources = pl.int_range(height, eager=True).scatter(list(tops), list(tops.values()))
            columns[place] = columns[place].gather(sources)
    if hidden := xml.hidden_rows():
        warn("hidden_rows", f"{label} has {counted(hidden, 'hidden row')}, read like the others; --filter chooses rows")
