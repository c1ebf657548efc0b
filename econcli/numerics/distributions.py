"""Tails and quantiles of the reference distributions. Small p-values come from the tail itself."""

from typing import Any

import numpy as np
from scipy import special


def two_sided_p(statistic: Any, df: Any = None) -> Any:
    """Of a t statistic, or of a z statistic if `df` is None."""
    return 2 * (special.ndtr(-np.abs(statistic)) if df is None else special.stdtr(df, -np.abs(statistic)))


def critical_value(level: float, df: Any = None) -> Any:
    """How many standard errors a two-sided interval reaches: by t, or by the normal if `df` is None."""
    tail = (1 - level) / 2
    return -(special.ndtri(tail) if df is None else special.stdtrit(df, tail))


def chi2_p(statistic: Any, df: Any) -> Any:
    return special.chdtrc(df, np.maximum(statistic, 0))


def f_p(statistic: Any, df: Any, df2: Any) -> Any:
    return special.fdtrc(df, df2, np.maximum(statistic, 0))


def tails(level: float) -> list[float]:
    """The probabilities at which an equal-tailed interval ends."""
    return [(1 - level) / 2, (1 + level) / 2]
