"""Tables as polars frames, which write CSV, Parquet and long JSON at full precision and without a Python loop."""

import io
from collections.abc import Sequence
from typing import Any

import polars as pl
import polars.selectors as cs

from econcli.result import Table, height_of, plain

_FORMULA = r"^[=+\-@\t\r]"
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def frame_of(table: Table) -> pl.DataFrame:
    frame = pl.DataFrame([_series(name, values) for name, values in table.items()])
    # By position, since polars reads a name such as `*` or `^a$` as a pattern.
    numbers = [pl.nth(at) for at, kind in enumerate(frame.dtypes) if kind.is_float()]
    return frame.with_columns(pl.when(column.is_finite()).then(column) for column in numbers)


def _series(name: str, values: Any) -> pl.Series:
    if getattr(values, "dtype", None) is not None and values.dtype == object:
        values = values.tolist()
    try:
        series = pl.Series(name, values)
        if series.dtype != pl.Object:
            return series
    except (TypeError, ValueError, OverflowError):
        pass
    return pl.Series(name, plain(list(values)), strict=False)


def split(table: Table, keys: Sequence[str]) -> dict[tuple[Any, ...], Table]:
    """The table cut up by the values of those of the keys that it has, in order of first appearance, as arrays."""
    keys = [key for key in keys if key in table]
    frame = frame_of(table)
    parts = frame.partition_by(keys, as_dict=True, maintain_order=True) if keys else {(): frame}
    return {
        key: {column.name: column.to_numpy() if column.dtype.is_numeric() else column for column in part}
        for key, part in parts.items()
    }


def stacked(tables: Sequence[Table], labels: Sequence[dict[str, Any]]) -> pl.DataFrame:
    """The tables one under another, each led by columns that say which it is."""
    names = list(dict.fromkeys(name for table in tables for name in table))
    heights = list(map(height_of, tables))
    leading = {}
    for name in dict.fromkeys(name for label in labels for name in label):
        values = _series(name, [label.get(name) for label in labels])
        owners = pl.int_range(len(tables), eager=True).repeat_by(pl.Series(heights)).explode(empty_as_null=False)
        leading[f"group_{name}" if name in names else name] = values.gather(owners)
    if len(tables) > 1 and max(heights) <= 1000:
        # A frame for each of many small tables would cost more than joining them as lists.
        blanks = [[None] * height for height in heights]
        joined = {
            name: [
                value for table, blank in zip(tables, blanks, strict=True) for value in plain(table.get(name, blank))
            ]
            for name in names
        }
        body = frame_of(joined)
    else:
        body = pl.concat(map(frame_of, tables), how="diagonal_relaxed")
    return pl.DataFrame({**leading, **body.to_dict()})


def csv_bytes(frame: pl.DataFrame) -> bytes:
    """CSV in which no text can run as a spreadsheet's formula."""
    if not frame.width:
        return b""
    frame = frame.with_columns(cs.categorical().cast(pl.String), cs.enum().cast(pl.String))
    frame = pl.DataFrame([_defused(column) for column in frame])
    frame.columns = _defused(pl.Series(frame.columns)).to_list()
    buffer = io.BytesIO()
    frame.write_csv(buffer)
    return buffer.getvalue()


def _defused(column: pl.Series) -> pl.Series:
    if column.dtype.is_nested():
        return pl.Series(column.name, [None if cell is None else str(cell) for cell in column.to_list()])
    if column.dtype != pl.String:
        return column
    risky = (column.str.contains(_FORMULA) & ~column.str.contains(_NUMBER)).fill_null(False)
    return ("'" + column).zip_with(risky, column).alias(column.name) if risky.any() else column


def file_bytes(frame: pl.DataFrame, path: str | None) -> bytes:
    """Parquet if the file's name asks for it, and else CSV."""
    return parquet_bytes(frame) if path and path.lower().endswith(".parquet") else csv_bytes(frame)


def parquet_bytes(frame: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()
