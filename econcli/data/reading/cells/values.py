"""Stored cells to a typed column. The type is decided by the whole column."""

from typing import Literal, NamedTuple

import polars as pl

from econcli.data.reading.cells.numbers import Notation, plain_numbers, read_numbers, take_apart
from econcli.data.reading.cells.tidying import as_truth, blanked, tidy, without_markers
from econcli.data.reading.table import PADDING, Conventions, Locate
from econcli.errors import DataError, counted, listing
from econcli.notices import warn

_FLAGGED_NUMBER = r"^[^\w\s]{0,2}\s?\d+[.,]\d+\s?[^\d.,]{1,6}$"
"""A measurement with a flag or a multiplier, such as `3.4 p` or `1.2M`."""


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
        return Typed(tidy(column.cast(pl.String), conventions), "stored")
    if column.dtype != pl.String:
        return Typed(without_markers(column, conventions), "numbers" if column.dtype.is_numeric() else "stored")
    cells = tidy(column, conventions)
    if cells.null_count() == len(cells):
        return Typed(cells.cast(pl.Float64), "empty")
    if (truth := as_truth(cells)) is not None:
        return Typed(truth, "true and false")
    if _keeps_spelling(cells, conventions):
        return Typed(cells, "text")
    numbers, notation = plain_numbers(cells, conventions.plain_mark), Notation(conventions.plain_mark)
    if numbers is None:
        if not _are_numbers(cells, locate):
            return Typed(cells, "text")
        numbers, notation = read_numbers(take_apart(cells), conventions, cells.name, locate)
    elif numbers.dtype.is_integer():
        notation = Notation()
    if conventions.typed:
        warn(
            "text_as_numbers", f"column '{cells.name}' is stored as text and read as numbers; C(...) makes it a factor"
        )
    return Typed(without_markers(numbers, conventions), "numbers", notation)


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


def _are_numbers(cells: pl.Series, locate: Locate) -> bool:
    """True for numbers and False for labels. A column of numbers with some words is an error."""
    counts = cells.drop_nulls().alias("label").value_counts()
    labels, weights = counts["label"], counts["count"]
    if labels.str.contains(r"^\W*(?:\w{1,3}\W*)?\d").any():
        number = take_apart(labels)["number"]
        if number.all():
            return True
        numeric = number | labels.str.contains(_FLAGGED_NUMBER)
        if 2 * weights.filter(numeric).sum() >= weights.sum() or 2 * numeric.sum() > len(labels):
            raise _words_among(cells, labels.filter(~number), "numbers", locate)
    truth = labels.str.to_lowercase().is_in(["true", "false"])
    if truth.sum() >= 2 and 10 * weights.filter(truth).sum() > 9 * weights.sum():
        raise _words_among(cells, labels.filter(~truth), "true and false", locate)
    _warn_of_near_twins(labels, cells.name)
    return False


def _words_among(cells: pl.Series, words: pl.Series, kind: str, locate: Locate) -> DataError:
    rows = cells.is_in(words.implode()).arg_true()
    word, found = cells[rows[0]], cells.gather(rows).unique(maintain_order=True)
    message = f"column '{cells.name}' holds {kind}, but {locate(rows[0])} has '{word[:60]}'"
    if len(rows) > 1:
        message += f" ({counted(len(rows), 'such cell')}: {listing(found.head(4).str.head(30))})"
    hint = f"if it means a missing value, add --na='{word[:60]}'; if the column holds labels, write C({cells.name})"
    if rows[0] == 0 and not locate(0).startswith("row 1 "):
        hint += "; if that line is the header, point to it with --skip-rows"
    if word == cells.name:
        hint = "the header seems to be repeated there: remove that line, or give the pieces as a quoted glob"
    return DataError("words_among_numbers", message, hint)


def _warn_of_near_twins(labels: pl.Series, name: str) -> None:
    plain = labels.str.to_lowercase().str.strip_chars_end(".")
    if (labels.str.len_bytes() != labels.str.len_chars()).any():
        plain = plain.str.normalize("NFKC")
    if plain.n_unique() < len(labels):
        twins = labels.filter(plain == plain.filter(plain.is_duplicated()).min()).sort()
        warn("similar_labels", f"column '{name}' has the labels {listing(twins)}, which count as different levels")
