"""Classical tests on the residuals of an unweighted regression. A test that the sample cannot give is None."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from econcli.inference.hypotheses import chi2_test, f_test
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.least_squares import ROUNDING, factorize, independent_columns, triangle
from econcli.result import Test

MAX_WHITE_COLUMNS = 2_500
MAX_WHITE_WORK = 5e11
"""Rows times squared columns."""
CONSTANT_VARIANCE = "the errors' variance is constant"


class _Auxiliary(NamedTuple):
    added: int
    """The rank that the columns after the first `base` add."""
    explained: float
    """By those columns."""
    rss: float
    df: int

    @property
    def r2(self) -> float:
        return self.explained / (self.explained + self.rss)


def _auxiliary(name: str, outcome: Vector, columns: Callable[[slice], Matrix], base: int) -> _Auxiliary | None:
    """The regression on some columns, built a stretch at a time, whose first `base` are independent."""
    width = columns(slice(0, 1)).shape[1]
    r = factorize(MemoryRows(lambda rows: Block(outcome[rows], columns(rows)), len(outcome), width))
    kept = independent_columns(r, range(width))
    if len(kept) == base:
        return None
    squares = np.square(triangle(r[:, [*kept, width]])[:, -1])
    if len(kept) >= len(outcome) or squares[base:].sum() <= 1e-24 * squares.sum():
        warn("test_left_out", f"the {name} test is left out: there are too few rows, or too little variation, for it")
        return None
    return _Auxiliary(len(kept) - base, squares[base:-1].sum(), squares[-1], len(outcome) - len(kept))


def _multiplier_test(found: _Auxiliary | None, rows: int, null: str) -> Test | None:
    return None if found is None else chi2_test(rows * found.r2, found.added, null)


def _with_intercept(*parts: Matrix) -> Matrix:
    return np.column_stack([np.ones(len(parts[0])), *parts])


def breusch_pagan(x: Matrix, residuals: Vector) -> Test | None:
    """In Koenker's (1981) form."""
    found = _auxiliary("Breusch-Pagan", residuals**2, lambda rows: _with_intercept(x[rows]), 1)
    return _multiplier_test(found, len(x), CONSTANT_VARIANCE)


def white(x: Matrix, residuals: Vector) -> Test | None:
    x = x[:, x.std(axis=0) > ROUNDING * np.abs(x).max(axis=0)]
    present = (x != 0).astype(np.float32)
    left, right = np.nonzero(np.triu(present.T @ present))  # dummies that never meet have no product
    if len(left) > MAX_WHITE_COLUMNS or len(x) * len(left) ** 2 > MAX_WHITE_WORK:
        warn("test_left_out", f"the White test is left out: its {len(left):,} squares and products are too many")
        return None
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    found = _auxiliary("White", residuals**2, lambda rows: _with_intercept(x[rows], x[rows, left] * x[rows, right]), 1)
    return _multiplier_test(found, len(x), CONSTANT_VARIANCE)


def reset(x: Matrix, residuals: Vector, fitted: Vector, centre: bool) -> Test | None:
    """Ramsey's test. Where x spans both a constant and `fitted`, centring changes nothing but saves digits."""
    if fitted.std() <= 1e-12 * np.abs(fitted).max():
        return None
    fitted = (fitted - centre * fitted.mean()) / fitted.std()
    powers = np.column_stack([fitted**2, fitted**3])
    found = _auxiliary("RESET", residuals, lambda rows: np.hstack([x[rows], powers[rows]]), x.shape[1])
    if found is None:
        return None
    statistic = found.explained / found.added / (found.rss / found.df)
    return f_test(statistic, found.added, found.df, "powers of the fitted values add nothing")


def durbin_watson(basis: Matrix, residuals: Vector) -> Test:
    """`basis` is orthonormal and spans the regressors. The moments are those of Durbin and Watson (1971)."""
    n, df = len(residuals), len(residuals) - basis.shape[1]
    steps = np.diff(basis, axis=0)
    products = steps.T @ steps
    first = 2 * (n - 1) - np.trace(products)
    second = 2 * (3 * n - 4) - 2 * np.square(np.diff(steps, axis=0, prepend=0, append=0)).sum() + (products**2).sum()
    variance = 2 * (second - first**2 / df) / (df * (df + 2))
    statistic = np.square(np.diff(residuals)).sum() / (residuals @ residuals)
    if df < 2:
        warn("undefined", "the Durbin-Watson statistic has no p-value with one residual degree of freedom")
    return {
        "statistic": float(statistic),
        "distribution": "durbin_watson",
        "p_value": float(special.ndtr((statistic - first / df) / np.sqrt(variance))) if df > 1 else np.nan,
        "null": "the errors have no positive autocorrelation",
    }


def breusch_godfrey(x: Matrix, residuals: Vector, lags: int) -> Test | None:
    past = np.lib.stride_tricks.sliding_window_view(np.concatenate([np.zeros(lags), residuals[:-1]]), lags)
    found = _auxiliary("Breusch-Godfrey", residuals, lambda rows: np.hstack([x[rows], past[rows]]), x.shape[1])
    return _multiplier_test(found, len(x), f"the errors have no autocorrelation up to lag {lags}")
