"""Estimates with their errors, statistics, p-values and confidence intervals."""

from collections.abc import Mapping

import numpy as np

from econcli.inference.covariance import Covariance
from econcli.numerics.arrays import Vector
from econcli.numerics.distributions import critical_value, two_sided_p
from econcli.numerics.scales import Scale
from econcli.result import Table


def inference_columns(values: Vector, covariance: Covariance, level: float, scales: Mapping[int, Scale] = {}) -> Table:
    """The columns `estimate` to `ci_high`, and `df` where each estimate has its own."""
    errors = covariance.errors
    df: float | Vector | None = covariance.df
    own_df = {}
    if covariance.contrast_df is not None:
        contrasts = zip(np.eye(len(values)), errors, strict=True)
        df = own_df["df"] = np.array([covariance.contrast_df(c[None]) if e > 0 else np.nan for c, e in contrasts])
    statistics = values / np.where(errors > 0, errors, np.nan)
    reach = np.where(errors == 0, 0.0, critical_value(level, df) * errors)
    low, high = values - reach, values + reach
    for i, scale in scales.items():
        both = np.array([-reach[i], reach[i]])
        if scale == "log":
            low[i], high[i] = values[i] * np.exp(both / values[i])
        else:
            low[i], high[i] = np.tanh(np.arctanh(values[i]) + both / (1 - values[i] ** 2))
    return {
        "estimate": values,
        "std_error": errors,
        "statistic": statistics,
        "p_value": two_sided_p(statistics, df),
        "ci_low": low,
        "ci_high": high,
        **own_df,
    }
