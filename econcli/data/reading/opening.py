"""From what the user names to an opened source. The format is found from the content, never from the name."""

import os
import re
from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias

import polars as pl

from econcli.data.reading.cells.marks import with_marks
from econcli.data.reading.content import Content, empty_file, from_path, from_standard_input, unknown_format, unpacked
from econcli.data.reading.paths import files_of
from econcli.data.reading.source import Source
from econcli.data.reading.stack import Member, Stack
from econcli.data.reading.table import Conventions, Table
from econcli.data.reading.text.delimited import DelimitedTable
from econcli.data.reading.text.encoding import as_utf8
from econcli.data.reading.text.layout import chosen_separator, find_layout
from econcli.options.shared import ReadOptions


class ArrowTable(Protocol):
    """A pandas data frame, an Arrow table, or anything else that offers its columns in Arrow's form."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Data: TypeAlias = str | os.PathLike[str] | pl.DataFrame | pl.LazyFrame | ArrowTable | Mapping[str, Any]
"""A file, a glob, a folder or `-`; or a table in memory."""

_TEXT_OPTIONS = ("separator", "skip_rows", "sheet")
_SIGNATURES = {
    b"PAR1": "Parquet",
    b"ARROW1": "Arrow IPC",
    b"\xff\xff\xff\xff": "Arrow IPC stream",
    b"<stata_dta>": "Stata",
    b"PK\x03\x04": "Excel",
    b"\xd0\xcf\x11\xe0": "Excel",
}
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"SQLite format": "an SQLite database",
    b"$FL2": "an SPSS file",
    b"RDX": "an R workspace",
    b"X\n\0\0": "an R object",
    b"<!DOCTYPE": "a web page",
    b"<!doctype": "a web page",
    b"<html": "a web page",
    b"<?xml": "an XML document",
    b"version https://git-lfs": "a Git LFS pointer",
}


def open_source(data: Data, options: ReadOptions) -> Source:
    if not isinstance(data, str | os.PathLike):
        return Stack("the data frame", [Member(_frame_table(data, options), {})])
    path = os.fspath(data)
    if path == "-":
        return Stack("standard input", [Member(_table(from_standard_input(), options), {})])
    files = files_of(path)
    members = [Member(_table(from_path(file.path, file.label, len(files)), options), file.partition) for file in files]
    return Stack(files[0].label if len(files) == 1 else path, members)


def _conventions(options: ReadOptions, typed: bool) -> Conventions:
    return Conventions(tuple(options.na), options.decimal, date_format=options.date_format, typed=typed)


def _frame_table(data: object, options: ReadOptions) -> Table:
    from econcli.data.reading.formats.frames import FrameTable
    from econcli.data.reading.formats.in_memory import as_frame

    options.refuse(*_TEXT_OPTIONS, "encoding", where="to a data frame")
    return FrameTable("the data frame", as_frame(data).lazy, _conventions(options, True), {"format": "data frame"})


def _table(content: Content, options: ReadOptions) -> Table:
    content = unpacked(content)
    head = content.read(0, 256)
    if not head:
        raise empty_file(content.label)
    for signature, kind in _FOREIGN.items():
        if head.lstrip(b" \r\n").startswith(signature):
            raise unknown_format(content.label, kind)
    found = next((kind for signature, kind in _SIGNATURES.items() if head.startswith(signature)), None)
    if found == "Parquet" and b"\0" not in head and head[4:5] != b"\x15":
        found = None  # text whose first column is named PAR1
    if 102 <= head[0] <= 115 and head[1:3] in (b"\1\1", b"\2\1"):
        found = "Stata"  # releases before 13 start with their version, byte order and file type
    if found is None:
        return _text_table(content, options)
    if found == "Excel":
        return _sheet_table(content, options)
    options.refuse(*_TEXT_OPTIONS, "encoding", where=f"to the {found} file {content.label}")
    return _binary_table(content, found, _conventions(options, True))


def _about(content: Content, kind: str, **more: str) -> dict[str, Any]:
    return {"format": kind, "compression": content.compression, **more}


def _binary_table(content: Content, kind: str, conventions: Conventions) -> Table:
    if kind == "Stata":
        from econcli.data.reading.formats.stata import StataTable

        return StataTable(content, conventions, _about(content, kind))
    from econcli.data.reading.formats.columnar import columnar_table

    return columnar_table(content, kind, conventions, _about(content, kind))


def _text_table(content: Content, options: ReadOptions) -> Table:
    content, encoding = as_utf8(content, options.encoding)
    head = content.read(0, 256).lstrip(b"\xef\xbb\xbf \t\r\n")
    if head.startswith((b"{", b"[")) and re.match(rb'(\[\s*)?\{\s*("(?:[^"\\]|\\.)*"\s*:|\})', head):
        return _json_table(content, options, encoding, is_array=head.startswith(b"["))
    options.refuse("sheet", where=f"to the text file {content.label}")
    layout = find_layout(content, chosen_separator(options.separator), options.skip_rows)
    conventions = with_marks(_conventions(options, False), layout.columns(), layout.separator)
    return DelimitedTable(content, layout, conventions, _about(content, "delimited text", encoding=encoding))


def _json_table(content: Content, options: ReadOptions, encoding: str, is_array: bool) -> Table:
    from econcli.data.reading.formats.frames import FrameTable
    from econcli.data.reading.formats.json_lines import scanner

    options.refuse(*_TEXT_OPTIONS, where=f"to the JSON file {content.label}")
    content, scan = scanner(content, is_array)
    about = _about(content, "JSON" if is_array else "JSON Lines", encoding=encoding)
    return FrameTable(content.label, scan, _conventions(options, True), about, content)


def _sheet_table(content: Content, options: ReadOptions) -> Table:
    from econcli.data.reading.formats.excel import sheet_table

    options.refuse("separator", "encoding", where=f"to the workbook {content.label}")
    return sheet_table(content, options, _conventions(options, False), _about(content, "Excel"))
