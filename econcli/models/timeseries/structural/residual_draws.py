"""The ways in which a bootstrap redraws residuals, and the instruments or regimes that go with them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from econcli.errors import DataError
from econcli.models.timeseries.structural.external import regime_covariances
from econcli.models.timeseries.var.diagnostics import whitened
from econcli.models.timeseries.var.fit import Var
from econcli.numerics.arrays import Array, Codes, Matrix
from econcli.numerics.joint_factor import regression_in
from econcli.numerics.least_squares import triangle
from econcli.numerics.recursions.vector_process import recur


def default_block_length(n: int) -> int:
    """Jentsch and Lunsford's rule."""
    return math.ceil(5.03 * math.pow(n, 0.25))


@dataclass(frozen=True)
class ResidualDraws:
    fit: Var
    kind: str = "residual"
    """`residual`, `block`, `wild` or `parametric`."""
    block_length: int = 1
    side: Matrix | None = None
    side_is_regime: bool = False

    @cached_property
    def residuals(self) -> Matrix:
        """Centred, and with covariance S."""
        return np.asarray(whitened(self.fit.residuals) @ self.fit.factor.T)

    def draw(self, count: int, generator: np.random.Generator) -> tuple[Array, Array]:
        """Residuals (count, n, K), and their side columns."""
        n = self.fit.n
        side = np.empty((n, 0)) if self.side is None else self.side
        unmoved = np.broadcast_to(side, (count, *side.shape))
        if self.kind == "wild":
            flips = generator.choice([-1.0, 1.0], (count, n, 1))
            flipped = unmoved if self.side_is_regime else flips * (side - np.nanmean(side, axis=0))
            return flips * self.residuals, flipped
        if self.kind != "parametric":
            rows = self._rows(count, generator)
            return self.residuals.take(rows, axis=0), side.take(rows, axis=0)
        normal = generator.standard_normal((count, n, self.fit.size))
        if self.side_is_regime:
            first, second = (normal @ np.linalg.cholesky(w).T for w in regime_covariances(self.residuals, side))
            return np.where(side > 0, second, first), unmoved
        residuals = normal @ self.fit.factor.T
        return residuals, unmoved if self.side is None else self._instruments(side, residuals, generator)

    def _rows(self, count: int, generator: np.random.Generator) -> Codes:
        n = self.fit.n
        if self.kind == "residual":
            return generator.integers(n, size=(count, n))
        firsts = generator.integers(n, size=(count, math.ceil(n / self.block_length), 1))
        return (firsts + np.arange(self.block_length)).reshape(count, -1)[:, :n] % n

    def _instruments(self, observed: Matrix, residuals: Array, generator: np.random.Generator) -> Array:
        """About their means; missing where the real ones are."""
        persistence, loadings, noise = self._instrument_law
        own = generator.standard_normal((*residuals.shape[:2], len(noise))) @ noise
        paths = recur(np.diag(persistence), residuals @ loadings + own, np.zeros((1, len(persistence))))
        return np.where(np.isfinite(observed), paths[:, 1:], np.nan)

    @cached_property
    def _instrument_law(self) -> tuple[Array, Matrix, Matrix]:
        """Each instrument's AR(1) slope, its errors' regression on u, and a factor of what that leaves."""
        assert self.side is not None
        pairs = np.isfinite(self.side[1:] + self.side[:-1]).all(axis=1)
        if pairs.sum() < self.fit.size + self.side.shape[1] + 2:
            message = "the instruments are known in too few neighbouring periods to fit them an AR(1)"
            raise DataError("too_few_rows", message, "use --bootstrap-type block")
        parts = self.side[1:][pairs], self.side[:-1][pairs], self.residuals[1:][pairs]
        now, before, residuals = (part - part.mean(axis=0) for part in parts)
        persistence = np.nan_to_num((now * before).sum(axis=0) / (before**2).sum(axis=0))
        r = triangle(np.hstack([residuals, now - persistence * before]))
        size = self.fit.size
        return persistence, regression_in(r, len(persistence))[0], r[size:, size:] / math.sqrt(len(now))
