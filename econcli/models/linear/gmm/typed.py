"""The moments of typed residuals, each times its own instruments."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from econcli.errors import DataError, EstimationError, counted, listing
from econcli.inference.restrictions import Restrictions
from econcli.inference.scores import Scheme
from econcli.models.linear.gmm.estimator import Equations, Moments
from econcli.models.linear.regression import EXACT, Regressions
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.optimize.marquardt import Linearized, Squares, minimize_squares
from econcli.numerics.typed import Typed


class TypedEquations(Equations):
    def __init__(self, residuals: Typed, places: Sequence[slice]) -> None:
        """`places` are the columns of x that hold each equation's orthonormal instruments."""
        self.typed = residuals
        self.places = places
        self.sizes = [place.stop - place.start for place in places]

    def instruments(self, block: Block) -> list[Matrix]:
        return [block.x[:, place] for place in self.places]

    def residuals(self, block: Block, values: Vector) -> list[Vector]:
        return [jet.values(len(block.y)) for jet in self.typed.jets(block, values, 0)]

    def jacobians(self, block: Block, values: Vector) -> list[Matrix]:
        return [jet.jacobian(len(block.y), len(values)) for jet in self.typed.jets(block, values, 1)]

    def sums(self, block: Block, values: Vector) -> tuple[Vector, Matrix, Vector]:
        """g, D and each residual's squares."""
        size, jets = len(block.y), self.typed.jets(block, values, 1)
        pairs = list(zip(map(block.weighted, self.instruments(block)), jets, strict=True))
        return (
            np.concatenate([z.T @ jet.values(size) for z, jet in pairs]),
            np.vstack([z.T @ jet.jacobian(size, len(values)) for z, jet in pairs]),
            np.array([block.total(jet.values(size) ** 2) for jet in jets]),
        )

    def curvature(self, block: Block, values: Vector, direction: Vector) -> Matrix:
        """The Hessian of direction'g."""
        parts = zip(self.instruments(block), self.split(direction), self.typed.jets(block, values, 2), strict=True)
        return np.asarray(sum(jet.hessian(block.weighted(z @ share), len(values)) for z, share, jet in parts))


class TypedMoments(Moments):
    equations: TypedEquations

    def __init__(
        self,
        residuals: Typed,
        rows: MemoryRows,
        n: float,
        instruments: Sequence[Sequence[int]],
        scheme: Scheme,
        max_steps: int | None = None,
    ) -> None:
        """`instruments` are columns of x: one list for all residuals, or one for each. `kept` has those in use."""
        block, first = rows.whole(), len(residuals.parts)
        columns, places, self.kept = [block.x[:, :first]], [], []
        for positions in instruments:
            own = block._replace(x=block.x[:, positions])
            regressions = Regressions.of(MemoryRows.of(own), n)
            kept = regressions.independent()
            columns.append(own.times(regressions.fit(regressions.outcome, regressions.columns(kept)).whitened))
            places.append(slice(first, first := first + len(kept)))
            self.kept.append([positions[i] for i in kept])
        equations = TypedEquations(residuals, places * (len(residuals.exprs) // len(places)))
        rows = MemoryRows.of(block._replace(x=np.asfortranarray(np.hstack(columns))))
        super().__init__(equations, rows, n, residuals.names, scheme)
        self.max_steps = max_steps
        self._check_counts()

    def _check_counts(self) -> None:
        parameters = counted(len(self.names), "parameter")
        if self.n <= max(self.equations.sizes) or self.n * len(self.equations.sizes) <= len(self.names):
            message = f"{parameters} and {counted(self.count, 'moment')} need more than {counted(self.n, 'row')}"
            raise DataError("too_few_rows", message, "use more rows or fewer instruments")
        if self.count < len(self.names):
            moments = counted(self.count, "independent moment")
            message = f"the model is not identified: it has {parameters} ({listing(self.names)}) but {moments}"
            raise EstimationError("not_identified", message, "add --instruments, or another residual")
        if 0 in self.equations.sizes:
            message = f"the model is not identified: residual {self.equations.sizes.index(0) + 1} has no instrument"
            raise EstimationError("not_identified", message, "give it one that is not zero in every row")

    def at(self, values: Vector) -> tuple[Vector, Matrix]:
        return self._sums(values)[:2]

    def minimize(self, weight: Matrix, start: Vector, restrictions: Restrictions | None = None) -> Vector:
        if restrictions is not None:
            names = [self.names[i] for i in restrictions.free]
            problem = self._squares(weight, restrictions.offset, restrictions.basis, names)
            return restrictions.expand(minimize_squares(problem, start[restrictions.free], self.max_steps).values)
        if len(self.equations.sizes) == 1:
            return self._unrestricted(weight, start)
        if self.count == len(start):
            # Any W has the same solution, and one without the residuals' units lets each be met to full precision.
            return self._balanced(start)
        try:
            return self._unrestricted(weight, start)
        except EstimationError:
            # Residuals of very different sizes make a narrow curved valley, best entered near its lowest point.
            return self._unrestricted(weight, self._balanced(start))

    def is_exact(self, values: Vector) -> bool:
        """A residual is set against what the parameters add to it."""

        def squares(block: Block) -> tuple[Vector, Vector]:
            sizes = (np.abs(jacobian) @ np.abs(values) for jacobian in self.equations.jacobians(block, values))
            residuals = self.equations.residuals(block, values)
            return np.array([block.total(u**2) for u in residuals]), np.array([block.total(s**2) for s in sizes])

        residuals, sizes = self.rows.sum(squares)
        return bool((residuals <= EXACT**2 * sizes).all())

    def _balanced(self, values: Vector) -> Vector:
        """The minimum when each residual is divided by its size, which is known well only the second time."""
        for _ in range(2):
            sizes = self._sums(values)[2]
            values = self._unrestricted(np.diag(1 / np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1.0)), values)
        return values

    def _unrestricted(self, weight: Matrix, start: Vector) -> Vector:
        problem = self._squares(weight, np.zeros(len(start)), np.eye(len(start)), self.names)
        linear = self.equations.typed.linear(self.rows.first())
        return minimize_squares(problem._replace(linear=linear), start, self.max_steps).values

    def _sums(self, values: Vector) -> tuple[Vector, Matrix, Vector]:
        """g, D, and the deviation that each moment would have were the errors alike and independent."""
        g, jacobian, squares = self.rows.sum(lambda block: self.equations.sums(block, values))
        return g, jacobian, np.repeat(np.sqrt(squares / self.n), self.equations.sizes)

    def _squares(self, weight: Matrix, offset: Vector, basis: Matrix, names: Sequence[str]) -> Squares:
        """In the parameters t of b = offset + basis t."""

        def linearize(free: Vector) -> Linearized:
            g, jacobian, deviations = self._sums(offset + basis @ free)
            sigma = float(np.linalg.norm(weight * deviations, axis=1).min())
            return Linearized(weight @ g, weight @ jacobian @ basis, sigma)

        def curvature(free: Vector) -> Matrix:
            values = offset + basis @ free
            direction = weight.T @ (weight @ self.at(values)[0])
            return basis.T @ self.rows.sum(lambda block: self.equations.curvature(block, values, direction)) @ basis

        return Squares(linearize, curvature, names)
