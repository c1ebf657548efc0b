"""A vector autoregression's forecasts from fits to its first rows. Each of `lengths` is the rows that one fit sees."""

from collections.abc import Callable, Sequence

import numpy as np

from econcli import progress
from econcli.models.timeseries.var.fit import Var, check_independent, column_labels, factor_of
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.least_squares import independent_columns, solve, triangle
from econcli.numerics.recursions.vector_process import recur


def growing_forecasts(fit: Var, lengths: range, horizon: int, names: Sequence[str]) -> Matrix:
    """The series stay as they are, so the triangular factor only gains a row at a time."""
    series, exogenous, order = fit.series, fit.exogenous, fit.order
    factor = _checked_factor(fit, series[: lengths[0]], names)
    forecasts = []
    for end in progress.track(lengths, "Backtest"):
        forecasts.append(_forecast(fit, factor, series[:end], horizon))
        row = np.concatenate([exogenous[end], series[end - order : end][::-1].ravel(), series[end]])
        factor = triangle(np.vstack([factor, row]))
    return np.array(forecasts)


def rebuilt_forecasts(
    fit: Var, lengths: range, horizon: int, names: Sequence[str], series_of: Callable[[int], Matrix]
) -> Matrix:
    """For series that are themselves estimated, as factors are. `series_of` makes them from that many first rows."""
    pasts = map(series_of, progress.track(lengths, "Backtest"))
    return np.array([_forecast(fit, _checked_factor(fit, past, names), past, horizon) for past in pasts])


def _checked_factor(fit: Var, past: Matrix, names: Sequence[str]) -> Matrix:
    factor = factor_of(past, fit.exogenous[: len(past)], fit.order)
    where = f"in the backtest's fit to the first {len(past):,} periods"
    check_independent(factor, [f"{where}, {label}" for label in column_labels(names, fit.order)])
    return factor


def _forecast(fit: Var, factor: Matrix, past: Matrix, horizon: int) -> Vector:
    """An exogenous term that has not yet varied is left out."""
    kept, terms = independent_columns(factor, range(len(fit.coefficients))), fit.exogenous.shape[1]
    coefficients = np.zeros_like(fit.coefficients)
    coefficients[kept] = solve(factor[:, kept], factor[:, -fit.size :])[0]
    drift = fit.exogenous[len(past) : len(past) + horizon] @ coefficients[:terms]
    return np.asarray(recur(coefficients[terms:].T, drift[None], past[-fit.order :])[0, -1])
