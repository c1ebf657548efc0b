"""Durations in accelerated-time form: log T = x b + sigma e."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from econcli.inference.margins import Response, typed_response
from econcli.models.likelihood.binary import LINKS
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.index import Auxiliary, IndexModel
from econcli.models.likelihood.shared.jets import Curve, plus, times
from econcli.models.likelihood.shared.normal import location_scale
from econcli.numerics.arrays import Mask, Vector
from econcli.numerics.blocks import Block, Rows
from econcli.numerics.expression import Jet
from econcli.numerics.functions import log_normal_density


class Law(NamedTuple):
    curve: Callable[[Vector, Mask], Curve]
    """At values of e: its log density where a spell ended, and elsewhere the log probability of lying above."""
    median: float
    """Of e."""
    log_mean: str
    """The log of the mean of exp(sigma e), with `%s` for sigma."""


def _extreme_value(z: Vector, ended: Mask) -> Curve:
    hazard = np.exp(z)
    return Curve(ended * z - hazard, ended - hazard, -hazard)


def _normal(z: Vector, ended: Mask) -> Curve:
    parts = zip((log_normal_density(z), -z, np.full(len(z), -1.0)), LINKS["probit"].loglik(0, z), strict=True)
    return Curve(*(np.where(ended, density, tail) for density, tail in parts))


def _logistic(z: Vector, ended: Mask) -> Curve:
    tail, factor = LINKS["logit"].loglik(0, z), 1.0 + ended
    return Curve(ended * z + factor * tail.value, factor * tail.first + ended, factor * tail.second)


_WEIBULL = Law(_extreme_value, math.log(math.log(2)), "lgamma(1 + %s)")
LAWS = {
    "exponential": _WEIBULL,
    "weibull": _WEIBULL,
    "lognormal": Law(_normal, 0.0, "%s^2/2"),
    "loglogistic": Law(_logistic, 0.0, "ifelse(%s < 1, log(pi*%s/sin(pi*%s)), 1/0)"),
}


@dataclass(frozen=True)
class Accelerated(IndexModel):
    """The indexes are x b and log sigma. y is log T; the last two columns of x are the event and the entry time."""

    law: str

    @property
    def auxiliary(self) -> Sequence[Auxiliary]:
        return () if self.law == "exponential" else (Auxiliary("sigma", "log"),)

    def loglik(self, block: Block, indexes: Sequence[Any]) -> Jet:
        log_sigma = indexes[1] if self.auxiliary else 0.0
        ended, late = block.x[:, -2] > 0, block.x[:, -1] > 0

        def at(log_time: Vector, density: Mask) -> Jet:
            z = (log_time - indexes[0]) / np.exp(log_sigma)
            return location_scale(z, log_sigma, LAWS[self.law].curve(z, density), density)

        jet = at(block.y, ended)
        if late.any():
            entry = np.where(late, np.log(block.x[:, -1]), indexes[0])
            jet = plus(jet, times(-1.0 * late, at(entry, np.zeros_like(ended))))
        value = jet.value - ended * block.y
        return (
            jet._replace(value=value) if self.auxiliary else Jet(value, {0: jet.first[0]}, {(0, 0): jet.second[0, 0]})
        )

    def start(self, equations: Sequence[Equation], rows: Rows) -> list[Vector | float]:
        """Least squares, moved to where an exponential model would expect as many events as there are."""
        (equation,) = equations
        slopes, sigma = equation.least_squares, equation.residual_deviation

        def sums(block: Block) -> tuple[float, float]:
            exposure = np.exp(block.y - block.x[:, :-2] @ slopes)
            return block.total(exposure), block.total(block.x[:, -2])

        shift = float(np.log(np.divide(*rows.sum(sums))))
        slopes = slopes + equation.constant * (shift if math.isfinite(shift) else 0.0)
        return [slopes, max(sigma, 1.0)] if self.auxiliary else [slopes]

    def responses(self) -> Mapping[str, Response]:
        law = LAWS[self.law]
        sigma, indexes = ("exp({s})", ("xb", "s")) if self.auxiliary else ("1", ("xb",))
        logs = {"median": f"({law.median!r})*{sigma}", "mean": law.log_mean.replace("%s", sigma)}
        return {name: typed_response(f"exp({{xb}} + {text})", *indexes) for name, text in logs.items()}

    def sides(self, block: Block) -> Mapping[int, Vector]:
        return {0: 1 - block.x[:, -2]}
