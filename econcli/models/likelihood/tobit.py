"""A normal regression that is censored, or truncated, at one limit or two."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from econcli.inference.margins import Response, typed_response
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.index import Auxiliary, IndexModel
from econcli.models.likelihood.shared.jets import Curve, minus
from econcli.models.likelihood.shared.normal import location_scale, log_cdf
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, Rows
from econcli.numerics.expression import Jet
from econcli.numerics.functions import log_normal_density


@dataclass(frozen=True)
class Tobit(IndexModel):
    """The indexes are x b and log sigma. A limit that is absent is infinite."""

    left: float = 0.0
    right: float = math.inf
    truncated: bool = False
    heteroskedastic: bool = False
    """Whether log sigma is an equation of its own."""

    @property
    def auxiliary(self) -> Sequence[Auxiliary]:
        return () if self.heteroskedastic else (Auxiliary("sigma", "log"),)

    def loglik(self, block: Block, indexes: Sequence[Any]) -> Jet:
        mean, log_sigma = indexes
        z, side = self._standardised(block, indexes)
        curve = Curve(log_normal_density(z), -z, np.full(len(z), -1.0))
        censored = np.flatnonzero(side)
        tail = log_cdf(-side[censored] * z[censored])
        curve.value[censored], curve.second[censored] = tail.value, tail.second
        curve.first[censored] = -side[censored] * tail.first
        jet = location_scale(z, log_sigma, curve, side == 0)
        return minus(jet, self._log_within(mean, np.exp(log_sigma))) if self.truncated else jet

    def start(self, equations: Sequence[Equation], rows: Rows) -> list[Vector | float]:
        sigma = equations[0].residual_deviation
        return [equations[0].least_squares, equations[1].constant * math.log(sigma) if self.heteroskedastic else sigma]

    def sides(self, block: Block) -> Mapping[int, Vector]:
        return {} if self.truncated else {0: self.side(block.y)}

    def side(self, y: Vector) -> Vector:
        """-1 at or below the left limit, 1 at or above the right one, and 0 between."""
        return np.subtract(y >= self.right, y <= self.left, dtype=float)

    def responses(self) -> Mapping[str, Response]:
        a, b = (f"((({limit!r}) - {{xb}})/exp({{s}}))" for limit in (self.left, self.right))
        has_left, has_right = math.isfinite(self.left), math.isfinite(self.right)
        if has_left and has_right:
            # Taken from the nearer tail, where the difference does not cancel.
            within = f"ifelse({a} > 0, normcdf(-{a}) - normcdf(-{b}), normcdf({b}) - normcdf({a}))"
            lift = f"ifelse({a} > 0, {_lift(a, b)}, -{_lift('(-' + b + ')', '(-' + a + ')')})"
        elif has_left:
            within, lift = f"normcdf(-{a})", _hazard(a, a)
        else:
            within, lift = (f"normcdf({b})", f"-{_hazard(b, '(-' + b + ')')}") if has_right else ("1", "0")
        truncated = f"({{xb}} + exp({{s}})*({lift}))"
        censored = f"{within}*{truncated}"
        censored += f" + ({self.left!r})*normcdf({a})" if has_left else ""
        censored += f" + ({self.right!r})*normcdf(-{b})" if has_right else ""
        texts = {"latent": "{xb}", "censored": censored, "truncated": truncated, "probability": within}
        names = ("latent", "truncated") if self.truncated else texts
        return {name: typed_response(texts[name], "xb", "s") for name in names}

    def normality_moments(self, block: Block, indexes: Sequence[Any]) -> Matrix:
        """The expected third and fourth powers of each row's error, less the normal's (Chesher and Irish, 1987)."""
        z, side = self._standardised(block, indexes)
        hazard = side * log_cdf(-side * z).first
        third = np.where(side == 0, z**3, (z * z + 2) * hazard)
        return np.column_stack([third, np.where(side == 0, z**4 - 3, (z**3 + 3 * z) * hazard)])

    def _standardised(self, block: Block, indexes: Sequence[Any]) -> tuple[Vector, Vector]:
        return (np.clip(block.y, self.left, self.right) - indexes[0]) / np.exp(indexes[1]), self.side(block.y)

    def _log_within(self, mean: Vector, sigma: Any) -> Jet:
        """log P(left < y* < right)."""
        a, b = (self.left - mean) / sigma, (self.right - mean) / sigma
        upper = a > 0
        low, high = special.log_ndtr(np.where(upper, -b, a)), special.log_ndtr(np.where(upper, -a, b))
        value = high + np.log(-np.expm1(low - high))
        m = np.zeros((4, len(mean)))  # z^k pdf(z)/P, between the limits
        for sign, z, limit in ((-1, a, self.left), (1, b, self.right)):
            if math.isfinite(limit):
                m += sign * np.exp(log_normal_density(z) - value) * np.array([np.ones(len(z)), z, z * z, z * z * z])
        second = {
            (0, 0): -(m[1] + m[0] ** 2) / sigma**2,
            (0, 1): (m[0] - m[2] - m[0] * m[1]) / sigma,
            (1, 1): m[1] - m[3] - m[1] ** 2,
        }
        return Jet(value, {0: -m[0] / sigma, 1: -m[1]}, second)


def _hazard(z: str, limit: str) -> str:
    """pdf(z) over the probability above `limit`, in logs since both underflow."""
    return f"exp(log(normpdf({z})) - log(normcdf(-{limit})))"


def _lift(a: str, b: str) -> str:
    """The mean of a standard normal between a and b, for an interval that does not lie far below zero."""
    return f"(({_hazard(a, a)} - {_hazard(b, a)})/(1 - exp(log(normcdf(-{b})) - log(normcdf(-{a})))))"
