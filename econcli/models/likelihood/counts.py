"""Poisson and negative binomial regression, plain, with a hurdle at zero, or with inflated zeros."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from econcli.inference.margins import Response
from econcli.models.likelihood import densities
from econcli.models.likelihood.binary import LINKS, Link
from econcli.models.likelihood.shared.base import VANISHED
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.index import Auxiliary, IndexModel
from econcli.models.likelihood.shared.jets import Curve, along, composed, minus, plus, renumbered, squares, times
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import Block, Rows
from econcli.numerics.expression import Jet

ZeroPart = Literal["hurdle", "inflate"]

MAX_LOG_MEAN = 300.0
"""The square of such a mean is still finite."""


@dataclass(frozen=True)
class Counts(IndexModel):
    """The indexes are log mu, then that of any zero part, then log alpha unless the density is Poisson's."""

    variance: densities.Variance | None = None
    zeros: ZeroPart | None = None
    link: Link = LINKS["logit"]

    discrete = True

    @property
    def auxiliary(self) -> Sequence[Auxiliary]:
        return (Auxiliary("alpha", "log", may_vanish=True),) if self.variance else ()

    def loglik(self, block: Block, indexes: Sequence[Any]) -> Jet:
        positive = block.y > 0
        if self.zeros:
            # The zero part alone can explain a zero, whose own mean may then be beyond floating point.
            unused = 0.0 if self.zeros == "hurdle" else np.clip(indexes[0], -MAX_LOG_MEAN, MAX_LOG_MEAN)
            indexes = [np.where(positive, indexes[0], unused), *indexes[1:]]
        density = self._density(block.y, indexes)
        if self.zeros == "hurdle":
            truncated = plus(density, self._truncation(indexes))
            return plus(times(positive, truncated), self._zero_part(positive, indexes))
        if self.zeros == "inflate":
            certain = self._zero_part(1, indexes)
            certain = certain._replace(value=np.where(positive, -np.inf, certain.value))
            return _either(certain, plus(density, self._zero_part(0, indexes)))
        return density

    def expected(self, block: Block, indexes: Sequence[Any]) -> Jet:
        """Of Poisson and NB2 without a zero part. Alpha keeps its observed information, as in R's `glm.nb`."""
        jet = self.loglik(block, indexes)
        if (1, 1) not in jet.second:
            return jet
        return jet._replace(second={(0, 0): -1 / (np.exp(-indexes[0]) + np.exp(indexes[1])), (1, 1): jet.second[1, 1]})

    def start(self, equations: Sequence[Equation], rows: Rows) -> list[Vector | float]:
        count = equations[0]
        start: list[Vector | float] = [count.constant * (math.log(count.mean) - log_mean_exposure(rows))]
        if self.zeros:
            positive = equations[1].mean
            start.append(
                equations[1].constant * self.link.quantile(positive if self.zeros == "hurdle" else (1 - positive) / 2)
            )
        if self.variance:
            excess = count.residual_deviation**2 / count.mean - 1
            start.append(max(excess / count.mean if self.variance == "nb2" else excess, 0.1))
        return start

    def responses(self) -> Mapping[str, Response]:
        return {"mean": self._mean}

    def sides(self, block: Block) -> Mapping[int, Vector]:
        positive = np.where(block.y > 0, 1.0, -1.0)
        if self.zeros == "hurdle":
            return {1: positive, 0: np.where(block.y > 0, count_sides(block.y - 1), np.nan)}
        return {1: -positive, 0: count_sides(block.y)} if self.zeros else {0: count_sides(block.y)}

    def frequencies(self, indexes: Sequence[Any], weights: Vector, most: int) -> Vector:
        """The weighted sum over rows of P(y = 0), and so on up to `most`."""
        share, zeros = weights, 0.0
        indexes = [np.clip(indexes[0], -MAX_LOG_MEAN, MAX_LOG_MEAN), *indexes[1:]]
        if self.zeros:
            counted = self._counted(indexes)
            share = weights * np.exp(counted.value)
            zeros = weights @ np.exp(self._zero_part(self.zeros == "inflate", indexes).value)
        log_alpha = indexes[-1] if self._dispersed(indexes) else None
        sums = np.array([share @ p for p in densities.probabilities(indexes[0], log_alpha, self.variance, most)])
        sums[0] = zeros + (0.0 if self.zeros == "hurdle" else sums[0])
        return sums

    def _dispersed(self, indexes: Sequence[Any]) -> bool:
        return self.variance is not None and not indexes[-1] <= np.log(VANISHED)

    def _density(self, y: Vector, indexes: Sequence[Any]) -> Jet:
        if self.variance and self._dispersed(indexes):
            jet = densities.negative_binomial(y, indexes[0], indexes[-1], self.variance)
            return renumbered(jet, 0, len(indexes) - 1)
        return densities.poisson(y, indexes[0])

    def _zero_part(self, event: Any, indexes: Sequence[Any]) -> Jet:
        return along(1, self.link.loglik(event, indexes[1]))

    def _truncation(self, indexes: Sequence[Any]) -> Jet:
        """-log(1 - P(y = 0)) under the density."""
        zero = self._density(np.zeros(len(indexes[0])), indexes)
        odds = 1 / np.expm1(-zero.value)
        return composed(Curve(-np.log(-np.expm1(zero.value)), odds, odds * (1 + odds)), zero)

    def _counted(self, indexes: Sequence[Any]) -> Jet:
        """The log of the factor by which a zero part scales the probability of every positive count."""
        if self.zeros == "hurdle":
            return plus(self._zero_part(1, indexes), self._truncation(indexes))
        return self._zero_part(0, indexes)

    def _mean(self, indexes: Sequence[Any], order: int) -> Jet:
        log_mean = Jet(indexes[0], {0: 1.0}, {})
        if self.zeros:
            log_mean = plus(log_mean, self._counted(indexes))
        mean = np.exp(log_mean.value)
        return composed(Curve(mean, mean, mean), log_mean)


def count_sides(y: Vector) -> Vector:
    """A zero is fitted best by a mean of zero."""
    return np.where(y == 0, -1.0, 0.0)


def log_mean_exposure(rows: Rows) -> float:
    """The log of the weighted mean of exp(offset)."""
    first = rows.first().offset
    if first is None:
        return 0.0
    level = float(first.max())

    def sums(block: Block) -> tuple[float, float]:
        assert block.offset is not None
        return block.total(np.exp(block.offset - level)), block.total_weight

    return level + float(np.log(np.divide(*rows.sum(sums))))


def _either(a: Jet, b: Jet) -> Jet:
    """log(exp a + exp b)."""
    gap = minus(a._replace(second={}), b._replace(second={}))
    odds = np.exp(-np.abs(gap.value))
    likelier = 1 / (1 + odds)
    rarer, value = odds * likelier, np.maximum(a.value, b.value) + np.log1p(odds)
    share_a, share_b = np.where(gap.value > 0, likelier, rarer), np.where(gap.value > 0, rarer, likelier)
    mixed = plus(times(share_a, a._replace(value=0.0)), times(share_b, b._replace(value=0.0)))
    return plus(mixed, Jet(value, {}, squares(rarer * likelier, gap.first)))
