"""Stored cells to a typed column. The type is decided by the whole column."""

from dataclasses import replace
from functools import cache
from itertools import product
from typing import Literal, NamedTuple

import polars as pl

from econcli.data.reading.numbers import Notation, plain_numbers, read_numbers, take_apart
from econcli.data.reading.table import MISSING, PADDING, Conventions, Locate, Want
from econcli.errors import DataError, counted, listing
from econcli.notices import warn

_FLAGGED_NUMBER = r"^[^\w\s]{0,2}\s?\d+[.,]\d+\s?[^\d.,]{1,6}$"
"""A measurement with a flag or a multiplier, such as `3.4 p` or `1.2M`."""


class Typed(NamedTuple):
    column: pl.Series
    kind: Literal["empty", "numbers", "true and false", "text", "stored"]
    notation: Notation = Notation()


@cache
def _markers(na: tuple[str, ...]) -> list[str]:
    """Every spelling of the built-in markers, so that a long column need not be put in lower case."""
    cases = (product(*({letter, letter.upper()} for letter in marker)) for marker in MISSING)
    return ["".join(letters) for spellings in cases for letters in spellings] + [text.strip(PADDING) for text in na]


def _without(column: pl.Series, missing: pl.Series) -> pl.Series:
    return column.set(missing.fill_null(False), None) if missing.any() else column


def _blanked(cells: pl.Series, na: tuple[str, ...]) -> pl.Series:
    missing = cells.is_in(_markers(na))
    if words := [text.strip(PADDING).lower() for text in na if text.lower() != text.upper()]:
        missing |= cells.str.to_lowercase().is_in(words)
    return _without(cells, missing)


def plain_or_text(cells: pl.Series, conventions: Conventions) -> pl.Series:
    """A chunk of text as numbers if that needs no knowledge of the other chunks, and else unchanged."""
    numbers = None
    for part in (cells.head(20), cells):
        numbers = plain_numbers(_blanked(part, conventions.na), conventions.plain_mark)
        if numbers is None:
            numbers = plain_numbers(_blanked(part.str.strip_chars(PADDING), conventions.na), conventions.plain_mark)
        if numbers is None:
            break
    return cells if numbers is None or numbers.null_count() == len(cells) else numbers


def _trimmed(cells: pl.Series) -> pl.Series:
    """With composed accents too. Most columns need neither, which is quicker to see than to mend."""
    if cells.str.len_chars().sum() == cells.str.len_bytes().sum():
        raw = cells.cast(pl.Binary)
        if all((raw.bin.get(end, null_on_oob=True) > ord(" ")).all() for end in (0, -1)):
            return cells
    cells = cells.str.strip_chars(PADDING)
    return cells.str.normalize("NFC") if cells.str.contains(r"[\p{M}\u1100-\u11ff]").any() else cells


def _tidy(cells: pl.Series, conventions: Conventions, sample: pl.Series | None = None) -> pl.Series:
    """Text that is trimmed, has composed accents, and is null where missing."""
    cells = _trimmed(cells)
    labels = _blanked(cells, conventions.na)
    if labels.null_count() == cells.null_count() or any(text.lower() == "na" for text in conventions.na):
        return labels
    others = (
        labels if sample is None else pl.concat([_blanked(sample.str.strip_chars(PADDING), conventions.na), labels])
    )
    if others.str.len_bytes().max() == 2:
        for code, pattern in (("NA", "^[A-Z]{2}$"), ("na", "^[a-z]{2}$")):
            if (cells == code).any() and others.str.contains(pattern).all():
                hint = f"--na {code} makes it missing"
                warn("na_is_label", f"'{code}' in column '{cells.name}' is read as a two-letter code; {hint}")
                return labels.set((cells == code).fill_null(False), code)
    return labels


def _stored(column: pl.Series, conventions: Conventions) -> pl.Series:
    """A column that already has a type, with NaN and the user's markers as null."""
    if column.dtype.is_float() and (total := column.sum()) != total:
        column = column.fill_nan(None)
    if not conventions.na:
        return column
    if column.dtype.is_numeric():
        codes = pl.Series(conventions.na).str.replace_many({",": ".", "−": "-"}).str.strip_chars()
        missing = column.cast(pl.Float64).is_in(codes.cast(pl.Float64, strict=False).drop_nulls().to_list())
    else:
        missing = column.cast(pl.String).str.to_lowercase().is_in([text.lower() for text in conventions.na])
    return pl.select(pl.when(~missing).then(column).alias(column.name)).to_series()


def _truth(cells: pl.Series) -> pl.Series | None:
    for part in (cells.head(20), cells):
        lower = part.str.to_lowercase()
        if not lower.is_in(["true", "false"]).all():
            return None
    return lower == "true"


def as_values(column: pl.Series, conventions: Conventions, locate: Locate) -> Typed:
    if column.dtype == pl.Categorical:
        return Typed(_tidy(column.cast(pl.String), conventions), "stored")
    if column.dtype != pl.String:
        return Typed(_stored(column, conventions), "numbers" if column.dtype.is_numeric() else "stored")
    cells = _tidy(column, conventions)
    if cells.null_count() == len(cells):
        return Typed(cells.cast(pl.Float64), "empty")
    if (truth := _truth(cells)) is not None:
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
    return Typed(_stored(numbers, conventions), "numbers", notation)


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


def as_identifiers(column: pl.Series, conventions: Conventions, sample: pl.Series | None = None) -> pl.Series:
    """Labels, as numbers where each number spells its label. `sample` is given when the column is only a batch."""
    if column.dtype not in (pl.String, pl.Categorical):
        return _stored(column, conventions)
    cells = _tidy(column.cast(pl.String), conventions, None if sample is None else sample.cast(pl.String))
    if cells.null_count() < len(cells) and (truth := _truth(cells)) is not None:
        return truth
    numbers = plain_numbers(cells, "." if sample is None else None)
    if numbers is None:
        return cells
    spelt = numbers.cast(pl.String)
    if (spelt == cells).all() or (numbers.dtype.is_float() and (spelt.str.strip_suffix(".0") == cells).all()):
        return _stored(numbers, conventions)
    return cells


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
        raise DataError(
            "column_changes_type",
            f"column '{column.name}' starts as {first.kind}, but reads differently from about {locate(0)}",
            "name its missing values with --na, or use --engine memory, which sees the whole column",
        )
    return whole.column.slice(len(sample))
