"""Tests in the shape that results hold, and the Wald test that serves every model."""

from collections.abc import Sequence

import numpy as np

from econcli.inference.covariance import Covariance, whole
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.distributions import chi2_p, f_p, two_sided_p
from econcli.numerics.units import diagonal_units
from econcli.result import Test

SINGULAR = 1e-12
WEAK_F = 10
"""Staiger and Stock's (1997) rule of thumb for the first-stage F."""


def chi2_test(statistic: float, df: float, null: str) -> Test:
    return _test(statistic, "chi2", chi2_p(statistic, df), null, df=df)


def f_test(statistic: float, df: float, df2: float, null: str) -> Test:
    return _test(statistic, "F", f_p(statistic, df, df2), null, df=df, df2=df2)


def t_test(statistic: float, df: float | None, null: str) -> Test:
    """Two-sided; by the normal if `df` is None."""
    p_value = two_sided_p(statistic, df)
    return _test(statistic, "normal", p_value, null) if df is None else _test(statistic, "t", p_value, null, df=df)


def _test(statistic: float, distribution: str, p_value: float, null: str, **dfs: float) -> Test:
    degrees = {name: whole(df) for name, df in dfs.items()}
    return {
        "statistic": float(statistic),
        "distribution": distribution,
        **degrees,
        "p_value": float(p_value),
        "null": null,
    }


def wald_statistic(gaps: Vector, covariance: Covariance) -> float:
    """gaps' V^-1 gaps, or NaN if V is singular or indefinite."""
    root = covariance.root
    undefined = covariance.unknown is not None and covariance.unknown.any()
    if undefined or len(gaps) > root.shape[1] or not (np.isfinite(root).all() and np.isfinite(covariance.core).all()):
        return np.nan
    clusters = list(covariance.details.get("clusters", {}).values())
    if len(clusters) == 1 and len(gaps) >= clusters[0]:
        return np.nan  # the last dimension is only what keeps the scores from summing to zero, as in LIML
    q, r = np.linalg.qr(root.T)
    if not (np.abs(r.diagonal()) > SINGULAR * np.linalg.norm(root, axis=1)).all():
        return np.nan
    values, vectors = np.linalg.eigh(q.T @ covariance.core @ q)
    if not values[0] > SINGULAR * max(values[-1], 1e-6 * covariance.core.diagonal().max()):
        return np.nan
    whitened = vectors.T @ np.linalg.solve(r.T, gaps)
    return float((whitened**2 / values).sum())


def hausman_statistic(gaps: Vector, wide: Matrix, narrow: Matrix) -> float:
    """For the gaps between two estimates with these covariances. It may be negative; NaN if they differ too little."""
    scale = diagonal_units(wide)
    values, vectors = np.linalg.eigh((wide - narrow) / np.outer(scale, scale))
    if np.abs(values).min() < 10 * SINGULAR:
        return np.nan
    return float(((vectors.T @ (gaps / scale)) ** 2 / values).sum())


def wald_test(gaps: Vector, covariance: Covariance, null: str) -> Test:
    """That the true `gaps`, whose covariance this is, are zero: F where the model reports t, else chi-squared."""
    statistic, count = wald_statistic(gaps, covariance), len(gaps)
    if np.isnan(statistic):
        warn("singular_test", f"the test that {null} is undefined: the covariance of what it tests is singular")
    if covariance.df is None:
        return chi2_test(statistic, count, null)
    if covariance.contrast_df is None or np.isnan(statistic):
        return f_test(statistic / count, count, covariance.df, null)
    # Hotelling's T-squared, as Pustejovsky and Tipton (2018) approximate it.
    eta = covariance.contrast_df(np.eye(count))
    if not eta > count - 1:
        reason = "its degrees of freedom are not known" if np.isnan(eta) else "there are too few clusters for it"
        warn("singular_test", f"the test that {null} is undefined: {reason}")
        return f_test(np.nan, count, np.nan, null)
    return f_test(statistic * (eta - count + 1) / (eta * count), count, eta - count + 1, null)


def zero_test(values: Vector, covariance: Covariance, positions: Sequence[int], null: str) -> Test:
    """The Wald test that the estimates at `positions` are zero."""
    return wald_test(values[list(positions)], covariance.select(positions), null)
