"""What the driver asks of any likelihood."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from econcli.inference.information import inverse
from econcli.inference.resampling import Pairs
from econcli.inference.scores import Scores
from econcli.numerics.arrays import Mask, Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows, Rows
from econcli.numerics.optimize.newton import Local
from econcli.numerics.scales import Scale


class Likelihood(ABC):
    """A weighted sum of log-likelihoods, as a function of a point whose coefficients are `basis @ point`.

    The basis lets a likelihood work in well-conditioned columns. It leaves the auxiliary parameters alone: they come
    last, on their natural scale, and outside their range the value is not finite.
    """

    rows: Rows
    """One row for each observation, with weights of mean one."""
    n: float
    """Observations, counting frequency weights."""
    names: Sequence[str]
    basis: Matrix
    auxiliary: int = 0
    """How many of the parameters are auxiliary."""
    scales: Mapping[int, Scale] = {}
    """By position, the scale on which a parameter is searched for and its interval is taken."""
    vanishing: int | None = None
    """The position of a dispersion whose estimate may be zero. It is then held at `VANISHED`."""
    absorbed: int = 0
    """Parameters that are concentrated out, and count in k."""
    unit: float = 1.0
    """What counts as one unit of the value when convergence is judged; a quasi-likelihood has its outcome's units."""
    noise: float = 0.0
    """The rounding error of the value, where that is the small difference of large terms."""
    verifies: bool = True
    """Whether a search asks `check` and `explain`."""

    @abstractmethod
    def start(self) -> Vector: ...

    @abstractmethod
    def local(self, point: Vector) -> Local:
        """The sum, with its gradient and Hessian."""

    @abstractmethod
    def scores(self, point: Vector) -> tuple[Rows, Scores]:
        """Rows with the observations' weights, clusters and periods, and the function that gives their scores."""

    def spare_start(self) -> Vector | None:
        """For a likelihood with several peaks, where to begin again if the search from `start` goes astray."""
        return None

    def nearer(self, start: Vector, directions: Matrix) -> Vector:
        """A better start for a search along these directions, if one is cheap to find."""
        return start

    def expected_hessian(self, point: Vector) -> Matrix:
        """For `--vcov eim`, which only a command whose likelihood overrides this may offer."""
        raise NotImplementedError

    def check(self, fit: Fit) -> None:  # noqa: B027
        """Raise if the search only came to rest on a slope that rises for ever."""

    def explain(self, point: Vector) -> None:  # noqa: B027
        """The search failed at this point. Raise, if the model can give a better reason than the optimiser's."""

    def on(self, rows: Rows) -> Self:
        """The same model and parameters on other rows of the same kind."""
        other = copy(self)
        other.rows = rows
        return other

    def resampler(self) -> Callable[[np.random.Generator], Self]:
        """A function that draws a bootstrap sample of the observations, or of whole clusters."""
        pairs = Pairs(self.rows.held("--bootstrap").whole())
        return lambda generator: self.on(MemoryRows.of(pairs.draw(generator)))


VANISHED = 1e-30
PERFECT = 1 - 1e-6
"""A correlation that climbs beyond this is on its way to one."""


class Fit(NamedTuple):
    """A maximum."""

    likelihood: Likelihood
    point: Vector
    local: Local
    directions: Matrix
    """Its columns span the moves of the point that restrictions and bounds leave free."""
    steps: int
    without_dispersion: float | None = None
    """The highest value with the `vanishing` parameter at zero."""

    @property
    def loglik(self) -> float:
        return float(self.local.value)

    @property
    def spread(self) -> Matrix:
        """The inverse of minus the Hessian within the free directions, which turns a gradient into Newton's step."""
        moves = self.directions
        return moves @ inverse(-moves.T @ self.local.hessian @ moves) @ moves.T

    @property
    def at_bound(self) -> bool:
        position = self.likelihood.vanishing
        return position is not None and bool(self.point[position] == VANISHED)

    @property
    def coefficients(self) -> Vector:
        return self.likelihood.basis @ np.where(self.point == VANISHED, 0.0, self.point)


def with_mean_weight_one(rows: Rows, n: float) -> Rows:
    """Rows whose weights add up to `n`, so that the scale of `--weights` means nothing."""
    if rows.first().weights is None:
        return rows
    factor = n / rows.sum(lambda block: block.total_weight)

    def rescaled(block: Block) -> Block:
        return block._replace(weights=block.weighted(np.full(len(block.y), factor)))

    return rows if factor == 1 else rows.map(rescaled)


def count_of(block: Block, which: Mask) -> float:
    """How many rows are marked, counting frequency weights but no others."""
    return float(np.count_nonzero(which) if block.counts is None else block.counts @ which)
