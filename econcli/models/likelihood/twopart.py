"""Whether the outcome is positive, and a normal regression of it, or of its log, where it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from econcli.inference.margins import Response, typed_response
from econcli.models.likelihood.binary import Link
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.index import Auxiliary, IndexModel
from econcli.models.likelihood.shared.jets import along, plus, renumbered, times
from econcli.models.likelihood.shared.normal import normal_regression
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import Block, Rows
from econcli.numerics.expression import Jet


@dataclass(frozen=True)
class TwoPart(IndexModel):
    """The indexes are the outcome's, the hurdle's and log sigma."""

    link: Link
    log: bool

    @property
    def auxiliary(self) -> Sequence[Auxiliary]:
        return (Auxiliary("sigma", "log"),)

    def loglik(self, block: Block, indexes: Sequence[Any]) -> Jet:
        mean, hurdle, log_sigma = indexes
        positive = block.y > 0
        amount = np.log(np.where(positive, block.y, 1.0)) if self.log else block.y
        regression = normal_regression(np.where(positive, amount - mean, 0.0), log_sigma)
        if self.log:
            regression = regression._replace(value=regression.value - amount)
        return plus(times(positive, renumbered(regression, 0, 2)), along(1, self.link.loglik(positive, hurdle)))

    def start(self, equations: Sequence[Equation], rows: Rows) -> list[Vector | float]:
        outcome, hurdle = equations
        return [outcome.least_squares, hurdle.constant * self.link.quantile(hurdle.mean), outcome.residual_deviation]

    def responses(self) -> Mapping[str, Response]:
        probability, positive = self.link.formula % "{zc}", "exp({xb} + exp(2*{s})/2)" if self.log else "{xb}"
        texts = {"probability": probability, "positive": positive, "mean": f"{probability}*{positive}"}
        return {name: typed_response(text, "xb", "zc", "s") for name, text in texts.items()}

    def sides(self, block: Block) -> Mapping[int, Vector]:
        return {1: np.where(block.y > 0, 1.0, -1.0)}
