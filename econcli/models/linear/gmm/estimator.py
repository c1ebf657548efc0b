"""The generalised method of moments, for residuals times instruments.

Moments and their covariance are sums over rows, not means, so J = g'W g and the covariance need no n.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.errors import EstimationError, counted
from econcli.inference.covariance import Covariance
from econcli.inference.restrictions import Restrictions
from econcli.inference.scores import Meat, Scheme, sum_scores
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, Rows
from econcli.numerics.optimize.newton import MAX_STEPS, Local, maximize
from econcli.numerics.units import divisors

STABLE = 1e-9
SINGULAR = 1e-13


class Equations(ABC):
    """What a block's moments are made of. It holds no rows, so a pass may close over it."""

    sizes: Sequence[int]
    """Each equation's number of instruments."""

    @abstractmethod
    def instruments(self, block: Block) -> list[Matrix]:
        """For each equation; orthonormal over the weighted sample, so that step one's W is the identity."""

    @abstractmethod
    def residuals(self, block: Block, values: Vector) -> list[Vector]: ...

    @abstractmethod
    def jacobians(self, block: Block, values: Vector) -> list[Matrix]:
        """Of each residual in the parameters."""

    def moments(self, block: Block, values: Vector) -> Matrix:
        pairs = zip(self.instruments(block), self.residuals(block, values), strict=True)
        return np.hstack([z * block.weighted(u)[:, None] for z, u in pairs])

    def split(self, stacked: Vector) -> list[Vector]:
        return np.split(stacked, np.cumsum(self.sizes)[:-1])


class Moments(ABC):
    """Equations on the rows of a sample."""

    def __init__(self, equations: Equations, rows: Rows, n: float, names: Sequence[str], scheme: Scheme) -> None:
        self.equations = equations
        self.rows = rows
        self.n = n
        self.names = names
        self.scheme = scheme
        self.count = sum(equations.sizes)

    @abstractmethod
    def at(self, values: Vector) -> tuple[Vector, Matrix]:
        """g and its Jacobian D."""

    @abstractmethod
    def minimize(self, weight: Matrix, start: Vector, restrictions: Restrictions | None = None) -> Vector:
        """The parameters that minimise |weight g|^2."""

    @abstractmethod
    def is_exact(self, values: Vector) -> bool:
        """Whether all residuals are only rounding."""

    def spread(self, values: Vector) -> Meat:
        """S: the products of the moments, not centred and with no small-sample factor."""
        equations = self.equations
        if self.scheme.kind != "iid":
            return sum_scores(self.rows, lambda block: equations.moments(block, values), self.scheme)

        def products(block: Block) -> tuple[Matrix, Matrix]:
            u, z = np.column_stack(equations.residuals(block, values)), np.hstack(equations.instruments(block))
            return u.T @ block.weighted(u), z.T @ block.weighted(z)

        residuals, instruments = self.rows.sum(products)
        equation = np.repeat(np.arange(len(residuals)), equations.sizes)
        spread = residuals[np.ix_(equation, equation)] / self.n * instruments
        return Meat(spread, spread, None, {})

    def spread_slopes(self, values: Vector, direction: Vector) -> Vector:
        """Half the gradient of direction' S direction."""
        equations, shares = self.equations, self.equations.split(direction)

        def parts(block: Block) -> tuple[Matrix, Matrix, list[Matrix]]:
            mixed = np.column_stack([z @ share for z, share in zip(equations.instruments(block), shares, strict=True)])
            return mixed, np.column_stack(equations.residuals(block, values)), equations.jacobians(block, values)

        def scores(block: Block) -> Matrix:
            mixed, u, jacobians = parts(block)
            slopes = sum(jacobian * own[:, None] for jacobian, own in zip(jacobians, mixed.T, strict=True))
            return block.weighted(np.column_stack([slopes, (mixed * u).sum(axis=1)]))

        def products(block: Block) -> tuple[Matrix, Matrix]:
            mixed, u, jacobians = parts(block)
            return mixed.T @ block.weighted(mixed), np.array([block.weighted(u).T @ own for own in jacobians])

        if self.scheme.kind != "iid":
            return sum_scores(self.rows, scores, self.scheme).plain[-1, :-1]
        return np.tensordot(*self.rows.sum(products)) / self.n


class GmmFit(NamedTuple):
    values: Vector
    covariance: Covariance
    j: float
    """NaN for an exact fit."""
    surplus: int
    """Moments less free parameters."""
    unrestricted_j: float


def estimate(
    moments: Moments,
    start: Vector,
    steps: str = "2",
    restrictions: Restrictions | None = None,
    max_steps: int | None = None,
) -> GmmFit:
    """`steps` is 1, 2, iterated or cue. Under restrictions, W stays at its last unrestricted value."""
    weight = np.eye(moments.count)
    values = moments.minimize(weight, start)
    # With as many moments as parameters, or with no residual, every W gives the same estimate.
    weighed = steps != "1" and (moments.count > len(values) or restrictions is not None)
    exact = weighed and moments.is_exact(values)
    if weighed and not exact:
        weight = _efficient_weight(moments, values)
        values = moments.minimize(weight, values)
        if steps == "iterated":
            values, weight = _iterated(moments, values, max_steps or MAX_STEPS)
        elif steps == "cue":
            values = _continuously_updated(moments, values, weight, max_steps)
            weight = _efficient_weight(moments, values)
    unrestricted_j = _criterion(moments, weight, values)
    basis = np.eye(len(values))
    if restrictions is not None:
        values, basis = moments.minimize(weight, values, restrictions), restrictions.basis
    covariance = _covariance(moments, weight, values, basis)
    j = np.nan if exact else _criterion(moments, weight, values)
    return GmmFit(values, covariance, j, moments.count - basis.shape[1], unrestricted_j)


def _criterion(moments: Moments, weight: Matrix, values: Vector) -> float:
    return float(np.square(weight @ moments.at(values)[0]).sum())


def _covariance(moments: Moments, weight: Matrix, values: Vector, basis: Matrix) -> Covariance:
    jacobian = moments.at(values)[1] @ basis
    if jacobian.shape[0] == jacobian.shape[1]:
        # W cancels here, so it may as well undo the equations' units.
        weight = np.diag(1 / np.maximum(np.abs(jacobian / np.linalg.norm(jacobian, axis=0)).max(axis=1), 1e-300))
    q, r = np.linalg.qr(weight @ jacobian)
    spread, influence = moments.spread(values), q.T @ weight
    core = influence @ spread.plain @ influence.T
    return Covariance(basis @ np.linalg.inv(r), core, moments.scheme.kind, None, {**spread.details, "factor": 1.0})


def _inverse_root(moments: Moments, spread: Matrix) -> tuple[Matrix, int]:
    """C with C'C = S^-1, and how many of its first rows stand for directions in which S is singular."""
    variances = np.array([own.mean() for own in moments.equations.split(spread.diagonal())])
    scale = np.repeat(np.sqrt(divisors(variances)), moments.equations.sizes)
    eigenvalues, axes = np.linalg.eigh(spread / np.outer(scale, scale))
    floor = SINGULAR * max(eigenvalues[-1], 1.0)
    return (axes / np.sqrt(np.maximum(eigenvalues, floor))).T / scale, int((eigenvalues <= floor).sum())


def _efficient_weight(moments: Moments, values: Vector) -> Matrix:
    """A moment without variance, such as that of a dummy for one row, is allowed if parameters can meet it exactly."""
    spread = moments.spread(values)
    hint = "use fewer instruments, or one step (2SLS)"
    if spread.groups is not None and spread.groups < moments.count:
        message = f"{counted(spread.groups, 'cluster')} cannot give weights to {counted(moments.count, 'moment')}"
        raise EstimationError("singular_weights", message, hint)
    if not np.isfinite(spread.plain).all():
        raise EstimationError("singular_weights", "the squares of the moments overflow", "rescale the data with --let")
    weight, singular = _inverse_root(moments, spread.plain)
    if singular:
        axes, jacobian = weight / np.linalg.norm(weight, axis=1)[:, None], moments.at(values)[1]
        reach = axes[:singular] @ np.linalg.qr(jacobian)[0]
        if singular > len(values) or np.linalg.svd(reach, compute_uv=False)[-1] < 1e-6:
            message = "the covariance of the moments is singular: some are redundant, or hold exactly in every row"
            raise EstimationError("singular_weights", message, hint)
    return weight


def _iterated(moments: Moments, values: Vector, limit: int) -> tuple[Vector, Matrix]:
    previous = np.inf
    for _ in range(limit):
        weight = _efficient_weight(moments, values)
        before, values = values, moments.minimize(weight, values)
        # In standard errors; large estimates are stable once only their rounding moves.
        move = float(np.linalg.norm(weight @ (moments.at(values)[1] @ (values - before))))
        if move < STABLE or previous <= move < 1e3 * STABLE:
            return values, weight
        previous = move
    message = f"the iterated estimate did not converge in {counted(limit, 'step')}"
    raise EstimationError("not_converged", message, "raise --max-iter, or use --steps 2 or cue")


def _continuously_updated(moments: Moments, start: Vector, weight: Matrix, max_steps: int | None) -> Vector:
    """Minimise g'S(b)^-1 g by its exact gradient and secant (BFGS) curvature, in units of standard errors."""
    axes = np.linalg.inv(np.linalg.qr(weight @ moments.at(start)[1], mode="r"))
    curvature = np.eye(len(start))
    last: list[Vector] = []

    def objective(point: Vector) -> Local:
        nonlocal curvature
        values = start + axes @ point
        (g, jacobian), spread = moments.at(values), moments.spread(values).plain
        if not (np.isfinite(spread).all() and np.isfinite(jacobian).all()):
            return Local(np.nan, point, curvature)
        root = _inverse_root(moments, spread)[0]
        direction = root.T @ (root @ g)
        gradient = axes.T @ (jacobian.T @ direction - moments.spread_slopes(values, direction))
        if last:
            curvature = _secant_update(curvature, point - last[0], gradient - last[1])
        last[:] = point, gradient
        return Local(-np.square(root @ g).sum() / 2, -gradient, -curvature)

    return start + axes @ maximize(objective, np.zeros(len(start)), moments.names, max_steps).point


def _secant_update(curvature: Matrix, step: Vector, change: Vector) -> Matrix:
    if not (step @ change > 0 and step @ step > 1e-14):
        return curvature
    expected = curvature @ step
    return curvature + np.outer(change, change) / (step @ change) - np.outer(expected, expected) / (step @ expected)
