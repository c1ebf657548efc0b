"""Likelihoods that see each row through linear indexes. A model supplies its own mathematics, and nothing else."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from econcli.errors import EstimationError
from econcli.inference.margins import Response
from econcli.inference.scores import Scores
from econcli.models.likelihood.shared.base import VANISHED, Fit, Likelihood, with_mean_weight_one
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.fewer_rows import tabulated, thinned
from econcli.models.likelihood.shared.runaway import drifting
from econcli.models.likelihood.shared.search import FLAT, USUAL_STEPS, climb, runs_away
from econcli.models.likelihood.shared.separation import refuse_separation
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows, Rows
from econcli.numerics.expression import Jet
from econcli.numerics.indexes import Indexes
from econcli.numerics.optimize.newton import Local
from econcli.numerics.scales import Scale
from econcli.spec.terms import own_names

PILOT_ROWS = 200_000
PILOT_STRIDE = 20


class Auxiliary(NamedTuple):
    name: str
    scale: Scale | None = None
    may_vanish: bool = False


class IndexModel(ABC):
    """`indexes` holds x b for each equation, then each auxiliary parameter on its scale: see `numerics.indexes`.

    A block's x may have further columns after those of the equations, for what else a model must know of a row.
    """

    discrete = False
    """Whether the outcome takes few values, and x has no further columns."""

    @property
    def auxiliary(self) -> Sequence[Auxiliary]:
        return ()

    @abstractmethod
    def loglik(self, block: Block, indexes: Sequence[Any]) -> Jet:
        """Each row's log-likelihood, unweighted, with its first and second derivatives in the indexes."""

    @abstractmethod
    def start(self, equations: Sequence[Equation], rows: Rows) -> Sequence[Vector | float]:
        """Each equation's coefficients, then each auxiliary parameter on its natural scale."""

    def spare_start(self, equations: Sequence[Equation]) -> Sequence[Vector | float] | None:
        """See `Likelihood.spare_start`."""
        return None

    def responses(self) -> Mapping[str, Response]:
        """What margins and predictions are of. The first is the model's fitted value."""
        return {}

    def expected(self, block: Block, indexes: Sequence[Any]) -> Jet:
        """`loglik` with the second derivatives at their expectations, for a model that offers `--vcov eim`."""
        raise NotImplementedError

    def sides(self, block: Block) -> Mapping[int, Vector]:
        """For each equation that separation can strike, where a row's likelihood is highest: 1 or -1 if at that
        infinity of the index, 0 if at a finite value, and NaN if the row does not depend on it."""
        return {}


class IndexLikelihood(Likelihood):
    def __init__(self, model: IndexModel, equations: Sequence[Equation], rows: Rows, n: float) -> None:
        """The x of `rows` holds the equations' columns side by side."""
        terms = [name for equation in equations for name in equation.names]
        self.model, self.equations, self.n = model, equations, n
        self.rows = with_mean_weight_one(rows, n)
        self.indexes = Indexes(tuple(len(e.names) for e in equations), tuple(a.scale for a in model.auxiliary))
        self.names = [*terms, *own_names((a.name for a in model.auxiliary), terms)]
        self.auxiliary = len(model.auxiliary)
        self.scales = {i: a.scale for i, a in enumerate(model.auxiliary, len(terms)) if a.scale}
        self.vanishing = next((i for i, a in enumerate(model.auxiliary, len(terms)) if a.may_vanish), None)
        self.basis = np.eye(len(self.names))
        self._whitened = not all(equation.well_conditioned for equation in equations)
        for equation, span in zip(equations, self.indexes.spans, strict=False):
            if self._whitened:
                self.basis[span, span] = equation.whitener

    def point_of(self, coefficients: Sequence[Vector | float]) -> Vector:
        return np.asarray(np.linalg.solve(self.basis, np.hstack([[], *coefficients])))

    def start(self) -> Vector:
        return self.point_of(self.model.start(self.equations, self.rows))

    def nearer(self, start: Vector, directions: Matrix) -> Vector:
        """Where rows are many, the fit to a part of them, which saves whole passes."""
        if self.rows.size >= PILOT_ROWS:
            # An odd stride falls into step with fewer panels and seasons.
            stride = max(PILOT_STRIDE, self.rows.size * max(self.rows.width, 10) // (15 * PILOT_ROWS))
            pilot = self.on(thinned(self.rows, stride | 1))
            with suppress(EstimationError):
                fit = climb(pilot, start, directions, USUAL_STEPS)
                return start if pilot._doubtful(fit) else fit.point
        return start

    def spare_start(self) -> Vector | None:
        spare = self.model.spare_start(self.equations)
        return None if spare is None else self.point_of(spare)

    def local(self, point: Vector) -> Local:
        return self._summed(point, expected=False)

    def expected_hessian(self, point: Vector) -> Matrix:
        return self._summed(point, expected=True).hessian

    def scores(self, point: Vector) -> tuple[Rows, Scores]:
        model, indexes, basis = self.model, self.indexes, self._column_basis

        def scores(block: Block) -> Matrix:
            x = _in_basis(block.x, basis)
            return block.weighted(
                indexes.jacobian(x, point, model.loglik(block, indexes.at(x, point, block.offset)).first)
            )

        return self.rows, scores

    def intercepts_only(self) -> IndexLikelihood:
        """The null model."""
        count, width = len(self.equations), sum(self.indexes.widths)

        def constants(block: Block) -> Block:
            return block._replace(x=np.hstack([np.ones((len(block.y), count)), block.x[:, width:]]))

        rows = self.rows.map(constants, self.rows.width - width + count)
        if self.model.discrete and isinstance(rows, MemoryRows) and rows.first().offset is None:
            rows = tabulated(rows)
        null = IndexLikelihood(self.model, [equation.intercept_only() for equation in self.equations], rows, self.n)
        null.unit, null.noise = self.unit, self.noise
        return null

    def check(self, fit: Fit) -> None:
        """Newton's method also comes to rest where a slope only levels off. The information then vanishes in some
        direction, or many steps were needed, so an ordinary fit is cleared without a pass over the rows."""
        if not self._doubtful(fit):
            return
        if fit.directions.shape[1] + fit.at_bound == len(fit.point):
            self._refuse_separation()
        if names := drifting(fit, self.equations, self.indexes.spans):
            raise runs_away(names)

    def explain(self, point: Vector) -> None:
        self._refuse_separation()
        start = self.start()
        logs = (i for i, scale in self.scales.items() if scale == "log" and point[i] != VANISHED)
        if gone := [self.names[i] for i in logs if not 1e-8 < point[i] / start[i] < 1e8]:
            raise runs_away(gone)

    def _refuse_separation(self) -> None:
        model, spans = self.model, self.indexes.spans
        for i in model.sides(self.rows.first()):

            def one_equation(block: Block, i: int = i) -> Block:
                return Block(model.sides(block)[i], block.x[:, spans[i]])

            refuse_separation(self.rows.map(one_equation, self.indexes.widths[i]), self.equations[i])

    @property
    def _column_basis(self) -> Matrix | None:
        width = sum(self.indexes.widths)
        return self.basis[:width, :width] if self._whitened else None

    def _summed(self, point: Vector, expected: bool) -> Local:
        indexes, basis = self.indexes, self._column_basis
        loglik = self.model.expected if expected else self.model.loglik

        def local(block: Block) -> Local:
            x = _in_basis(block.x, basis)
            jet = loglik(block, indexes.at(x, point, block.offset))
            gradient = indexes.gradient(x, point, jet.first, block.weights)
            return Local(block.total(jet.value), gradient, indexes.hessian(x, point, jet, block.weights))

        return self.rows.sum(local)

    def _doubtful(self, fit: Fit) -> bool:
        for equation, span in zip(self.equations, self.indexes.spans, strict=False):
            axes = np.linalg.solve(self.basis[span, span], equation.whitener)
            information = np.abs(np.linalg.eigvalsh(axes.T @ fit.local.hessian[span, span] @ axes))
            if len(information) and information.min() <= FLAT * information.max():
                return True
        return fit.steps > USUAL_STEPS


def _in_basis(x: Matrix, basis: Matrix | None) -> Matrix:
    return x if basis is None else (basis.T @ x[:, : len(basis)].T).T  # keeps columns contiguous
