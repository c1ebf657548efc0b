"""The levels of an identifier over all batches, numbered as they would be in memory."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import polars as pl

from econcli.data.sample import Sample
from econcli.data.values import in_level_order, level_text
from econcli.numerics.arrays import Codes, Mask, Vector
from econcli.spec.tree import Expr

Key = tuple[Expr, ...]
"""An identifier, or several whose combinations are the levels."""


class LevelCounts:
    """Levels with their rows, as some batches have them. Repeats are merged once they outweigh the rest."""

    def __init__(self, frames: Sequence[pl.DataFrame], declared: dict[str, list[str]]) -> None:
        crowded = sum(map(len, frames[1:])) > max(len(frames[0]), 10_000)
        self.frames = [_merged(frames)] if crowded else list(frames)
        self.declared = declared
        """The order of a column whose file gives one."""

    @classmethod
    def of(cls, sample: Sample, key: Key) -> LevelCounts:
        declared = {}
        for position, expr in enumerate(key):
            levels = sample.labels(expr).levels
            if levels.dtype == object and (texts := levels.tolist()) != in_level_order(pl.Series(texts)).to_list():
                declared[str(position)] = texts
        return cls([_local_levels(sample, key).with_columns(count=sample.groups(key).sums(sample.counts))], declared)

    def __add__(self, other: LevelCounts) -> LevelCounts:
        declared = {
            column: list(dict.fromkeys([*self.declared.get(column, ()), *other.declared.get(column, ())]))
            for column in {*self.declared, *other.declared}
        }
        return LevelCounts([*self.frames, *other.frames], declared)

    def numbered(self) -> Levels:
        frame = _merged(self.frames)

        def order(column: pl.Series) -> pl.Series:
            if column.dtype != pl.String:
                return column
            levels = dict.fromkeys([*self.declared.get(column.name, ()), *in_level_order(column.unique())])
            return column.cast(pl.Enum(list(levels))).to_physical()

        frame = frame.sort([pl.lit(order(column)) for column in frame.drop("count")])
        return Levels(frame.drop("count"), frame["count"].to_numpy())


class Levels:
    """A row for each level, in order."""

    def __init__(self, frame: pl.DataFrame, counts: Vector) -> None:
        self.frame = frame
        self.counts = counts

    def __len__(self) -> int:
        return len(self.frame)

    def subset(self, wanted: Mask) -> Levels:
        return Levels(self.frame.filter(wanted), self.counts[wanted])

    def texts(self) -> list[str]:
        return ["^".join(map(level_text, row)) for row in self.frame.iter_rows()]

    def codes(self, sample: Sample, key: Key) -> Codes:
        """The number of each row's level, or -1 if it is not among these."""
        local = _local_levels(sample, key)
        if local.dtypes == self.frame.dtypes == [pl.Int64]:
            known, wanted = self.frame.to_series().to_numpy(), local.to_series().to_numpy()
            found = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
            numbers = np.where(known[found] == wanted, found, -1)
        else:
            local, table = _alike([local, self._with_numbers])
            joined = local.join(table, on=local.columns, how="left", maintain_order="left")
            numbers = joined["number"].fill_null(-1).to_numpy()
        return numbers[sample.groups(key).codes]

    @cached_property
    def _with_numbers(self) -> pl.DataFrame:
        return self.frame.with_columns(number=pl.int_range(pl.len()))


def _local_levels(sample: Sample, key: Key) -> pl.DataFrame:
    columns = (levels.tolist() if levels.dtype == object else levels for levels in sample.level_values(key))
    return pl.DataFrame({str(position): column for position, column in enumerate(columns)})


def _merged(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    frame = pl.concat(_alike(frames))
    return frame.group_by(frame.columns[:-1]).agg(pl.col("count").sum())


def _alike(frames: Sequence[pl.DataFrame]) -> list[pl.DataFrame]:
    """One batch may hold an identifier as whole numbers and another as text; then all are compared as text."""
    mixed = [name for name in frames[0].columns if len({frame.schema[name] for frame in frames}) > 1]

    def as_text(column: pl.Series) -> pl.Series:
        return pl.Series(column.name, map(level_text, column.to_list()), dtype=pl.String)

    return [frame.with_columns(as_text(frame[name]) for name in mixed) for frame in frames]
