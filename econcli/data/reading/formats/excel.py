"""A worksheet as delimited text, so that titles, footnotes and odd cells are treated as in any other file."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import polars as pl

from econcli.data.reading.content import Content, damaged
from econcli.errors import UsageError, listing, missing_extra, suggest
from econcli.notices import warn


def sheet_as_text(content: Content, chosen: str | None) -> tuple[Content, str]:
    """The sheet with commas between its cells and one line for each row, and the sheet's name."""
    try:
        import fastexcel
    except ImportError:
        raise missing_extra("excel", f"reading the workbook {content.label}") from None
    data = content.read(0, content.size)
    try:
        book = fastexcel.read_excel(data)
        name = _choose(book, chosen, content.label)
        columns = _columns(book, name)
        for row, column, error_text in _error_cells(data, name):
            if column in columns and row < len(columns[column]):
                columns[column].scatter(row, error_text)
    except (fastexcel.FastExcelError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise damaged(content.label, "Excel", error) from error
    text = pl.DataFrame(list(columns.values())).write_csv(include_header=False).encode() if columns else b""
    return Content(content.label, text, len(text), content.compression), name


def _choose(book: Any, chosen: str | None, label: str) -> str:
    names: list[str] = book.sheet_names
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


def _columns(book: Any, name: str) -> dict[int, pl.Series]:
    """Each column as text, by its place in the sheet."""
    as_text, as_numbers = (
        book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind) for kind in ("string", "float")
    )
    if not as_text.width:
        return {}
    columns = {}
    for about, text, number in zip(as_text.selected_columns, as_text.to_polars(), as_numbers.to_polars(), strict=True):
        # The reader's text rounds to nine decimals, and its numbers lose the spelling of codes such as 007.
        rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
        cells = number.cast(pl.String).zip_with(rounded, text).str.replace_all(r"[\r\n]+", " ")
        if not cells.str.contains(r"^\d{4}-\d\d-\d\d (?:0[1-9]|[12]|00:(?:0[1-9]|[1-5]))").any():
            cells = cells.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1")
        columns[about.absolute_index] = cells
    return columns


def _error_cells(data: bytes, name: str) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of cells such as #DIV/0!, which the reader would pass off as empty."""
    if not data.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    try:
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        keys = [
            value
            for sheet in sheets
            if sheet.get("name") == name
            for key, value in sheet.items()
            if key.endswith("}id")
        ]
        target = next(link.attrib["Target"] for link in links if link.get("Id") in keys)
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (KeyError, StopIteration):
        return
    if b't="e"' not in xml:
        return
    for cell in re.finditer(rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*\br="([A-Z]+)(\d+)"[^>]*(?<!/)>.*?v>(#[^<]*)<', xml):
        column = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(cell[1])))
        yield int(cell[2]) - 1, column - 1, cell[3].decode()
