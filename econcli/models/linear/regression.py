"""Least squares and instrumental variables among the columns of one sample.

The rows are factorised once. An outcome, a regressor or an instrument is then any linear combination of the columns
[x, y], so first stages, restricted fits and auxiliary regressions cost no further pass, and a robust covariance one.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from econcli.errors import DataError, UsageError, counted
from econcli.inference.covariance import Covariance
from econcli.inference.sandwich import linear_sandwich
from econcli.inference.scores import BY_LEVERAGE, Meat, Scheme, sum_scores
from econcli.numerics.arrays import Mask, Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows, Rows
from econcli.numerics.effects.absorb import absorb
from econcli.numerics.least_squares import COLLINEAR, Spread, factorize, independent_columns, solve, spread_of

ABSORBED = 1e-7
"""A column is omitted if the effects leave less than this share of its deviation."""
FEW_CELLS = 10_000
"""A design so small, as a --by group's often is, is built once and not at each pass."""
EXACT = 1e-13
"""What is this small beside the column that it comes from is rounding error."""


def refuse_leverage(scheme: Scheme) -> None:
    """For a model with instruments, whose residuals are no projection and so have no leverage."""
    if scheme.kind in BY_LEVERAGE:
        message = f"--vcov {scheme.kind} does not apply to a model with instruments"
        raise UsageError("option_not_offered", message, "use --vcov robust, or --cluster alone")


class LinearFit(NamedTuple):
    coefficients: Vector
    root: Matrix
    """root root' is the bread, (X'X)^-1 for least squares."""
    residual: Vector
    """The combination of [x, y] that is the residual."""
    whitened: Matrix
    """The combinations that, times the residual, are the scores times `root`."""
    rss: float
    instrumented: bool = False

    def residuals(self, block: Block) -> Vector:
        return block.times(self.residual)

    def scores(self, block: Block) -> Matrix:
        scores = block.times(self.whitened)
        scores *= block.weighted(self.residuals(block))[:, None]
        return scores


class Regressions(NamedTuple):
    rows: Rows
    """With any effects projected out."""
    r: Matrix
    """The triangular factor of the weighted columns [x, y]."""
    n: float
    spread: Spread
    """Of the columns before the effects were projected out."""
    survives: Mask
    """Which columns the effects leave something of."""
    effects: Sequence[Matrix] = ()
    nested: Sequence[bool] = ()
    """For each effect, whether it lies within the clusters."""

    @classmethod
    def of(cls, rows: Rows, n: float | None = None, nested: Sequence[bool] = ()) -> Regressions:
        """Absorb the rows' effects and factorise. `n` is by default the rows' number, counting frequency weights."""
        if isinstance(rows, MemoryRows) and rows.size * rows.width <= FEW_CELLS:
            rows = rows.stored()
        first = rows.first()
        if n is None and first.counts is not None:
            n = rows.sum(lambda block: block.n)
        if not first.effects:
            spread = spread_of(rows)  # on a stream this pass also counts the rows, so it comes before their size
            return cls(rows, factorize(rows, spread), n or rows.size, spread, np.ones(rows.width + 1, dtype=bool))
        within, effects, spread = absorb(rows)
        r = factorize(within)
        survives = np.linalg.norm(r, axis=0) > np.maximum(ABSORBED * spread.deviations, COLLINEAR * spread.norms)
        return cls(within, r, n or rows.size, spread, survives, effects, nested)

    @property
    def absorbed(self) -> int:
        """The effects' parameters: all levels, less one for each effect after the first."""
        return sum(map(len, self.effects)) - max(len(self.effects) - 1, 0)

    @property
    def outcome(self) -> Vector:
        """The combination that is y."""
        return self.columns([self.rows.width])[:, 0]

    def columns(self, positions: Sequence[int]) -> Matrix:
        """The combinations that are these columns of x."""
        combinations = np.zeros((self.rows.width + 1, len(positions)))
        combinations[list(positions), np.arange(len(positions))] = 1
        return combinations

    def independent(self, positions: Iterable[int] | None = None) -> list[int]:
        """Those of these columns of x, by default all, that neither the effects nor the earlier ones span."""
        positions = range(self.rows.width) if positions is None else positions
        return independent_columns(self.r, [column for column in positions if self.survives[column]])

    def squares(self, combination: Vector) -> float:
        """A combination's weighted sum of squares."""
        return float(np.square(self.r @ combination).sum())

    def projected(self, targets: Matrix, onto: Matrix) -> Matrix:
        """The fitted values of some combinations on others, as combinations."""
        return onto @ solve(self.r @ onto, self.r @ targets)[0]

    def fit(self, outcome: Vector, regressors: Matrix, instruments: Matrix | None = None) -> LinearFit:
        """Least squares of one combination on independent others, or 2SLS if there are instruments."""
        used = regressors if instruments is None else self.projected(regressors, instruments)
        coefficients, root = solve(self.r @ used, self.r @ outcome)
        residual = outcome - regressors @ coefficients
        return LinearFit(coefficients, root, residual, used @ root, self.squares(residual), instruments is not None)

    def is_rounding(self, squares: float) -> bool:
        """Whether a sum of squares in the outcome's units is only rounding error."""
        return bool(squares <= (EXACT * self.spread.norms[-1]) ** 2)

    def df_resid(self, fit: LinearFit) -> float:
        """n - K. There must be some."""
        self.check_rows(len(fit.coefficients))
        return self.n - len(fit.coefficients) - self.absorbed

    def check_rows(self, regressors: int) -> None:
        parameters = regressors + self.absorbed
        if self.n <= parameters:
            levels = f", {self.absorbed:,} of them absorbed" if self.effects else ""
            message = f"no degrees of freedom with {counted(self.n, 'row')} and {counted(parameters, 'parameter')}"
            raise DataError("too_few_rows", message + levels, "use more rows or fewer terms")

    def whitened(self, fit: LinearFit, purpose: str) -> Block:
        """All rows, with the residual as y and the regressors times `fit.root`, which are orthonormal, as x."""
        block = self.rows.held(purpose).whole()
        return block._replace(x=block.times(fit.whitened), y=fit.residuals(block))

    def covariance(self, fit: LinearFit, scheme: Scheme) -> Covariance:
        if fit.instrumented:
            refuse_leverage(scheme)
        df = self.df_resid(fit)
        if scheme.kind == "iid":
            return Covariance(fit.root, np.eye(fit.root.shape[1]) * (fit.rss / df), "iid", df)
        if scheme.kind in BY_LEVERAGE:
            from econcli.inference.leverage.covariance import leverage_covariance

            return leverage_covariance(self.whitened(fit, f"--vcov {scheme.kind}"), fit.root, scheme, df)
        return self.sandwich(fit.root, sum_scores(self.rows, fit.scores, scheme), scheme, len(fit.coefficients))

    def sandwich(self, root: Matrix, meat: Meat, scheme: Scheme, regressors: int) -> Covariance:
        """From scores already summed, with the small-sample factor of a fit on this many regressors."""
        k = regressors + self.absorbed
        within_clusters = sum(
            len(levels) - 1 for levels, inside in zip(self.effects, self.nested, strict=False) if inside
        )
        return linear_sandwich(root, meat, scheme, self.n, k, k - within_clusters)
