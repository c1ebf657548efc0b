"""The densities that independent shocks may be taken to have. Each has mean 0 and variance 1."""

import math
from dataclasses import dataclass

import numpy as np

from econcli.numerics.arrays import Array


@dataclass(frozen=True)
class Student:
    df: float

    def derivatives(self, x: Array) -> tuple[Array, Array, Array]:
        """The log density and its first two derivatives."""
        spread, power = self.df - 2, self.df + 1
        constant = math.lgamma(power / 2) - math.lgamma(self.df / 2) - math.log(math.pi * spread) / 2
        squares = x * x
        weights = power / (spread + squares)
        curvature = weights * (squares - spread) / (spread + squares)
        return constant - power / 2 * np.log1p(squares / spread), -weights * x, curvature


@dataclass(frozen=True)
class Mixture:
    """Two normals. These describe the first; the second is what gives the whole its mean and variance."""

    weight: float
    mean: float
    deviation: float

    @property
    def other_mean(self) -> float:
        return -self.weight * self.mean / (1 - self.weight)

    @property
    def other_variance(self) -> float:
        second_moment = self.deviation * self.deviation + self.mean * self.mean
        return (1 - self.weight * second_moment) / (1 - self.weight) - self.other_mean * self.other_mean

    def derivatives(self, x: Array) -> tuple[Array, Array, Array]:
        variance, other_variance = self.deviation**2, self.other_variance
        first, slope = _weighted_normal(x, self.weight, self.mean, variance)
        second, other_slope = _weighted_normal(x, 1 - self.weight, self.other_mean, other_variance)
        value = np.logaddexp(first, second)
        share = np.exp(first - value)
        gap = slope - other_slope
        curvature = share * (1 - share) * gap**2 - share / variance - (1 - share) / other_variance
        return value, other_slope + share * gap, curvature


Density = Student | Mixture


def _weighted_normal(x: Array, weight: float, mean: float, variance: float) -> tuple[Array, Array]:
    slope = (mean - x) / variance
    return math.log(weight) - math.log(2 * math.pi * variance) / 2 - slope * slope * (variance / 2), slope
