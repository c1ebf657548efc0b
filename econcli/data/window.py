"""One series' stretch of periods, from its first complete row to its last, and the periods that follow it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from econcli.data.columns import Store
from econcli.data.dataset import Dataset
from econcli.data.index import FILE_ORDER, Index
from econcli.data.layout import Layout
from econcli.data.reading.opening import Data, open_source
from econcli.data.reading.source import Columns
from econcli.data.sample import Sample
from econcli.data.scope import Scope
from econcli.data.selection import Used
from econcli.errors import DataError, UsageError, counted
from econcli.memory import check_fits
from econcli.numerics.arrays import Array, Codes, Matrix, Vector
from econcli.options.shared import ReadOptions
from econcli.spec.tree import Expr


@dataclass(frozen=True)
class Window:
    sample: Sample
    """The complete rows."""
    positions: Codes
    """Where each of them stands in the window."""
    length: int
    """T, gaps included."""

    @classmethod
    def of(cls, dataset: Dataset, *used: Used, gaps: bool = False, optional: Iterable[Used] = ()) -> Window:
        """A missing value, absent period or filtered row inside the window is refused, unless `gaps` allows it."""
        return cls.over(dataset.sample(*used, optional=optional), gaps)

    @classmethod
    def over(cls, sample: Sample, gaps: bool = False) -> Window:
        if sample.units and sample.units.size > 1:
            message = f"this needs one series, and the sample has {sample.units.size:,} units"
            raise DataError("several_units", message, "pick one with --filter, or fit each with --by")
        sample.check_periods()
        positions = sample.periods - sample.periods[0]
        window = cls(sample, positions, int(positions[-1]) + 1)
        if window.length > sample.size and not gaps:
            first = int(np.argmax(positions != np.arange(sample.size)))
            where = f"{'row ' if sample.scope.index.step == FILE_ORDER else ''}{window.periods([first])[0]}"
            count = counted(window.length - sample.size, "period")
            message = f"the series has a gap at {where}: in all, {count} absent, filtered out or with a missing value"
            hint = "keep an unbroken stretch with --filter; if the periods are meant to follow on, use --consecutive"
            raise DataError("gap", message, hint)
        if window.length > 100 * sample.size + 10_000:
            message = f"{counted(sample.size, 'row')} lie scattered over {counted(window.length, 'period')}"
            raise DataError("too_many_periods", message, "check the --time column, or use --consecutive")
        return window

    def spread(self, values: Array) -> Array:
        """The complete rows' values over the whole window, with NaN in its gaps."""
        if self.length == self.sample.size:
            return values
        check_fits(self.length * values[0].size, f"a series of {counted(self.length, 'period')}")
        spread = np.full((self.length, *values.shape[1:]), np.nan)
        spread[self.positions] = values
        return spread

    def vector(self, expr: Expr) -> Vector:
        return self.spread(self.sample.vector(expr))

    def series(self, exprs: Iterable[Expr]) -> Matrix:
        """A column for each expression."""
        return np.column_stack([self.vector(expr) for expr in exprs])

    def matrix(self, layout: Layout) -> Matrix:
        return self.spread(self.sample.matrix(layout))

    def periods(self, positions: Iterable[int]) -> list[str | None]:
        """Positions in the window, from 0, as tables show them; those from `length` on lie in the future."""
        first = int(self.sample.periods[0])
        if isinstance(positions, range):
            return self.sample.spell(range(first + positions.start, first + positions.stop, positions.step))
        return self.sample.spell([first + int(position) for position in positions])

    def future(self, layout: Layout, steps: int, file: Data | None) -> Matrix:
        """The design for the periods after the window. `--let` and lags run on into the rows of `file`."""
        sample = self.future_sample(steps, file)
        matrix = sample.matrix(layout)
        for variable, levels in layout.levels.items():
            labels = sample.factor(variable)
            known = np.array([*(level in levels for level in labels.texts()), False])[labels.codes]
            dummies = np.array([any(part.variable == variable for part in column.parts) for column in layout.columns])
            matrix[np.outer(~known, dummies)] = np.nan
        for step, column in np.argwhere(~np.isfinite(matrix))[:1]:
            lack = "" if file is None else ", and --future has no usable value for it"
            message = f"the forecast needs '{layout.names[column]}' at step {step + 1}{lack}"
            hint = f"give --future a file with the regressors' columns for {counted(steps, 'period')} after the sample"
            raise UsageError("future_needed", message, hint)
        if file is not None and not layout.slopes:
            raise UsageError("option_not_offered", "--future does not apply without regressors", "leave it out")
        return matrix

    def future_sample(self, steps: int, file: Data | None) -> Sample:
        """The periods after the window as a sample, in which whatever is not known is NaN."""
        scope, last = self.sample.scope, int(self.sample.periods[-1])
        index = scope.index
        past = ~index.missing & (index.periods <= last)
        if index.units is not None:
            past &= index.units.codes == index.units.codes[self.sample.row_numbers[0] - 1]
        cells = ReadOptions(na=scope.options.na, decimal=scope.options.decimal, date_format=scope.options.date_format)
        ahead = None if file is None else Store(open_source(file, cells))
        longer = Scope(
            Store(_Continued(scope.store, past, ahead, steps)), scope.options, (), int(self.sample.periods[0])
        )
        longer.index = Index(None, np.append(index.periods[past], last + 1 + np.arange(steps)), index.step, index.spell)
        longer.store.load((), ())
        if ahead is not None:
            self._check_dates(ahead, steps)
        sample = Sample(longer, np.arange(past.sum(), past.sum() + steps), steps, {})
        sample.trending = longer
        return sample

    def _check_dates(self, ahead: Store, steps: int) -> None:
        """If the file has the time column, it must start right after the window."""
        from econcli.data.times.timeline import compare_in_time

        time = self.sample.scope.time
        column = time and ahead.find(time.name)
        if not column:
            return
        labels = ahead.labels(column)
        texts, date_format = [*labels.texts(), ""], self.sample.scope.options.date_format
        for expected, code in zip(self.periods(range(self.length, self.length + steps)), labels.codes, strict=False):
            if expected is None or texts[code] in (expected, ""):
                continue
            signs = compare_in_time([texts[code]], expected, column, date_format)
            if signs is None or signs[0]:
                message = f"--future has a row for {texts[code]} where {expected} is due"
                raise UsageError("future_needed", message, "list the periods that follow the sample, in order")


@dataclass(frozen=True)
class _Continued:
    """The rows up to the window's end, then those of `--future`; what that file lacks is missing."""

    store: Store
    past: np.ndarray
    ahead: Store | None
    steps: int

    @property
    def label(self) -> str:
        return self.store.source.label

    @property
    def names(self) -> Collection[str]:
        return self.store.source.names

    def read(self, values: Collection[str], identifiers: Collection[str]) -> Columns:
        before = self.store.source.read(values, identifiers)
        found = [self._found(values), self._found(identifiers)]
        after = self.ahead.source.read(*(list(names.values()) for names in found)) if self.ahead else Columns(0, {}, {})
        return Columns(
            int(self.past.sum()) + self.steps,
            {name: self._joined(s, after.values.get(found[0].get(name, ""))) for name, s in before.values.items()},
            {n: self._joined(s, after.identifiers.get(found[1].get(n, ""))) for n, s in before.identifiers.items()},
        )

    def _found(self, names: Collection[str]) -> dict[str, str]:
        return {name: column for name in names if self.ahead and (column := self.ahead.find(name))}

    def _joined(self, before: pl.Series, after: pl.Series | None) -> pl.Series:
        parts: Sequence[pl.Series] = [before.filter(self.past)] + ([] if after is None else [after.head(self.steps)])
        if len({part.dtype for part in parts}) > 1:
            numeric = all(part.dtype.is_numeric() or part.dtype in (pl.Boolean, pl.Null) for part in parts)
            parts = [part.cast(pl.Float64 if numeric else pl.String) for part in parts]
        joined = pl.concat(parts)
        return joined.extend_constant(None, int(self.past.sum()) + self.steps - len(joined))
