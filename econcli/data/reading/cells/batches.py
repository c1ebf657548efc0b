"""A column that comes in batches. Its first cells, the `sample`, decide its type for all of them."""

from dataclasses import replace

import polars as pl

from econcli.data.reading.cells.values import as_values
from econcli.data.reading.table import Conventions, Locate, Want
from econcli.errors import DataError


def batch_want(sample: pl.Series, conventions: Conventions, top: Locate) -> Want:
    """A batch may be read as plain numbers only if that is how the column's first cells are read."""
    first = as_values(sample, conventions, top)
    plain = not first.notation.affix and first.notation.mark in (None, conventions.plain_mark)
    return "value" if sample.dtype != pl.String or (first.kind in ("empty", "numbers") and plain) else "text"


def as_batch(column: pl.Series, sample: pl.Series, conventions: Conventions, locate: Locate, top: Locate) -> pl.Series:
    """One batch of a column, typed together with the column's first cells so that all batches agree."""
    if column.dtype not in (pl.String, pl.Categorical) and batch_want(sample, conventions, top) == "value":
        return as_values(column, conventions, locate).column
    first = as_values(sample, conventions, top)
    if first.kind == "numbers" and not conventions.decimal:
        conventions = replace(conventions, decimal=first.notation.mark)
    text = pl.Categorical if column.dtype == pl.Categorical else pl.String
    both = pl.concat([sample.cast(text).alias(column.name), column.cast(text)])
    whole = as_values(both, conventions, lambda row: top(row) if row < len(sample) else locate(row - len(sample)))
    if first.kind not in ("empty", whole.kind) or (
        first.kind == "text" and whole.column.head(len(sample)).null_count() != first.column.null_count()
    ):
        message = f"column '{column.name}' starts as {first.kind}, but reads differently from about {locate(0)}"
        raise changes_type(message)
    return whole.column.slice(len(sample))


def changes_type(message: str) -> DataError:
    hint = "name its missing values with --na, or use --engine memory, which sees the whole column"
    return DataError("column_changes_type", message, hint)
