"""The positive-part James-Stein estimator, which shrinks all least-squares slopes by one factor."""

import math
from typing import NamedTuple

import numpy as np

from econcli.models.linear.regression import Regressions
from econcli.numerics.arrays import Vector


class Shrunk(NamedTuple):
    coefficients: Vector
    shrinkage: float
    sigma: float
    rss: float


def james_stein(regressions: Regressions, columns: list[int], sigma: float | None) -> Shrunk:
    """The first of the `columns` is the intercept. Without `sigma`, the errors' deviation is estimated."""
    fit, spread = regressions.fit(regressions.outcome, regressions.columns(columns)), regressions.spread
    sigma = math.sqrt(fit.rss / regressions.df_resid(fit)) if sigma is None else sigma
    explained = float(spread.deviations[-1] ** 2) - fit.rss
    shrinkage = max(0.0, 1 - (len(columns) - 3) * sigma * sigma / explained) if explained > 0 else 0.0
    slopes = shrinkage * fit.coefficients[1:] + 0.0  # no negative zeros
    intercept = spread.mean[-1] - spread.mean[columns[1:]] @ slopes
    return Shrunk(np.append(intercept, slopes), shrinkage, sigma, fit.rss + (1 - shrinkage) ** 2 * explained)
