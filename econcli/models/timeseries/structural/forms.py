"""The contract between schemes and bands: a stack of reduced forms goes in, and one of impact matrices comes out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from econcli.models.timeseries.var.fit import Var
from econcli.numerics.arrays import Array, Mask, Matrix, Vector
from econcli.numerics.recursions.vector_process import at_one, responses
from econcli.spec.shocks import Condition, Shock

SINGULAR = 1e-10


@dataclass(frozen=True)
class Forms:
    """Reduced forms, one along the first axis for each draw. A fit that is held fixed is there once."""

    lags: Array
    covariance: Array
    residuals: Array = field(default_factory=lambda: np.empty(0))
    """Draws have them only for a scheme that reads them."""
    side: Array = field(default_factory=lambda: np.empty(0))
    """What a scheme reads beside each row of residuals: instruments, or the regime."""
    repeats: int = 1
    """How many draws a fixed fit stands for."""
    generator: np.random.Generator | None = None
    """For a scheme that draws at random itself."""

    @classmethod
    def of(cls, fit: Var, side: Matrix | None = None) -> Forms:
        forms = cls(fit.lags[None], fit.covariance[None], fit.residuals[None])
        return forms if side is None else replace(forms, side=side[None])

    @property
    def count(self) -> int:
        return len(self.lags) * self.repeats

    @property
    def size(self) -> int:
        return int(self.lags.shape[1])

    @cached_property
    def factor(self) -> Array:
        """P, the lower Cholesky factor of S."""
        return np.asarray(np.linalg.cholesky(self.covariance))

    @property
    def deviations(self) -> Array:
        return np.sqrt(self.covariance.diagonal(axis1=1, axis2=2))

    def long_run(self, impact: Array) -> Array:
        """(I - A_1 - ... - A_p)^-1 B."""
        scale = self.deviations[:, :, None]
        return np.asarray(scale * np.linalg.solve(at_one(self.lags) * scale.swapaxes(1, 2) / scale, impact / scale))

    def rows(self, conditions: Sequence[Condition]) -> Array:
        """A row for each condition, whose product with a column of Q is the response that it speaks of."""
        horizons = [condition.horizon for condition in conditions]
        short = responses(self.lags, self.factor, max((h for h in horizons if h is not None), default=0))
        long = self.long_run(self.factor) if None in horizons else self.factor
        rows = np.empty((len(self.lags), len(conditions), self.size))
        for row, (series, horizon, _) in enumerate(conditions):
            rows[:, row] = long[:, series] if horizon is None else short[:, horizon, series]
        return rows

    def where(self, wanted: Mask) -> Forms:
        if self.repeats > 1:
            return replace(self, repeats=int(wanted.sum()))
        if wanted.all():
            return self
        residuals, side = (part[wanted] if part.size else part for part in (self.residuals, self.side))
        return replace(self, lags=self.lags[wanted], covariance=self.covariance[wanted], residuals=residuals, side=side)


Identify = Callable[[Forms], Array]
"""B for each draw, by series and shock; NaN where a draw has none."""


def are_definite(covariances: Array, scale: Array) -> Mask:
    """Whether each is safely positive definite; `scale` has the series' usual deviations."""
    scaled = covariances / np.outer(scale, scale)
    finite = np.isfinite(scaled).all(axis=(1, 2), keepdims=True)
    eigenvalues = np.linalg.eigvalsh(np.where(finite, scaled, 0.0))
    definite: Mask = eigenvalues[:, 0] > 1e-15 * eigenvalues[:, -1]
    return definite


def free_space(rows: Array, earlier: Sequence[Array]) -> tuple[Array, Mask]:
    """An orthonormal basis of what is orthogonal to the rows and the earlier q, and whether those are independent."""
    count = max([len(rows), *map(len, earlier)])
    lengths = np.linalg.norm(rows, axis=2, keepdims=True)
    units = np.broadcast_to(np.nan_to_num(rows / lengths), (count, *rows.shape[1:]))
    fixed = np.concatenate([units, *(q[:, None] for q in earlier)], axis=1)
    basis, r = np.linalg.qr(fixed.swapaxes(1, 2), mode="complete")
    return basis[:, :, fixed.shape[1] :], (np.abs(r.diagonal(axis1=1, axis2=2)) > SINGULAR).all(axis=1)


def orientation(forms: Forms, shock: Shock, q: Array) -> Vector:
    """What turns q so that its inequality holds, or else so that the first series that moves on impact rises."""
    conditions = shock.inequalities or [Condition(series, 0, 1) for series in range(forms.size)]
    rows = forms.rows(conditions)
    moves = times(rows, q) / np.linalg.norm(rows, axis=2) * conditions[0].sign
    signs = np.where(np.abs(moves) > SINGULAR, np.sign(moves), 0.0)
    return np.asarray(signs[np.arange(len(q)), np.abs(signs).argmax(axis=1)])


def impact_of(forms: Forms, columns: Sequence[Array], valid: Mask) -> Array:
    """B = PQ from Q's columns."""
    return np.where(valid[:, None, None], forms.factor @ np.stack(columns, axis=2), np.nan)


def times(matrices: Array, vectors: Array) -> Array:
    return np.asarray(matrices @ vectors[..., None])[..., 0]
