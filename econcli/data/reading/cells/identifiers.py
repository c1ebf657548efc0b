"""A column of units, clusters or levels, which keep their spelling."""

import polars as pl

from econcli.data.reading.cells.numbers import plain_numbers
from econcli.data.reading.cells.tidying import as_truth, tidy, without_markers
from econcli.data.reading.table import Conventions


def as_identifiers(column: pl.Series, conventions: Conventions, sample: pl.Series | None = None) -> pl.Series:
    """Labels, as numbers where each number spells its label. `sample` is given when the column is only a batch."""
    if column.dtype not in (pl.String, pl.Categorical):
        return without_markers(column, conventions)
    cells = tidy(column.cast(pl.String), conventions, None if sample is None else sample.cast(pl.String))
    if cells.null_count() < len(cells) and (truth := as_truth(cells)) is not None:
        return truth
    numbers = plain_numbers(cells, "." if sample is None else None)
    if numbers is None:
        return cells
    spelt = numbers.cast(pl.String)
    if (spelt == cells).all() or (numbers.dtype.is_float() and (spelt.str.strip_suffix(".0") == cells).all()):
        return without_markers(numbers, conventions)
    return cells
