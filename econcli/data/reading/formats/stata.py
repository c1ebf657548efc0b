"""Stata's .dta files, with their value labels and their kinds of date."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import polars as pl

from econcli.data.reading.cells.numbers import marker_numbers
from econcli.data.reading.content import Content, damaged
from econcli.data.reading.formats.frames import FrameTable
from econcli.data.reading.table import Chunk, Conventions, Span, Want
from econcli.errors import missing_extra
from econcli.notices import Notice

_DAYS_1960_TO_1970 = 3653
_PERIODS = {"q": (4, "Q", 1), "m": (12, "-", 2), "h": (2, "H", 1)}
"""For each format letter: periods in a year, what follows the year, and the digits of the period."""


class StataTable(FrameTable):
    """A column whose every value has a label is read as those labels, in the order of their codes."""

    def __init__(self, content: Content, conventions: Conventions, about: dict[str, Any]) -> None:
        variables = _open(content).metadata["variables"]
        self._labels = {variable["name"]: _labels(variable) for variable in variables if variable.get("value_labels")}
        super().__init__(content.label, partial(_scan, content), conventions, about, content)

    def chunks(self, wanted: Mapping[str, Want], span: Span | None) -> Iterator[Chunk]:
        """Always in one piece, since only the whole column tells whether it is labelled throughout."""
        for chunk in super().chunks(wanted, None):
            notices, missing = [], set(marker_numbers(self.conventions.na, self.conventions.decimal))
            for name in [name for name in wanted if name in self._labels and chunk.cells[name].dtype.is_numeric()]:
                labels, codes = self._labels[name], chunk.cells[name].cast(pl.Float64)
                present = set(codes.drop_nulls().unique()) - missing
                if present <= labels.keys():
                    kept = {code: label for code, label in labels.items() if code in present}
                    chunk.cells[name] = codes.replace_strict(kept, default=None, return_dtype=pl.Enum(kept.values()))
                elif used := sorted(present & labels.keys()):
                    message = (
                        f"column '{name}' is read as numbers, though {used[-1]:g} is labelled '{labels[used[-1]]}'"
                    )
                    notices.append(Notice("partly_labelled", f"{message}; --na={used[-1]:g} would make it missing"))
            yield chunk._replace(notices=notices)


def _labels(variable: dict[str, Any]) -> dict[float, str]:
    """Labels by rising code. Codes that share a label stay apart, and those of missing values are left out."""
    labels = {code: label for code, label in variable["value_labels"].items() if code.lstrip("-").isdigit()}
    uses = Counter(labels.values())
    return {
        float(code): labels[code] if uses[labels[code]] == 1 and labels[code] else f"{labels[code]} ({code})".strip()
        for code in sorted(labels, key=int)
    }


def _open(content: Content) -> Any:
    try:
        from polars_readstat import ScanReadstat
    except ImportError:
        raise missing_extra("stata", f"reading the Stata file {content.label}") from None
    # The reader goes by the extension, so a file under another name is handed over as bytes.
    named = isinstance(content.data, str) and os.path.splitext(content.data)[1] == ".dta"
    path, data = (content.data, None) if named else ("data.dta", content.read(0, content.size))
    try:
        reader = ScanReadstat(str(path), preserve_order=True, data=data)
        if not reader.metadata["variables"] or not _is_whole(content):
            raise ValueError("its end is missing")
    except Exception as error:
        raise damaged(content.label, "Stata", error) from error
    return reader


def _scan(content: Content) -> pl.LazyFrame:
    from polars_readstat import scan_readstat

    reader = _open(content)
    rows: pl.LazyFrame = scan_readstat(reader.path, reader=reader)
    return rows.select(
        _as_shown(variable, reader.schema[variable["name"]]) for variable in reader.metadata["variables"]
    )


def _is_whole(content: Content) -> bool:
    tagged = content.read(0, 1) == b"<"
    return not tagged or b"</stata_dta>" in content.read(max(0, content.size - 64), content.size)


def _as_shown(variable: dict[str, Any], kind: pl.DataType) -> pl.Expr:
    column = pl.col(variable["name"])
    letter = (variable.get("format") or "").replace("-", "").removeprefix("%t")[:1]
    if kind != pl.Date or letter not in ("q", "m", "h", "w", "y", "g", "b"):
        return column
    # The reader takes every count of periods since 1960 for a count of days.
    count = column.cast(pl.Int64) + _DAYS_1960_TO_1970
    if letter not in _PERIODS:
        return count
    a_year, infix, digits = _PERIODS[letter]
    period = (count % a_year + 1).cast(pl.String).str.zfill(digits)
    return (count // a_year + 1960).cast(pl.String) + infix + period
