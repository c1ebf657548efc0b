"""A column of units, clusters or levels, which keep their spelling."""

import polars as pl

from econcli.data.reading.cells.batches import changes_type
from econcli.data.reading.cells.numbers import other_mark, plain_numbers, respelt, written_with
from econcli.data.reading.cells.tidying import (
    Text,
    as_truth,
    blanked,
    is_truth,
    tidy,
    warn_of_odd_labels,
    without_markers,
)
from econcli.data.reading.table import PADDING, SAMPLE_ROWS, Conventions
from econcli.errors import DataError
from econcli.notices import warn

_ABBREVIATED = r"^[0-9](?:[.,][0-9]+)?[eE]\+(?:1[1-9]|[2-9][0-9])$"
"""A spreadsheet writes whole numbers of twelve digits and more in this way."""
_SPREADSHEET_DIGITS = 15
_KEEP_AS_TEXT = "take the column from its source again, and store it as text"


def as_identifiers(column: pl.Series, conventions: Conventions, sample: pl.Series | None = None) -> pl.Series:
    """Labels, as numbers where each number spells its label. `sample` is given when the column is only a batch."""
    if column.dtype not in (pl.String, pl.Categorical):
        _warn_if_rounded(column)
        return without_markers(column, conventions.na, conventions.plain_mark)
    sample = None if sample is None else sample.cast(pl.String)
    text = tidy(column.cast(pl.String), conventions, sample)
    if (truth := as_truth(text) if sample is None else _truth_of_batch(text, sample, conventions)) is not None:
        return truth
    _check_spelling(text.labels)
    cells, labels = _in_plain_notation(text, conventions, column.head(SAMPLE_ROWS) if sample is None else sample)
    numbers = plain_numbers(labels, "." if sample is None else None)
    if numbers is None or not _spell(numbers, labels):
        return cells
    if numbers.dtype.is_integer():
        _warn_if_rounded(numbers)
    return without_markers(cells.cast(numbers.dtype), conventions.na, conventions.plain_mark)


def _truth_of_batch(text: Text, sample: pl.Series, conventions: Conventions) -> pl.Series | None:
    """`TRUE` must not be a label in one batch and a truth value in another."""
    if not is_truth(first := _first_labels(sample, conventions)).all():
        return None
    if len(first) and len(others := text.labels.filter(~is_truth(text.labels))):
        raise changes_type(f"column '{others.name}' starts as true and false, but later has '{others[0][:60]}'")
    return as_truth(text)


def _first_labels(cells: pl.Series, conventions: Conventions) -> pl.Series:
    return blanked(cells.cast(pl.String).str.strip_chars(PADDING), conventions.na).drop_nulls()


def _spell(numbers: pl.Series, labels: pl.Series) -> bool:
    spelt = numbers.cast(pl.String)
    return (spelt == labels).all() or (numbers.dtype.is_float() and (spelt.str.strip_suffix(".0") == labels).all())


def _in_plain_notation(text: Text, conventions: Conventions, first: pl.Series) -> Text:
    """Levels such as `2,5` and `1,000` are named and ordered as in a clean file, if the `first` cells are numbers."""
    mark = conventions.decimal or conventions.lone_comma
    if not mark or conventions.disputed or not text.labels.str.contains_any([",", other_mark(mark)]).any():
        return text
    if not written_with(_first_labels(first, conventions), mark).all() or not written_with(text.labels, mark).any():
        return text
    labels = respelt(text.labels, mark)
    return Text(text.cells.replace(text.labels, labels), labels.unique(maintain_order=True))


def _check_spelling(labels: pl.Series) -> None:
    warn_of_odd_labels(labels)
    if (short := labels.filter(labels.str.contains(_ABBREVIATED))).is_empty():
        return
    message = f"identifiers like '{short[0]}' in column '{labels.name}' have lost digits, so some may have merged"
    # Other programs write more digits, and a lower-case `e`; a code such as 12E34 is mangled without merging.
    if short.str.contains(r"^[\d.,]{1,7}E").all() and labels.str.contains(r"^[\d.,]+(?:E\+\d+)?$").all():
        hint = f"{_KEEP_AS_TEXT}; if the numbers are exact, use --let 'level = {labels.name} + 0'"
        raise DataError("rounded_identifiers", message, hint)
    warn("rounded_identifiers", f"{message}; {_KEEP_AS_TEXT}")


def _warn_if_rounded(column: pl.Series) -> None:
    if column.dtype.is_numeric() and _look_rounded(column):
        message = f"the long identifiers in column '{column.name}' seem to have lost their last digits"
        warn("rounded_identifiers", f"{message}, so some may have merged; {_KEEP_AS_TEXT}")


def _look_rounded(numbers: pl.Series) -> bool:
    """Whether they are floats too long to be exact, or have zeros just where a spreadsheet's digits end."""
    largest = numbers.max()
    if not isinstance(largest, int | float) or largest < 10**_SPREADSHEET_DIGITS:
        return False
    if numbers.dtype.is_float():
        return 2**53 < largest < float("inf")
    long = numbers.filter(numbers >= 10**_SPREADSHEET_DIGITS).unique().head(1000).cast(pl.String)
    tails, last_kept = long.str.slice(_SPREADSHEET_DIGITS), long.str.slice(_SPREADSHEET_DIGITS - 1, 1)
    return tails.str.contains("^0+$").all() and tails.str.len_bytes().sum() > 3 and (last_kept != "0").any()
