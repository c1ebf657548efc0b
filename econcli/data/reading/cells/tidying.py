"""What every column needs in any role: its text trimmed, and its missing cells made null."""

from functools import cache
from itertools import product
from typing import NamedTuple

import polars as pl

from econcli.data.reading.cells.numbers import marker_numbers
from econcli.data.reading.table import MISSING, PADDING, Conventions
from econcli.errors import listing
from econcli.notices import warn

UNCALCULATED = "#FORMULA!"
"""Stands for a workbook's formula whose value was never stored."""
ERROR_VALUE = r"^(?:#[\p{Lu}¡¿][\p{Lu}/0 .]+[!?]|#{4,}|Err:5\d\d)$"
"""What a spreadsheet shows in place of a value, in any language: `#DIV/0!`, `#WERT!`, `#####`."""
_PLAIN_PUNCTUATION = dict(zip("‘’“”–—", "''\"\"--", strict=True))
_TRUE = ["WAHR", "VRAI", "VERDADERO", "VERDADEIRO", "VERO", "WAAR", "SANT", "SANN", "PRAWDA", "ИСТИНА"]
_FALSE = ["FALSCH", "FAUX", "FALSO", "ONWAAR", "FALSKT", "USANN", "FAŁSZ", "ЛОЖЬ"]
"""As spreadsheets translate them, always in capitals."""


@cache
def _markers(na: tuple[str, ...]) -> list[str]:
    """Every spelling of the built-in markers, so that a long column need not be put in lower case."""
    cases = (product(*({letter, letter.upper()} for letter in marker)) for marker in MISSING)
    return ["".join(letters) for spellings in cases for letters in spellings] + [text.strip(PADDING) for text in na]


def _without(column: pl.Series, missing: pl.Series) -> pl.Series:
    return column.set(missing.fill_null(False), None) if missing.any() else column


def blanked(cells: pl.Series, na: tuple[str, ...]) -> pl.Series:
    missing = cells.is_in(_markers(na))
    if words := [text.strip(PADDING).lower() for text in na if text.lower() != text.upper()]:
        missing |= cells.str.to_lowercase().is_in(words)
    return _without(cells, missing)


class Text(NamedTuple):
    cells: pl.Series
    labels: pl.Series
    """The distinct cells that are not missing, in the order of their first rows. All checks are made on these."""


def tidy(cells: pl.Series, conventions: Conventions, sample: pl.Series | None = None) -> Text:
    """Text that is trimmed, has plain spaces and composed accents, and is null where missing.

    `sample` is given when the cells are only a batch.
    """
    found = _distinct(cells)
    trimmed = _trimmed(found)
    labels = blanked(trimmed, conventions.na)
    if labels.has_nulls() and not any(text.lower() == "na" for text in conventions.na):
        others = labels if sample is None else pl.concat([blanked(_trimmed(sample), conventions.na), labels])
        labels = _with_namibia(trimmed, labels, others)
    if not (changed := found.ne_missing(labels)).any():
        return Text(cells, labels)
    if changed.sum() == labels.null_count():
        return Text(_without(cells, cells.is_in(found.filter(changed).implode())), labels.drop_nulls())
    return Text(cells.replace(found.filter(changed), labels.filter(changed)), _distinct(labels))


def _distinct(cells: pl.Series) -> pl.Series:
    """By their hashes, which is several times quicker than by their text."""
    return cells.gather(cells.hash().arg_unique()).drop_nulls()


def _trimmed(cells: pl.Series) -> pl.Series:
    cells = cells.str.strip_chars(PADDING)
    if _is_ascii(cells):
        return cells
    cells = cells.str.replace_all("\xa0", " ", literal=True)
    return cells.str.normalize("NFC") if cells.str.contains(r"[\p{M}\u1100-\u11ff]").any() else cells


def _is_ascii(cells: pl.Series) -> bool:
    return cells.str.len_chars().sum() == cells.str.len_bytes().sum()


def _with_namibia(cells: pl.Series, labels: pl.Series, others: pl.Series) -> pl.Series:
    """`labels`, with `NA` back in if the `others` are all two-letter codes."""
    if others.str.len_bytes().max() == 2:
        for code, pattern in (("NA", "^[A-Z]{2}$"), ("na", "^[a-z]{2}$")):
            if (cells == code).any() and others.str.contains(pattern).all():
                hint = f"--na {code} makes it missing"
                warn("na_is_label", f"'{code}' in column '{cells.name}' is read as a two-letter code; {hint}")
                return labels.set(cells == code, code)
    return labels


def warn_of_odd_labels(labels: pl.Series) -> None:
    """Those that make a level of their own, though they were hardly meant to."""
    plain = labels.str.to_lowercase().str.strip_chars_end(".")
    if not _is_ascii(labels):
        plain = plain.str.normalize("NFKC").str.replace_many(_PLAIN_PUNCTUATION)
    if plain.str.contains("  ", literal=True).any():
        plain = plain.str.replace_all(" +", " ")
    if plain.hash().n_unique() < len(labels):
        twins = labels.filter(plain == plain.filter(plain.is_duplicated()).min()).sort()
        message = f"column '{labels.name}' has the labels {listing(twins)}, which count as different levels"
        warn("similar_labels", message)
    if labels.str.contains("^(?:#|Err:)").any() and len(errors := labels.filter(labels.str.contains(ERROR_VALUE))):
        message = f"the spreadsheet's error '{errors[0]}' in column '{labels.name}' counts as a label"
        warn("error_as_label", f"{message}; {advice_on(errors[0])}")


def advice_on(word: str) -> str:
    """What to do about a cell that is no value."""
    missing = f"if it means a missing value, add --na='{word[:60]}'"
    if word == UNCALCULATED:
        return f"this is a formula that was never calculated: open the workbook in a spreadsheet and save it; {missing}"
    if word in ("-", "–"):
        return f"{missing}; if it is the zero of an accounting format, save the column as plain numbers"
    return missing


def without_markers(column: pl.Series, na: tuple[str, ...], mark: str | None = None) -> pl.Series:
    """A column that has a type, with NaN and the user's markers as null. `mark` is its decimal mark in the file."""
    if column.dtype.is_float() and (total := column.sum()) != total:
        column = column.fill_nan(None)
    if not na:
        return column
    if column.dtype.is_numeric():
        missing = column.cast(pl.Float64).is_in(marker_numbers(na, mark))
    else:
        missing = column.cast(pl.String).str.to_lowercase().is_in([text.lower() for text in na])
    return pl.select(pl.when(~missing).then(column).alias(column.name)).to_series()


def is_truth(labels: pl.Series) -> pl.Series:
    return labels.str.to_lowercase().is_in(["true", "false"]) | labels.is_in(_TRUE + _FALSE)


def as_truth(text: Text) -> pl.Series | None:
    cells, labels = text
    if labels.is_empty() or not (labels[0].lower() in ("true", "false") or labels[0] in _TRUE + _FALSE):
        return None
    if not is_truth(labels).all():
        return None
    return cells.is_in(labels.filter((labels.str.to_lowercase() == "true") | labels.is_in(_TRUE)).implode())
