"""A column of values: numbers, truth values or labels. The type is decided by the whole column."""

from functools import partial
from typing import Literal, NamedTuple

import polars as pl

from econcli.data.reading.cells.notation import Notation, may_be_thousands, read_numbers, warn_of_lone_points
from econcli.data.reading.cells.numbers import plain_numbers, take_apart
from econcli.data.reading.cells.tidying import (
    ERROR_VALUE,
    Text,
    advice_on,
    as_truth,
    blanked,
    is_truth,
    tidy,
    warn_of_odd_labels,
    without_markers,
)
from econcli.data.reading.table import PADDING, Conventions, Locate
from econcli.errors import DataError, counted, listing
from econcli.notices import warn

_MAY_BE_NUMBER = r"^[^0-9A-Za-z_]*(?:[A-Za-z]{1,3}[^0-9A-Za-z_]*)?[0-9０-９]"
_PERIOD = "^[0-9]{4}[-/QM][0-9][-/0-9 :T]*$"
"""The commonest text of all. It is spared the costly search for numbers."""
_FLAGGED_NUMBER = r"^[^\w\s]{0,2}\s?\d+[.,]\d+\s?[^\d.,]{1,6}$"
"""A measurement with a flag or a multiplier, such as `3.4 p` or `1.2M`."""
_DECORATED_NUMBER = (
    r"^(?:[^\d.]{1,4}\.?\s?\d+(?:\D\d{3})*[.,]\d\d+"
    r"|[^\w\s]{1,2}\d+\D?"
    r"|\d+(?:\D\d{3})*(?:[.,]\d+)?\s?[^\d\s:/.,-]\D{0,8})$"
)
"""Cells such as `R 103.41`, `<1920` and `8235 Mio. €`, which are numbers to a reader but may be codes."""
_MANY_LABELS = 20


class Typed(NamedTuple):
    column: pl.Series
    kind: Literal["empty", "numbers", "true and false", "text", "stored"]
    notation: Notation = Notation()


def plain_or_text(cells: pl.Series, conventions: Conventions) -> pl.Series:
    """A chunk of text as numbers if that needs no knowledge of the other chunks, and else unchanged."""
    numbers = None
    for part in (cells.head(20), cells):
        numbers = plain_numbers(blanked(part, conventions.na), conventions.plain_mark)
        if numbers is None:
            numbers = plain_numbers(blanked(part.str.strip_chars(PADDING), conventions.na), conventions.plain_mark)
        if numbers is None:
            break
    return cells if numbers is None or numbers.null_count() == len(cells) else numbers


def as_values(column: pl.Series, conventions: Conventions, locate: Locate) -> Typed:
    if column.dtype == pl.Categorical:
        return Typed(tidy(column.cast(pl.String), conventions).cells, "stored")
    if column.dtype.is_numeric():
        return Typed(_plain(column, conventions), "numbers")
    if column.dtype != pl.String:
        return Typed(without_markers(column, conventions.na), "stored")
    text = tidy(column, conventions)
    if text.labels.is_empty():
        return Typed(text.cells.cast(pl.Float64), "empty")
    if text.labels[0][:4].isdigit() and text.labels.str.contains(_PERIOD).all():
        return Typed(text.cells, "text")
    if (truth := as_truth(text)) is not None:
        return Typed(truth, "true and false")
    if _keeps_spelling(text.labels, conventions) or (found := _as_numbers(text, conventions, locate)) is None:
        return Typed(text.cells, "text")
    if conventions.typed:
        message = f"column '{column.name}' is stored as text and read as numbers; C(...) makes it a factor"
        warn("text_as_numbers", message)
    numbers, notation = found
    if conventions.disputed and notation.mark:
        message = f"the files have different decimal marks, so column '{column.name}' cannot be read as one"
        hint = "save all the files with one mark, or narrow the glob; if they do share one, give it with --decimal"
        raise DataError("mixed_decimals", message, hint)
    return Typed(numbers, "numbers", notation)


def _plain(numbers: pl.Series, conventions: Conventions) -> pl.Series:
    """Numbers that were read cell by cell, under the file's decimal mark."""
    numbers = without_markers(numbers, conventions.na, conventions.plain_mark)
    if numbers.dtype.is_float() and conventions.guesses_points_of(numbers.name) and may_be_thousands(numbers):
        warn_of_lone_points(numbers.name)
    return numbers


def _as_numbers(text: Text, conventions: Conventions, locate: Locate) -> tuple[pl.Series, Notation] | None:
    """None for labels. A column of numbers with some words is an error."""
    if (numbers := plain_numbers(text.cells, conventions.plain_mark)) is not None:
        return _plain(numbers, conventions), Notation(None if numbers.dtype.is_integer() else conventions.plain_mark)
    cells, labels = text
    if labels.str.contains(_MAY_BE_NUMBER).any():
        parts = take_apart(labels)
        if parts["number"].all():
            numbers, notation = read_numbers(parts, conventions, cells.name, partial(_locate_label, text, locate))
            numbers = without_markers(numbers, conventions.na, notation.mark or conventions.plain_mark)
            return cells.replace_strict(labels, numbers, default=None), notation
        numeric = parts["number"] | labels.str.contains(_FLAGGED_NUMBER)
        only_errors = (numeric | labels.str.contains(ERROR_VALUE)).all()
        if only_errors or 2 * numeric.sum() > len(labels) or _share(text, numeric) >= 0.5:
            raise _words_among(cells, labels.filter(~parts["number"]), "numbers", locate)
    _check_labels(text, locate)
    return None


def _locate_label(text: Text, locate: Locate, label: int) -> str:
    return locate((text.cells == text.labels[label]).arg_true()[0])


def _share(text: Text, chosen: pl.Series) -> float:
    """Of the cells that are not missing, those that have one of the chosen labels."""
    if not chosen.any():
        return 0
    return int(text.cells.is_in(text.labels.filter(chosen).implode()).sum()) / text.cells.count()


def _keeps_spelling(cells: pl.Series, conventions: Conventions) -> bool:
    """Whether cells that could pass for numbers are codes such as `007`, or dates such as `1990.10`."""
    if conventions.typed and cells.str.contains(r"^0\d").any() and cells.str.contains(r"^\d+$").all():
        return True
    return is_dotted_date(cells, conventions.date_format)


def is_dotted_date(cells: pl.Series, date_format: str | None) -> bool:
    if not date_format or "." not in date_format:
        return False
    from econcli.data.times.dates import fits

    return fits(cells.drop_nulls().unique(), date_format)


def _check_labels(text: Text, locate: Locate) -> None:
    """Refuse or note what suggests that the column was not meant to hold these labels."""
    cells, labels = text
    truth = is_truth(labels)
    if truth.sum() >= 2 and _share(text, truth) > 0.9:
        raise _words_among(cells, labels.filter(~truth), "true and false", locate)
    if labels[0].startswith(("#", "Err:")) and labels.str.contains(ERROR_VALUE).all():
        raise _words_among(cells, labels, "no values", locate)
    warn_of_odd_labels(labels)
    if len(labels) >= _MANY_LABELS and labels.head(_MANY_LABELS).str.contains(_DECORATED_NUMBER).all():
        message = f"column '{cells.name}' is read as {counted(len(labels), 'label')}, such as '{labels[0][:60]}'"
        hint = f"if they are numbers, save them without the text; if not, write C({cells.name})"
        warn("numbers_as_labels", f"{message}; {hint}")


def _words_among(cells: pl.Series, words: pl.Series, kind: str, locate: Locate) -> DataError:
    rows = cells.is_in(words.implode()).arg_true()
    word, found = cells[rows[0]], cells.gather(rows).unique(maintain_order=True)
    message = f"column '{cells.name}' holds {kind}, but {locate(rows[0])} has '{word[:60]}'"
    if len(rows) > 1:
        message += f" ({counted(len(rows), 'such cell')}: {listing(found.head(4).str.head(30))})"
    hint = advice_on(word)
    if not words.str.contains(ERROR_VALUE).all():
        hint += f"; if the column holds labels, write C({cells.name})"
        if rows[0] == 0 and not locate(0).startswith("row 1 "):
            hint += "; if that line is the header, point to it with --skip-rows"
    if word == cells.name:
        hint = "the header seems to be repeated there: remove that line, or give the pieces as a quoted glob"
    return DataError("words_among_numbers", message, hint)
