"""The stacked equations of a dynamic panel, held period by period.

Within a period the instruments are a small dense matrix, and so are the period dummies. Only the zeros around these
blocks would make the stacked matrices large, and they are never formed.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from econcli.errors import DataError
from econcli.models.linear.panel.rows import Panel
from econcli.numerics.arrays import Codes, Matrix, Vector
from econcli.numerics.least_squares import independent_columns, triangle

MAX_INSTRUMENTS = 2_500
FEWER_INSTRUMENTS = "add --collapse, or use fewer lags, as in --gmm 'L(y,2:4)'"


class History(NamedTuple):
    """A variable whose lags are instruments, on an axis where a lag is a fixed step back and what is absent is NaN."""

    values: Vector
    places: Codes
    """Of the sample's rows."""
    lags: Codes
    """Ascending."""

    def at(self, rows: Codes, lags: Codes) -> Matrix:
        return self.values.take(self.places[rows] - lags[:, None]).T


class MomentPlan(NamedTuple):
    """Which equations there are, and what instruments them."""

    histories: Sequence[History]
    exogenous: Sequence[int]
    """The columns of x that instrument themselves."""
    collapse: bool
    levels: bool
    """Whether the equations in levels are stacked below the differenced ones."""
    intercept: bool
    """Whether the first column of x is one."""
    dummies: Sequence[int]
    """The periods that have a dummy. Their coefficients come after those of x."""


class PeriodEquations(NamedTuple):
    """One period's differenced or level equations. `terms` and `instruments` number the columns of `x` and `z`."""

    period: int
    differenced: bool
    rows: Codes
    units: Codes
    y: Vector
    x: Matrix
    terms: Codes
    z: Matrix
    instruments: Codes

    def residuals(self, coefficients: Vector) -> Vector:
        return self.y - self.x @ coefficients[self.terms]


class StackedEquations(NamedTuple):
    panel: Panel
    parts: Sequence[PeriodEquations]
    kept: list[int]
    """The terms that the earlier ones do not span."""
    instruments: int


def stack(panel: Panel, moments: MomentPlan) -> StackedEquations:
    parts = list(_regressions(panel, moments))
    kept = _independent_terms(parts, panel.block.x.shape[1] + len(moments.dummies))
    positions = {term: position for position, term in enumerate(kept)}
    numbers: dict[Hashable, int] = {}
    for i, part in enumerate(parts):
        part = _with_terms(part, [term in positions for term in part.terms.tolist()])
        z, keys = _instruments(part, panel, moments)
        instruments = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)
        if len(numbers) > MAX_INSTRUMENTS:
            hint = "use fewer lags or period dummies" if moments.collapse else FEWER_INSTRUMENTS
            raise DataError("too_many_instruments", f"there would be over {MAX_INSTRUMENTS:,} instruments", hint)
        terms = np.array([positions[term] for term in part.terms.tolist()], dtype=np.intp)
        parts[i] = part._replace(terms=terms, z=z, instruments=instruments)
    return StackedEquations(panel, parts, kept, len(numbers))


def lag_axis(units: Codes, periods: Codes, furthest: int) -> tuple[Codes, int]:
    """Places for sorted rows on one axis, with empty stretches that keep units apart; and the longest lag there is."""
    starts = np.flatnonzero(np.diff(units, prepend=-1))
    longest = min(furthest, int((periods[np.append(starts[1:], len(units)) - 1] - periods[starts]).max()))
    steps = np.minimum(np.diff(periods, prepend=0), longest + 2)
    steps[starts] = longest + 2
    return np.cumsum(steps), longest


def _regressions(panel: Panel, moments: MomentPlan) -> Iterator[PeriodEquations]:
    """The parts, as yet without instruments."""
    x, y, follows = panel.block.x, panel.block.y, panel.follows()
    dummies = {period: term for term, period in enumerate(moments.dummies, x.shape[1])}
    codes = panel.groups("time").codes
    order = np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")  # short integers sort by radix

    def part(period: int, differenced: bool, rows: Codes) -> PeriodEquations:
        signs = {period: 1.0, period - 1: -1.0} if differenced else {period: 1.0}
        own = {dummies[dummy]: sign for dummy, sign in signs.items() if dummy in dummies}
        design = np.empty((len(rows), x.shape[1] + len(own)), order="F")
        for column, values in zip(design.T, x.T, strict=False):
            column[:] = values[rows] - values[rows - 1] if differenced else values[rows]
        design[:, x.shape[1] :] = list(own.values())
        terms = np.array([*range(x.shape[1]), *own], dtype=np.intp)
        outcome = y[rows] - y[rows - 1] if differenced else y[rows]
        return PeriodEquations(
            period, differenced, rows, panel.units.codes[rows], outcome, design, terms, design, terms
        )

    for rows in np.split(order, np.cumsum(np.bincount(codes))[:-1]):
        period = int(panel.periods[rows[0]])
        if len(later := rows[follows[rows]]):
            yield part(period, True, later)
        if moments.levels:
            yield part(period, False, rows)


def _independent_terms(parts: Sequence[PeriodEquations], count: int) -> list[int]:
    factors = []
    for part in parts:
        r = triangle(part.x)
        factors.append(np.zeros((len(r), count)))
        factors[-1][:, part.terms] = r
    return independent_columns(np.vstack(factors))


def _with_terms(part: PeriodEquations, wanted: list[bool]) -> PeriodEquations:
    return part if all(wanted) else part._replace(x=part.x[:, wanted], terms=part.terms[wanted])


def _instruments(part: PeriodEquations, panel: Panel, moments: MomentPlan) -> tuple[Matrix, list[Hashable]]:
    """The part's columns that are not empty, each with a key that is the same wherever it is the same instrument."""
    rows, period = panel.rows[part.rows], None if moments.collapse else part.period
    columns: list[Matrix] = []
    keys: list[Hashable] = []
    for number, history in enumerate(moments.histories):
        if part.differenced:
            columns.append(history.at(rows, history.lags))
            keys += [(number, period, lag) for lag in history.lags.tolist()]
        else:
            columns.append(history.at(rows, history.lags[:1] - 1) - history.at(rows, history.lags[:1]))
            keys.append((number, period, "change"))
    own = np.isin(part.terms, moments.exogenous)
    if not (moments.levels and part.differenced):
        own |= (part.terms >= panel.block.x.shape[1]) | ((part.terms == 0) & moments.intercept)
    keys += part.terms[own].tolist()
    z = np.vstack([*(some.T for some in columns), part.x.T[own]])
    z[~np.isfinite(z)] = 0
    filled = np.flatnonzero(z.any(axis=1))
    return z[filled].T, [keys[column] for column in filled.tolist()]
