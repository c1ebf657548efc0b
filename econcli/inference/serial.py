"""Serial correlation in one series, and the tests of residuals that rest on it."""

import numpy as np

from econcli.inference.hypotheses import chi2_test
from econcli.inference.kernels import check_lags
from econcli.numerics.arrays import Vector
from econcli.numerics.joint_factor import joint_factor
from econcli.numerics.least_squares import independent_columns
from econcli.result import Test

DIRECT_LAGS = 200
"""Beyond this many lags a Fourier transform is quicker than a product for each."""


def lagged_products(values: Vector, lags: int) -> Vector:
    """The sums of x_t x_t-j, for j from 0 to `lags`; zero beyond the length of the series."""
    n = len(values)
    products, reach = np.zeros(lags + 1), min(lags, n - 1)
    if reach <= DIRECT_LAGS:
        products[: reach + 1] = [values[lag:] @ values[: n - lag] for lag in range(reach + 1)]
    else:
        size = 1 << (n + reach).bit_length()
        products[: reach + 1] = np.fft.irfft(np.abs(np.fft.rfft(values, size)) ** 2, size)[: reach + 1]
    return products


def autocovariances(values: Vector, lags: int, centre: bool = True) -> Vector:
    """g_0 to g_lags, each with divisor n."""
    return lagged_products(values - values.mean() if centre else values, lags) / len(values)


def partial_autocorrelations(covariances: Vector) -> Vector:
    """From g_0, ..., g_m, the last Yule-Walker coefficient at each order from 1 to m (Durbin and Levinson)."""
    partial = np.empty(len(covariances) - 1)
    weights, variance = np.zeros(len(partial)), covariances[0]
    for order in range(len(partial)):
        last = (covariances[order + 1] - weights[:order] @ covariances[order:0:-1]) / variance
        weights[:order] -= last * weights[:order][::-1]
        partial[order] = weights[order] = last
        variance *= 1 - last**2
    return partial


def long_run_variance(values: Vector, lags: int, centre: bool = True) -> float:
    """With Bartlett's weights, 1 - j/(lags + 1)."""
    check_lags(lags, len(values))
    covariances = autocovariances(values, lags, centre)
    return float(covariances[0] + 2 * (1 - np.arange(1, lags + 1) / (lags + 1)) @ covariances[1:])


def ljung_box_statistics(correlations: Vector, n: int) -> Vector:
    """Q up to each lag, from r_1, r_2, ...."""
    return n * (n + 2.0) * np.cumsum(correlations**2 / (n - np.arange(1, len(correlations) + 1)))


def ljung_box(values: Vector, lags: int, fitted: int = 0, subject: str = "") -> Test | None:
    """On `lags` - `fitted` df; None if that leaves none, or the series is too short or constant.

    NaN marks a gap: it keeps its place in time and adds to no sum.
    """
    seen = ~np.isnan(values)
    n = int(seen.sum())
    if not fitted < lags < n:
        return None
    products = lagged_products(np.where(seen, values - values[seen].mean(), 0.0), lags)
    if not products[0] > 0:
        return None
    statistic = ljung_box_statistics(products[1:] / products[0], n)[-1]
    null = f"no autocorrelation{subject and f' in {subject}'} up to lag {lags}"
    return {**chi2_test(statistic, lags - fitted, null), "lags": lags}


def jarque_bera(values: Vector, null: str = "the residuals are normal") -> Test | None:
    """None for a constant series."""
    centred = values - values.mean()
    deviation = np.sqrt(centred @ centred / len(values))
    if not deviation > 0:
        return None
    standard = centred / deviation
    squares = standard * standard
    skewness, kurtosis = float(squares @ standard) / len(values), float(squares @ squares) / len(values)
    statistic = len(values) * (skewness**2 / 6 + (kurtosis - 3) ** 2 / 24)
    return {**chi2_test(statistic, 2, null), "skewness": skewness, "kurtosis": kurtosis}


def arch_lm(values: Vector, lags: int, centre: bool = True) -> Test | None:
    """Engle's (n - m) R^2, of the squares on an intercept and m of their lags. None if that fit is exact or empty."""
    rows = len(values) - lags
    if rows <= lags + 1:
        return None
    squares = (values - values.mean() if centre else values) ** 2
    if not np.ptp(squares[lags:]) > 1e-12 * squares.max():
        return None
    squares = squares / squares.mean() - 1
    windows = np.lib.stride_tricks.sliding_window_view(squares, lags + 1)
    factor = joint_factor(np.ones((rows, 1)), windows)
    kept = independent_columns(factor, range(lags + 1))
    outcome = factor[:, -1]
    explained = (np.linalg.qr(factor[:, kept])[0].T @ outcome)[1:]
    statistic = rows * (explained @ explained) / (outcome[1:] @ outcome[1:])
    return {**chi2_test(statistic, lags, f"no ARCH effects up to lag {lags}"), "lags": lags}
