"""What count models report beside their estimates, all from one pass."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from econcli.commands.likelihood.shared.outcomes import NonNegative
from econcli.models.likelihood.counts import Counts, log_mean_exposure
from econcli.models.likelihood.densities import log_factorial
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import Block, Rows
from econcli.result import Table, Test


class CountStatistics(NamedTuple):
    fit: dict[str, float]
    overdispersion: Test | None
    frequencies: Table | None


def poisson_unit(mean: float) -> float:
    """Poisson's likelihood grows with the outcome's units. Tiny ones would end a search early, and huge ones never."""
    return mean / min(max(mean, 1.0), 1e3)


def poisson_null(rows: Rows, mean: float, n: float) -> float:
    """The log-likelihood with an intercept and the offset alone."""
    rest = rows.sum(lambda b: b.total(-log_factorial(b.y) if b.offset is None else b.y * b.offset - log_factorial(b.y)))
    return rest + n * mean * (math.log(mean) - log_mean_exposure(rows) - 1)


def count_statistics(
    rows: Rows, indexes: Callable[[Block], Sequence[Any]], model: Counts, outcome: NonNegative, n: float
) -> CountStatistics:
    plain, most = not model.variance and not model.zeros, len(outcome.shares) - 1

    def sums(block: Block) -> tuple[Vector | None, Vector | None]:
        own, weights = indexes(block), block.row_weights
        frequencies = model.frequencies(own, weights, most) if outcome.whole else None
        return frequencies, _poisson_sums(block.y, own[0], weights) if plain else None

    predicted, poisson = rows.sum(sums)
    table = None
    if predicted is not None:
        table = {"count": np.arange(most + 1), "observed": outcome.shares, "predicted": predicted / n}
    if poisson is None:
        return CountStatistics({}, None, table)
    fit = {"deviance": max(float(poisson[0]), 0.0), "pearson": float(poisson[1])}
    return CountStatistics(fit, _overdispersion(poisson[2], poisson[3], poisson[4], n), table)


def _poisson_sums(y: Vector, index: Vector, weights: Vector) -> Vector:
    """The deviance, Pearson's statistic, and the products for regressing ((y - mu)^2 - y)/mu on mu."""
    mean = np.maximum(np.exp(index), np.finfo(float).tiny)
    gap = y - mean
    pearson = gap * gap / mean
    excess, weighted = pearson - y / mean, weights * mean
    deviance = 2 * (y * (np.log(y + (y == 0)) - index) - gap)
    return np.array(
        [weights @ deviance, weights @ pearson, weighted @ mean, weighted @ excess, (weights * excess) @ excess]
    )


def _overdispersion(squares: float, products: float, total: float, n: float) -> Test:
    """Cameron and Trivedi (1990): the t ratio of alpha in a variance of mu + alpha mu^2."""
    left = total - products / squares * products
    statistic = products / np.sqrt(squares) / np.sqrt(left / (n - 1)) if n > 1 and left > 1e-12 * total else np.nan
    if np.isnan(statistic):
        warn("singular_test", "the test of overdispersion is undefined: its regression leaves no residual")
    null = "the variance equals the mean, and is not larger"
    return {
        "statistic": float(statistic),
        "distribution": "normal",
        "p_value": float(special.ndtr(-statistic)),
        "null": null,
    }
