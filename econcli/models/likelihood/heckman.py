"""Sample selection: y = x b + sigma e is seen where w c + v > 0, and e and v are normal with correlation rho.

A block's x holds the outcome's columns, the selection's, and last 1 for a selected row. Where that is 0, so are y and
the outcome's columns.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from econcli.errors import EstimationError
from econcli.inference.covariance import Covariance
from econcli.inference.margins import Response, typed_response
from econcli.inference.scores import Scheme
from econcli.models.likelihood.binary import LINKS, Binary
from econcli.models.likelihood.shared.base import Fit
from econcli.models.likelihood.shared.covariance import covariance_of
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.fewer_rows import thinned
from econcli.models.likelihood.shared.index import Auxiliary, IndexLikelihood, IndexModel
from econcli.models.likelihood.shared.jets import composed, plus, renumbered, times
from econcli.models.likelihood.shared.normal import log_cdf, normal_regression
from econcli.models.likelihood.shared.search import USUAL_STEPS, climb, maximum
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows, Rows
from econcli.numerics.expression import Jet
from econcli.numerics.least_squares import independent_columns, solve
from econcli.numerics.optimize.newton import NoMaximum

LARGEST_START = 0.95
"""For rho, whose two-step value may lie outside its range."""
FAR_RHO = 0.97
FAR_ROWS = 2500


@dataclass(frozen=True)
class Heckman(IndexModel):
    """The indexes are x b, w c, log sigma and atanh rho."""

    two_step: "TwoStep | None" = None
    """Where the search starts."""

    @property
    def auxiliary(self) -> Sequence[Auxiliary]:
        return Auxiliary("sigma", "log"), Auxiliary("rho", "atanh")

    def loglik(self, block: Block, indexes: Sequence[Any]) -> Jet:
        mean, w, log_sigma, angle = indexes
        seen, sigma = block.x[:, -1], np.exp(log_sigma)
        z = seen * (block.y - mean) / sigma
        # Given z, a row is selected with probability cdf((w + rho z)/sqrt(1 - rho^2)) = cdf(w cosh + z sinh).
        cosh, sinh = seen * np.cosh(angle), seen * np.sinh(angle)
        given = w * cosh + z * sinh
        first = {0: -sinh / sigma, 1: cosh + seen - 1, 2: -z * sinh, 3: w * sinh + z * cosh}
        second = {
            (0, 2): sinh / sigma,
            (0, 3): -cosh / sigma,
            (1, 3): sinh,
            (2, 2): z * sinh,
            (2, 3): -z * cosh,
            (3, 3): given,
        }
        selection = Jet(given + (seen - 1) * w, first, second)
        regression = times(seen, renumbered(normal_regression(z * sigma, log_sigma), 0, 2))
        return plus(composed(log_cdf(selection.value), selection), regression)

    def start(self, equations: Sequence[Equation], rows: Rows) -> list[Vector | float]:
        steps = self.two_step or TwoStep.of(rows.held("heckman"), equations, rows.size)
        return [
            steps.second[:-1],
            steps.probit.coefficients,
            steps.sigma,
            np.clip(steps.rho, -LARGEST_START, LARGEST_START),
        ]

    def spare_start(self, equations: Sequence[Equation]) -> list[Vector | float] | None:
        """The two equations fitted apart. A Mills ratio that is nearly collinear makes the two steps a poor start."""
        if self.two_step is None:
            return None
        return [equations[0].least_squares, self.two_step.probit.coefficients, equations[0].residual_deviation, 0.0]

    def responses(self) -> Mapping[str, Response]:
        return selection_responses("tanh({a})*exp({s})", "s", "a")

    def sides(self, block: Block) -> Mapping[int, Vector]:
        return {1: 2 * block.x[:, -1] - 1}


def higher_elsewhere(fit: Fit) -> tuple[float, float] | None:
    """A rho near 1 or -1 at which the likelihood is above this peak, and its value there.

    A skewed outcome is mimicked by strong selection, which makes a second peak. With rho held there is only one, so a
    short climb on part of the rows finds a point that all the rows can then judge.
    """
    likelihood = fit.likelihood
    pilot = likelihood.on(thinned(likelihood.rows, likelihood.rows.size // FAR_ROWS | 1))
    heights = {}
    for rho in (-FAR_RHO, FAR_RHO):
        try:
            point = climb(pilot, np.append(fit.point[:-1], rho), np.eye(len(fit.point))[:, :-1], USUAL_STEPS).point
        except NoMaximum as failure:
            point = failure.point
        if (height := likelihood.local(point).value) > fit.loglik + 1e-3:
            heights[rho] = height
    return max(heights.items(), key=lambda item: item[1], default=None)


def selection_responses(coefficient: str, *auxiliary: str) -> dict[str, Response]:
    """`coefficient` is that of the Mills ratio, typed in the `auxiliary` indexes."""
    mills = "exp(log(normpdf({wc})) - log(normcdf({wc})))"
    texts = {"latent": "{xb}", "selected": f"{{xb}} + {coefficient}*{mills}", "probability": "normcdf({wc})"}
    return {name: typed_response(text, "xb", "wc", *auxiliary) for name, text in texts.items()}


class TwoStep(NamedTuple):
    """A probit, then least squares on x and the inverse Mills ratio (Heckman, 1979)."""

    probit: Fit
    second: Vector
    """b, then lambda."""
    sigma: float
    regressors: Matrix
    """Of the second step, in the selected rows, as are `selection` and `delta`."""
    root: Matrix
    selection: Matrix
    delta: Vector
    """Minus the slope of the Mills ratio."""

    @classmethod
    def of(cls, rows: MemoryRows, equations: Sequence[Equation], n: float, max_steps: int | None = None) -> "TwoStep":
        width = len(equations[0].names)
        choices = rows.map(
            lambda block: block._replace(y=block.x[:, -1], x=block.x[:, width:-1]), len(equations[1].names)
        )
        probit = maximum(IndexLikelihood(Binary(LINKS["probit"]), equations[1:], choices, n), max_steps)
        whole = rows.whole()
        seen = whole.take(np.flatnonzero(whole.x[:, -1]))
        selection = seen.x[:, width:-1]
        _, mills, slope = log_cdf(selection @ probit.coefficients)
        regressors = np.column_stack([seen.x[:, :width], mills])
        weights = seen.row_weights
        weighted = regressors * np.sqrt(weights)[:, None]
        if len(independent_columns(weighted)) <= width:
            message = "the model is not identified: the Mills ratio is collinear with the outcome's regressors"
            raise EstimationError("not_identified", message, "give --select a regressor that the outcome lacks")
        second, root = solve(weighted, seen.y * np.sqrt(weights))
        variance = weights @ ((seen.y - regressors @ second) ** 2 - second[-1] ** 2 * slope) / weights.sum()
        return cls(probit, second, float(np.sqrt(variance)), regressors, root, selection, -slope)

    @property
    def rho(self) -> float:
        return float(self.second[-1] / self.sigma)

    def estimates(self) -> tuple[Vector, Covariance]:
        """b, c and lambda, with the covariance that allows for the first step. It assumes rows without weights."""
        first = covariance_of(self.probit, Scheme())
        whitened, size = self.regressors @ self.root, len(self.second)
        spill = self.rho * (whitened.T * self.delta) @ (self.selection @ first.root)
        own = (whitened.T * (1 - self.rho**2 * self.delta)) @ whitened + spill @ first.core @ spill.T
        core = np.block([[own, spill @ first.core], [first.core @ spill.T, first.core]])
        root = np.zeros_like(core)
        root[:size, :size], root[size:, size:] = self.sigma * self.root, first.root
        order = [*range(size - 1), *range(size, len(core)), size - 1]
        return np.append(self.second, self.probit.coefficients)[order], Covariance(root[order], core, "iid")
