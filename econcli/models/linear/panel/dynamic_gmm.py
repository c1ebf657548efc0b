"""One- and two-step GMM on a dynamic panel's stacked equations: Arellano and Bond (1991), Blundell and Bond (1998)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from econcli.errors import EstimationError, counted, listing
from econcli.inference.hypotheses import chi2_test, t_test
from econcli.models.linear.panel.dynamic_equations import FEWER_INSTRUMENTS, PeriodEquations, StackedEquations
from econcli.notices import warn
from econcli.numerics.arrays import Codes, Matrix, Vector
from econcli.numerics.least_squares import independent_columns, overflow_error, solve
from econcli.numerics.units import diagonal_units
from econcli.result import Test

SINGULAR = 1e-13
"""Of the largest eigenvalue, once the matrix is scaled to a unit diagonal."""


class Step(NamedTuple):
    coefficients: Vector
    bread: Matrix
    """(X'Z W Z'X)^-1."""
    influence: Matrix
    """The bread times X'Z W."""
    weight_root: Matrix
    """Its product with its transpose is W."""
    residuals: list[Vector]
    """For each part."""
    unit_moments: Matrix
    """Z_i'u_i, a row for each unit."""

    @property
    def sandwich(self) -> Matrix:
        scores = self.unit_moments @ self.influence.T
        return scores.T @ scores

    @property
    def whitened_moments(self) -> Vector:
        return np.asarray(self.weight_root.T @ self.unit_moments.sum(axis=0))


class DynamicGmm:
    """Step one is taken at once. `names` label the terms that the equations keep."""

    def __init__(self, equations: StackedEquations, names: Sequence[str]) -> None:
        self.equations, self.parts, self.names = equations, equations.parts, names
        count = equations.instruments
        if count < len(names):
            message = f"the model is not identified: {counted(count, 'instrument')} for {counted(len(names), 'term')}"
            raise EstimationError("not_identified", message, "add lags to --gmm, or use more periods")
        self.zx, self.zy = np.zeros((count, len(names))), np.zeros(count)
        for part in self.parts:
            self.zx[np.ix_(part.instruments, part.terms)] += part.z.T @ part.x
            self.zy[part.instruments] += part.z.T @ part.y
        root = _inverse_root(_first_step_products(equations))
        if root.shape[1] < count:
            message = f"only {root.shape[1]:,} of the {count:,} instruments are independent, so the weight matrix"
            warn("singular_weights", f"{message} was pseudo-inverted, and Hansen's df are too many")
        self.first = self._step(root)

    def second(self) -> Step:
        moments, rank = self.first.unit_moments, self.first.weight_root.shape[1]
        root = _inverse_root(moments.T @ moments, rank)
        if root.shape[1] < rank:
            message = f"the two-step weight matrix has rank {root.shape[1]:,} of {len(root):,} and was pseudo-inverted"
            warn("singular_weights", f"{message}; {FEWER_INSTRUMENTS}")
        if root.shape[1] < len(self.names):
            message = f"the two-step weight matrix has rank {root.shape[1]:,}, too low for {len(self.names):,} terms"
            raise EstimationError("not_identified", message, "use more units, fewer terms or --steps 1")
        return self._step(root)

    def windmeijer(self, second: Step) -> Matrix:
        """The two-step covariance, allowing for the weight matrix having been estimated (Windmeijer, 2005)."""
        direction = second.weight_root @ second.whitened_moments
        along = self.first.unit_moments @ direction
        change = np.zeros_like(self.zx)
        by_unit = np.zeros((len(along), len(self.names)), order="F")
        for part in self.parts:
            change[np.ix_(part.instruments, part.terms)] += part.z.T @ (part.x * along[part.units, None])
            _add_by_unit(by_unit, part, part.terms, part.x, part.z @ direction[part.instruments])
        slope = second.influence @ (change + self.first.unit_moments.T @ by_unit)
        cross = slope @ second.bread
        return second.bread + cross + cross.T + slope @ self.first.sandwich @ slope.T

    def hansen(self, second: Step | None) -> Test | None:
        """At the two-step estimate, which is computed if the fit itself did not need it."""
        df, null = self.equations.instruments - len(self.names), "instruments are valid"
        if not df:
            return None
        try:
            moments = (second or self.second()).whitened_moments
        except EstimationError as error:
            warn("singular_test", f"Hansen's test is undefined: {error.message}")
            return chi2_test(np.nan, df, null)
        return chi2_test(float(moments @ moments), df, null)

    def autocorrelation(self, step: Step, covariance: Matrix, lag: int) -> Test | None:
        """Arellano and Bond's test at lag 1 or 2, or None if no unit has two equations that far apart."""
        panel = self.equations.panel
        follows, by_row = panel.follows(), np.zeros(panel.size)
        paired = follows[1:] & follows[:-1]
        if not (paired if lag == 1 else paired[1:] & paired[:-1]).any():
            return None
        differenced = [(part, u) for part, u in zip(self.parts, step.residuals, strict=True) if part.differenced]
        for part, residuals in differenced:
            by_row[part.rows] = residuals
        products, wx = np.zeros(panel.units.size), np.zeros(len(self.names))
        for part, residuals in differenced:
            earlier = by_row[part.rows - lag] * follows[part.rows - 1]
            products[part.units] += earlier * residuals
            wx[part.terms] += earlier @ part.x
        variance = products @ products - 2 * wx @ step.influence @ (products @ step.unit_moments) + wx @ covariance @ wx
        if not variance > 0:
            warn("singular_test", f"the AR({lag}) test is undefined: its estimated variance is not positive")
        statistic = products.sum() / np.sqrt(variance) if variance > 0 else np.nan
        return t_test(statistic, None, f"no AR({lag}) in the differenced errors")

    def _step(self, weight_root: Matrix) -> Step:
        regressors = weight_root.T @ self.zx
        identified = independent_columns(regressors)
        if len(identified) < len(self.names):
            lost = listing(name for term, name in enumerate(self.names) if term not in identified)
            message = f"the model is not identified: the instruments say nothing more about {lost}"
            raise EstimationError("not_identified", message, "add lags to --gmm, or remove such terms")
        coefficients, root = solve(regressors, weight_root.T @ self.zy)
        influence = root @ (weight_root @ (regressors @ root)).T
        residuals = [part.residuals(coefficients) for part in self.parts]
        moments = np.zeros((self.equations.panel.units.size, self.equations.instruments), order="F")
        for part, own in zip(self.parts, residuals, strict=True):
            _add_by_unit(moments, part, part.instruments, part.z, own)
        return Step(coefficients, root @ root.T, influence, weight_root, residuals, moments)


def _add_by_unit(sums: Matrix, part: PeriodEquations, columns: Codes, values: Matrix, factors: Vector) -> None:
    """A part has at most one row of each unit, in their order; when it has them all, no indexing is needed."""
    if len(part.units) == len(sums):
        sums[:, columns] += values * factors[:, None]
    else:
        sums.T[np.ix_(columns, part.units)] += values.T * factors


def _first_step_products(equations: StackedEquations) -> Matrix:
    """The sum of Z_i'H Z_i. A period's error enters its own equations, and with a minus sign the next difference."""
    entries: dict[int, list[tuple[PeriodEquations, Codes, float]]] = defaultdict(list)
    for part in equations.parts:
        entries[part.period].append((part, part.rows, 1.0))
        if part.differenced:
            entries[part.period - 1].append((part, part.rows - 1, -1.0))
    products = np.zeros((equations.instruments, equations.instruments))
    for sharing in entries.values():
        for (a, rows_a, sign_a), (b, rows_b, sign_b) in product(sharing, repeat=2):
            products[np.ix_(a.instruments, b.instruments)] += sign_a * sign_b * _matched(a.z, rows_a, b.z, rows_b)
    return products


def _matched(a: Matrix, rows_a: Codes, b: Matrix, rows_b: Codes) -> Matrix:
    """a'b over the rows that both have."""
    if np.array_equal(rows_a, rows_b):
        return a.T @ b
    _, in_a, in_b = np.intersect1d(rows_a, rows_b, assume_unique=True, return_indices=True)
    return a[in_a].T @ b[in_b]


def _inverse_root(matrix: Matrix, full_rank: int = 0) -> Matrix:
    """R with R R' the inverse, and a column for each unit of rank.

    Where instruments are only redundant, every generalised inverse gives the same fit, and the scaled one is the most
    precise. Below `full_rank` the choice matters, and it is Moore and Penrose's in the instruments' own units.
    """
    if not np.isfinite(matrix).all():
        raise overflow_error()
    scale = diagonal_units(matrix)[:, None]
    values, vectors = np.linalg.eigh(matrix / scale / scale.T)
    kept = values > SINGULAR * values[-1]
    vectors, roots = vectors[:, kept], np.sqrt(values[kept])
    if kept.sum() >= full_rank:
        return np.asarray(vectors / roots / scale)
    q, r = np.linalg.qr(vectors * roots * scale)
    return np.linalg.solve(r, q.T).T
