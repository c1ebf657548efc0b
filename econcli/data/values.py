"""A column while a sample is built: numbers, or labels held as codes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from econcli.data.text_codes import text_codes
from econcli.numerics.arrays import Codes, Mask, Vector
from econcli.numerics.groups import renumber

LONG_TEXT = 100_000
"""Rows."""


class Numbers(NamedTuple):
    data: Vector
    """NaN where missing or undefined. A constant has no dimension."""
    missing: Mask | None = None
    """Which NaNs come from missing cells rather than from arithmetic such as log(-1)."""
    boolean: bool = False

    def take(self, rows: Codes | slice) -> Numbers:
        return Numbers(self.data[rows], None if self.missing is None else self.missing[rows], self.boolean)


class Labels(NamedTuple):
    codes: Codes
    """Positions in `levels`, or -1 where missing."""
    levels: NDArray[Any]
    """Distinct numbers, truth values or text, in the order of a factor's levels."""

    @property
    def missing(self) -> Mask | None:
        return self.codes < 0 if self.codes.size and self.codes.min() < 0 else None

    def take(self, rows: Codes | slice) -> Labels:
        return Labels(self.codes[rows], self.levels)

    def texts(self) -> list[str]:
        return [level_text(level) for level in self.levels.tolist()]


Values = Numbers | Labels


def level_text(level: object) -> str:
    """A level as results spell it: `3`, `2.5`, `true`, `east`."""
    if isinstance(level, bool):
        return "true" if level else "false"
    if isinstance(level, float) and level.is_integer() and abs(level) < 1e18:
        return str(int(level))
    return str(level)


def values_of(series: pl.Series) -> Values:
    if not (series.dtype.is_numeric() or series.dtype in (pl.Boolean, pl.Null)):
        return labels_of(series)
    plain = series.dtype in (pl.Float64, pl.Int64)
    data = (series if plain else series.cast(pl.Float64)).to_numpy().astype(float, copy=False)
    return Numbers(data, np.isnan(data) if series.null_count() else None, series.dtype == pl.Boolean)


def labels_of(series: pl.Series) -> Labels:
    """Levels run by value, in time, in an Enum's declared order, or by code point."""
    if isinstance(series.dtype, pl.Enum):
        return Labels(_codes(series), np.array(series.dtype.categories.to_list(), dtype=object))
    if series.dtype.is_integer() and series.dtype != pl.UInt64 and series.null_count() == 0 and len(series):
        data = series.to_numpy().astype(np.int64, copy=False)
        low, high = int(data.min()), int(data.max())
        if high - low < 1 << 62:
            groups, used = renumber(data - low if low else data, high - low + 1)
            return Labels(groups.codes.astype(np.int32), used + low)
    if series.dtype in (pl.String, pl.Categorical, pl.Null):
        return _text_labels(series.cast(pl.String))
    levels = series.drop_nulls().unique().sort()
    codes = (series.rank("dense").cast(pl.Int64) - 1).fill_null(-1).to_numpy()
    if series.dtype.is_temporal():
        return Labels(codes, np.array(_iso(levels).to_list(), dtype=object))
    return Labels(codes, levels.to_numpy())


def _text_labels(cells: pl.Series) -> Labels:
    if len(cells) > LONG_TEXT and (found := text_codes(cells)) is not None:
        distinct, codes = found
        return labels_of(distinct.cast(pl.Enum(in_level_order(distinct.drop_nulls())))).take(codes)
    return labels_of(cells.cast(pl.Enum(in_level_order(cells.drop_nulls().unique()))))


def in_level_order(texts: pl.Series) -> pl.Series:
    """Distinct text by code point, or by value if it is all numbers, as identifiers like `01` are."""
    texts = texts.sort()
    numbers = texts.cast(pl.Float64, strict=False)
    return texts if numbers.null_count() else texts.gather(np.argsort(numbers.to_numpy(), kind="stable"))


def as_labels(values: Values) -> Labels:
    if isinstance(values, Labels):
        return values
    series = pl.Series(np.where(np.isfinite(values.data), values.data + 0.0, np.nan), nan_to_null=True)
    return labels_of(series.cast(pl.Boolean) if values.boolean else series)


def as_series(values: Values, name: str) -> pl.Series:
    if isinstance(values, Numbers):
        return pl.Series(name, values.data, nan_to_null=True)
    levels = pl.Series(name, [*values.levels.tolist(), None])
    return levels.gather(np.where(values.codes < 0, len(values.levels), values.codes))


def common_levels(*labels: Labels) -> list[Labels]:
    """Several columns of text on one list of levels."""
    texts = [column.texts() for column in labels]
    levels = in_level_order(pl.Series(list({text for some in texts for text in some}), dtype=pl.String)).to_list()
    position = {level: code for code, level in enumerate(levels)}
    return [
        Labels(np.array([*(position[text] for text in some), -1])[column.codes], np.array(levels, dtype=object))
        for column, some in zip(labels, texts, strict=True)
    ]


def _codes(enum: pl.Series) -> Codes:
    return enum.to_physical().cast(pl.Int32).fill_null(-1).to_numpy()


def _iso(moments: pl.Series) -> pl.Series:
    if moments.dtype == pl.Datetime and (moments == moments.dt.truncate("1d")).all():
        moments = moments.dt.date()
    return moments.dt.to_string()
