"""What every column needs in any role: its text trimmed, and its missing cells made null."""

from functools import cache
from itertools import product

import polars as pl

from econcli.data.reading.table import MISSING, PADDING, Conventions
from econcli.notices import warn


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


def _trimmed(cells: pl.Series) -> pl.Series:
    """With composed accents too. Most columns need neither, which is quicker to see than to mend."""
    if cells.str.len_chars().sum() == cells.str.len_bytes().sum():
        raw = cells.cast(pl.Binary)
        if all((raw.bin.get(end, null_on_oob=True) > ord(" ")).all() for end in (0, -1)):
            return cells
    cells = cells.str.strip_chars(PADDING)
    return cells.str.normalize("NFC") if cells.str.contains(r"[\p{M}\u1100-\u11ff]").any() else cells


def tidy(cells: pl.Series, conventions: Conventions, sample: pl.Series | None = None) -> pl.Series:
    """Text that is trimmed, has composed accents, and is null where missing."""
    cells = _trimmed(cells)
    labels = blanked(cells, conventions.na)
    if labels.null_count() == cells.null_count() or any(text.lower() == "na" for text in conventions.na):
        return labels
    others = labels if sample is None else pl.concat([blanked(sample.str.strip_chars(PADDING), conventions.na), labels])
    if others.str.len_bytes().max() == 2:
        for code, pattern in (("NA", "^[A-Z]{2}$"), ("na", "^[a-z]{2}$")):
            if (cells == code).any() and others.str.contains(pattern).all():
                hint = f"--na {code} makes it missing"
                warn("na_is_label", f"'{code}' in column '{cells.name}' is read as a two-letter code; {hint}")
                return labels.set((cells == code).fill_null(False), code)
    return labels


def without_markers(column: pl.Series, conventions: Conventions) -> pl.Series:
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


def as_truth(cells: pl.Series) -> pl.Series | None:
    for part in (cells.head(20), cells):
        lower = part.str.to_lowercase()
        if not lower.is_in(["true", "false"]).all():
            return None
    return lower == "true"
