"""Where each row stands in its unit and in time: the order of rows, and which row is a row's lag."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from econcli.data.values import Labels
from econcli.errors import DataError, counted
from econcli.numerics.arrays import Codes, Mask

FILE_ORDER = "file order"


@dataclass(frozen=True)
class Index:
    """Over all the rows read, in file order. A row whose unit or time is missing has period -1."""

    units: Labels | None
    periods: Codes
    step: str
    spell: Callable[[Sequence[int]], list[str | None]]

    @classmethod
    def of(cls, height: int, units: Labels | None, periods: Codes | None, step: str, spell: Spell | None) -> Index:
        """Without periods, each unit's rows are consecutive in file order."""
        if periods is None:
            periods = np.arange(height) if units is None else _positions_within(units.codes)
        if units is not None and (missing := units.missing) is not None:
            periods = np.where(missing, -1, periods)
        return cls(units, periods, step, spell or (lambda wanted: [str(period + 1) for period in wanted]))

    @cached_property
    def keys(self) -> Codes:
        """One number for each unit and period, ascending in that order; -1 if either is missing."""
        if self.units is None:
            return self.periods
        return np.where(self.periods < 0, -1, self.units.codes.astype(np.int64) * self._span + self.periods)

    @cached_property
    def order(self) -> Codes | None:
        """The rows by unit and period, or None if the file has them so."""
        return None if (np.diff(self.keys) >= 0).all() else np.argsort(self.keys, kind="stable")

    @property
    def missing(self) -> Mask:
        return self.periods < 0

    @cached_property
    def repeated(self) -> Codes:
        return self.repeats(np.arange(len(self.keys)) if self.order is None else self.order)

    def repeats(self, rows: Codes) -> Codes:
        """Those of these sorted rows that have the same unit and period as the one before."""
        keys = self.keys[rows]
        return rows[1:].compress((keys[1:] == keys[:-1]) & (keys[1:] >= 0))

    def earlier(self, periods: int) -> Codes:
        """For each row, the row of its unit that many periods before, or -1."""
        if len(self.repeated):
            raise self.repeat_error(self.repeated)
        keys = self.keys if self.order is None else self.keys[self.order]
        own = self.periods if self.order is None else self.periods[self.order]
        found = np.arange(len(keys)) - periods  # right wherever there is no gap in between
        found[(found < 0) | (found >= len(keys))] = 0
        possible = (own >= max(periods, 0)) & (own - periods < self._span)
        search = np.flatnonzero(possible & (keys[found] != keys - periods))
        found[search] = np.minimum(np.searchsorted(keys, keys[search] - periods), len(keys) - 1)
        there = possible & (keys[found] == keys - periods)
        if self.order is None:
            return np.where(there, found, -1)
        rows = np.empty_like(found)
        rows[self.order] = np.where(there, self.order[found], -1)
        return rows

    def expanded(self, copies: Codes) -> Codes:
        """For periods in file order: where each row would begin in its unit, if each came that many times."""
        order = np.arange(len(copies)) if self.order is None else self.order
        before = np.cumsum(copies[order]) - copies[order]
        periods = np.empty_like(before)
        periods[order] = before - np.maximum.accumulate(np.where(self.periods[order] == 0, before, 0))
        return periods

    def describe_repeats(self, rows: Codes) -> str:
        examples = []
        for row in rows[:3]:
            unit = "" if self.units is None else f" for '{self.units.texts()[self.units.codes[row]]}'"
            examples.append(f"{self.spell([int(self.periods[row])])[0]}{unit}")
        return f"a period is repeated in {counted(len(rows), 'row')}: {', '.join(dict.fromkeys(examples))}"

    def repeat_error(self, rows: Codes) -> DataError:
        units = "name the units with --id, or fit each with --by" if self.units is None else "check --id and --time"
        return DataError("repeated_period", self.describe_repeats(rows), f"{units}; or remove the duplicates")

    @cached_property
    def _span(self) -> int:
        span = int(self.periods.max(initial=0)) + 1
        if self.units is not None and span * len(self.units.levels) >= 1 << 62:
            raise DataError("too_many_periods", "the times lie too many steps apart", "use --consecutive")
        return span


Spell = Callable[[Sequence[int]], list[str | None]]


def _positions_within(codes: Codes) -> Codes:
    order = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[order], prepend=-2))
    positions = np.empty(len(codes), dtype=np.int64)
    positions[order] = np.arange(len(codes)) - np.repeat(starts, np.diff(starts, append=len(codes)))
    return positions
