"""Probit, logit and complementary log-log: P(y = 1) = F(x b)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from econcli.inference.margins import Response, typed_response
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.index import IndexModel
from econcli.models.likelihood.shared.jets import Curve, along
from econcli.models.likelihood.shared.normal import log_cdf
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import Block, Rows
from econcli.numerics.expression import Jet


class Link(NamedTuple):
    loglik: Callable[[Any, Vector], Curve]
    """From y, 0 or 1, and the index: log P(y), with its derivatives in the index."""
    probability: Callable[[Vector], Vector]
    quantile: Callable[[float], float]
    formula: str
    """F in the expression language, with `%s` for the index."""


def _probit(y: Any, index: Vector) -> Curve:
    sign = 2.0 * y - 1
    value, first, second = log_cdf(sign * index)
    return Curve(value, sign * first, second)


def _logit(y: Any, index: Vector) -> Curve:
    sign = 2.0 * y - 1
    z = sign * index
    odds = np.exp(-np.abs(z))
    likelier = 1 / (1 + odds)
    rarer = odds * likelier
    return Curve(np.minimum(z, 0) - np.log1p(odds), sign * np.where(z > 0, rarer, likelier), -rarer * likelier)


def _cloglog(y: Any, index: Vector) -> Curve:
    hazard = np.exp(index)
    event = np.where(index < -40, index, np.log(-np.expm1(-hazard)))
    first = np.exp(index - hazard - event)
    second = first * (1 - first) - np.exp(2 * index - hazard - event)
    return Curve(*(np.where(y > 0, part, -hazard) for part in (event, first, second)))


LINKS = {
    "probit": Link(_probit, special.ndtr, special.ndtri, "normcdf(%s)"),
    "logit": Link(_logit, special.expit, special.logit, "logistic(%s)"),
    "cloglog": Link(
        _cloglog,
        lambda index: -np.expm1(-np.exp(index)),
        lambda share: math.log(-math.log1p(-share)),
        "(1 - exp(-exp(min(%s, 7))))",  # beyond 7 the probability is one to 470 digits
    ),
}


@dataclass(frozen=True)
class Binary(IndexModel):
    link: Link

    def loglik(self, block: Block, indexes: Sequence[Any]) -> Jet:
        return along(0, self.link.loglik(block.y, indexes[0]))

    def expected(self, block: Block, indexes: Sequence[Any]) -> Jet:
        up, down = (self.link.loglik(y, indexes[0]).first for y in (1, 0))
        return self.loglik(block, indexes)._replace(second={(0, 0): np.where(up > 0, up * down, 0.0)})

    def start(self, equations: Sequence[Equation], rows: Rows) -> list[Vector]:
        return [equations[0].constant * self.link.quantile(equations[0].mean)]

    def responses(self) -> Mapping[str, Response]:
        return {"probability": typed_response(self.link.formula % "{xb}", "xb")}

    def sides(self, block: Block) -> Mapping[int, Vector]:
        return {0: 2 * block.y - 1}


def null_loglik(share: float, n: float) -> float:
    """With an intercept alone, every link fits the share of events exactly."""
    return n * (share * math.log(share) + (1 - share) * math.log1p(-share))
