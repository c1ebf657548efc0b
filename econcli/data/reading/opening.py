"""From what the user names to an opened source."""

import io
import os
import sys
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import polars as pl

from econcli.data.reading.source import Columns, Part, Source
from econcli.errors import DataError
from econcli.options.shared import ReadOptions


class ArrowTable(Protocol):
    """A pandas data frame, an Arrow table, or anything else that offers its columns in Arrow's form."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Data: TypeAlias = str | os.PathLike[str] | pl.DataFrame | pl.LazyFrame | ArrowTable | Mapping[str, Any]
"""A file, a glob, a folder or `-`; or a table in memory."""


def open_source(data: Data, options: ReadOptions) -> Source:
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return _Frame("the data frame", data.lazy().collect())
    if not isinstance(data, str | os.PathLike):
        return _Frame("the data frame", pl.DataFrame(data, strict=False))
    path = os.fspath(data)
    try:
        if path.endswith(".parquet"):
            return _Frame(os.path.basename(path), pl.read_parquet(path))
        text = io.BytesIO(sys.stdin.buffer.read()) if path == "-" else path
        frame = pl.read_csv(text, infer_schema_length=None, null_values=["NA", *options.na])
    except (OSError, pl.exceptions.PolarsError) as error:
        raise DataError("unreadable", f"cannot read {path}: {error}") from error
    return _Frame("standard input" if path == "-" else os.path.basename(path), frame)


class _Frame:
    def __init__(self, label: str, frame: pl.DataFrame) -> None:
        self.label = label
        self.names = frame.columns
        self.frame = frame.fill_nan(None)

    def read(self, values: Collection[str], identifiers: Collection[str]) -> Columns:
        frame = self.frame
        return Columns(
            frame.height, {name: frame[name] for name in values}, {name: frame[name] for name in identifiers}
        )

    def parts(self) -> Sequence[Part]:
        return []

    def size(self) -> int:
        return self.frame.height

    def details(self) -> dict[str, Any]:
        return {}
