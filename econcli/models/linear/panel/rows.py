"""Rows that belong to units and periods, and the panels that follow from them: differences, means and redraws."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from econcli.inference.covariance import Covariance
from econcli.inference.scores import Scheme
from econcli.models.linear.iv.estimators import Roles, identified, two_stage
from econcli.models.linear.regression import LinearFit, Regressions
from econcli.numerics.arrays import Codes, Mask, Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.groups import Groups, crossed, renumber
from econcli.numerics.least_squares import COLLINEAR

Way = Literal["entity", "time"]


class Panel(NamedTuple):
    """Sorted by unit and period, with at most one row for each pair."""

    block: Block
    units: Groups
    periods: Codes
    """In time steps, so that gaps show."""
    rows: Codes
    """Where each row stands in the sample that it came from."""

    @property
    def size(self) -> int:
        return len(self.rows)

    def groups(self, way: Way) -> Groups:
        return self.units if way == "entity" else renumber(self.periods, int(self.periods.max()) + 1)[0]

    def columns(self) -> Matrix:
        """A copy of [x, y]."""
        columns = np.empty((self.size, self.block.x.shape[1] + 1), order="F")
        columns[:, :-1], columns[:, -1] = self.block.x, self.block.y
        return columns

    def with_columns(self, columns: Matrix) -> Panel:
        """The same rows with another [x, y]."""
        return self._replace(block=self.block._replace(x=columns[:, :-1], y=columns[:, -1]))

    def regressions(self, absorbed: Sequence[Way] = ()) -> Regressions:
        effects = tuple(map(self.groups, absorbed))
        rows = MemoryRows.of(self.block._replace(effects=effects, units=self.units.codes, periods=self.periods))
        return Regressions.of(rows, nested=[any(map(effect.lies_within, self.block.clusters)) for effect in effects])

    def take(self, rows: Codes) -> Panel:
        """Some rows, with units and clusters numbered afresh."""
        return Panel(
            self.block.take(rows).compacted(), self.units.take(rows).compacted(), self.periods[rows], self.rows[rows]
        )

    def follows(self) -> Mask:
        """Which rows come one period after the row above them, in the same unit."""
        return np.append(False, (np.diff(self.units.codes) == 0) & (np.diff(self.periods) == 1))

    def differences(self, intercept: bool, lagged: Sequence[int] = ()) -> Panel:
        """Each row less the one a period before. The earlier levels of the columns `lagged` are added to x."""
        later = np.flatnonzero(self.follows())
        x, y = self.block.x, self.block.y
        before = x[later - 1]
        columns = np.column_stack([x[later] - before, before[:, list(lagged)], y[later] - y[later - 1]])
        if intercept:
            columns[:, 0] = 1
        return self.take(later).with_columns(columns)

    def unit_means(self) -> Panel:
        """One row for each unit."""
        firsts = np.flatnonzero(np.diff(self.units.codes, prepend=-1))
        return self.take(firsts).with_columns(group_means(self.columns(), self.units))

    def drawable(self) -> MemoryRows:
        """What a bootstrap draws from: the rows' positions as y, clustered by unit unless the rows have clusters."""
        positions = np.arange(self.size, dtype=float)
        return MemoryRows.of(Block(positions, np.empty((self.size, 0)), clusters=self.block.clusters or (self.units,)))

    def drawn(self, draw: Block) -> Panel:
        """The panel that a draw from `drawable` stands for. A unit drawn twice counts as two."""
        rows = draw.y.astype(np.intp)
        block = self.block.take(rows)._replace(clusters=draw.clusters if self.block.clusters else ())
        return Panel(block, crossed(draw.clusters[0], self.units.take(rows)), self.periods[rows], self.rows[rows])


class PanelFit(NamedTuple):
    regressions: Regressions
    """On the columns as the estimator transforms them."""
    roles: Roles
    """Of the columns that are kept."""
    fit: LinearFit

    @classmethod
    def of(cls, regressions: Regressions, roles: Roles) -> PanelFit:
        """Least squares, or 2SLS if some columns are endogenous."""
        kept = identified(regressions, roles)
        return cls(regressions, kept, two_stage(regressions, kept))

    def estimates(self, scheme: Scheme) -> tuple[Vector, Covariance]:
        """In the order of the columns."""
        order = np.argsort(self.roles.regressors).tolist()
        covariance = self.regressions.covariance(self.fit, scheme)
        return self.fit.coefficients[order], covariance if order == sorted(order) else covariance.select(order)

    @property
    def variance(self) -> float:
        return self.fit.rss / self.regressions.df_resid(self.fit)


def group_means(columns: Matrix, groups: Groups) -> Matrix:
    """A row for each group. Means that are only rounding error, as a demeaned column's are, become zero."""
    counts = groups.sums()
    means = groups.sums(columns) / counts[:, None]
    means[:, np.sqrt(counts @ means**2) <= COLLINEAR * np.linalg.norm(columns, axis=0)] = 0
    return means
