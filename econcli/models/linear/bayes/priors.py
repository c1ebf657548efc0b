"""Independent priors, and their joint log density."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.numerics.arrays import Array, Vector


class Prior(NamedTuple):
    """Flat, normal(mean, sd), uniform(low, high), gamma(shape, rate), invgamma(shape, scale) or beta(a, b)."""

    law: str = "flat"
    first: float = 0.0
    second: float = 0.0

    @property
    def proper(self) -> bool:
        return self not in (FLAT, JEFFREYS)

    def __str__(self) -> str:
        return f"{self.law}({self.first:.15g}, {self.second:.15g})" if self.proper else _IMPROPER[self]


FLAT = Prior()
JEFFREYS = Prior("invgamma")
_IMPROPER = {FLAT: "flat", JEFFREYS: "1/sigma2"}


class Kernel(NamedTuple):
    """Every law is a case of one density, here for all parameters at once. Between `low` and `high` its logarithm is

    -precision (x - mean)^2/2 + low_power log(x - low) + high_power log(high - x) - rate x - scale/x.
    """

    low: Vector
    high: Vector
    mean: Vector
    precision: Vector
    low_power: Vector
    high_power: Vector
    rate: Vector
    scale: Vector
    typical: Vector
    """A value well inside the bounds."""

    @classmethod
    def of(cls, priors: Sequence[Prior]) -> Kernel:
        given = [{"low": -math.inf, "high": math.inf, **_constants(prior)} for prior in priors]
        return cls(*(np.array([own.get(field, 0.0) for own in given], dtype=float) for field in cls._fields))

    def allows(self, points: Array) -> Array:
        return np.asarray((points > self.low) & (points < self.high))

    def log_density(self, points: Array) -> Array:
        """Up to a constant, for each row of points; NaN outside the bounds."""
        above, below = self._margins(points)
        terms = self.low_power * np.log(above) + self.high_power * np.log(below) - self.scale / above
        return np.asarray((terms - self.rate * points - self.precision * (points - self.mean) ** 2 / 2).sum(axis=-1))

    def derivatives(self, point: Vector) -> tuple[Vector, Vector]:
        """The first and the second in each parameter."""
        above, below = self._margins(point)
        first = self.low_power / above - self.high_power / below + self.scale / above**2 - self.rate
        second = -self.low_power / above**2 - self.high_power / below**2 - 2 * self.scale / above**3
        return first - self.precision * (point - self.mean), second - self.precision

    def off_bounds(self) -> Kernel:
        """Times the Jacobian of a log or logit scale, on which a mode cannot lie at a bound."""
        return self._replace(
            low_power=self.low_power + np.isfinite(self.low), high_power=self.high_power + np.isfinite(self.high)
        )

    def _margins(self, points: Array) -> tuple[Array, Array]:
        above, below = points - self.low, self.high - points
        return np.where(above == np.inf, 1.0, above), np.where(below == np.inf, 1.0, below)


def _constants(prior: Prior) -> dict[str, float]:
    law, a, b = prior
    if law == "normal":
        return {"mean": a, "precision": b**-2, "typical": a}
    if law == "uniform":
        return {"low": a, "high": b, "typical": (a + b) / 2}
    if law == "gamma":
        return {"low": 0, "low_power": a - 1, "rate": b, "typical": a / b}
    if law == "invgamma":
        return {"low": 0, "low_power": -a - 1, "scale": b, "typical": b / a if a else 1}
    if law == "beta":
        return {"low": 0, "high": 1, "low_power": a - 1, "high_power": b - 1, "typical": a / (a + b)}
    return {}
