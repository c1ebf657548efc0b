"""Information criteria, on one definition for every model."""

import math

from econcli.numerics.functions import LOG_2PI


def criteria(loglik: float, parameters: float, n: float, hq: bool = False) -> dict[str, float]:
    """`loglik`, `aic` and `bic`, and for time series Hannan and Quinn's `hq`."""
    found = {"loglik": loglik, "aic": -2 * loglik + 2 * parameters, "bic": -2 * loglik + parameters * math.log(n)}
    if hq:
        found["hq"] = -2 * loglik + 2 * parameters * math.log(math.log(n)) if n > 1 else math.nan
    return found


def gaussian_loglik(log_variance: float, n: float, series: int = 1) -> float:
    """Of normal errors at their estimated variance. For several series, that is the determinant of their covariance."""
    return float(-n * (series * (LOG_2PI + 1) + log_variance) / 2)
