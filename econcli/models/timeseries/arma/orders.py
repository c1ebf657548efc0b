"""The lag polynomials of an ARMA. Arrays of coefficients have a row for each parameter point."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from econcli.numerics.arrays import Array, Matrix, Vector

Roots = NDArray[np.complex128]

INSIDE = 1 - 1e-8
"""The largest partial autocorrelation of an AR factor."""


class Factor(NamedTuple):
    """`ar`, `ma`, `sar` or `sma`."""

    name: str
    place: slice
    spacing: int

    @property
    def autoregressive(self) -> bool:
        return self.name.endswith("ar")

    @property
    def size(self) -> int:
        return int(self.place.stop - self.place.start)

    def polynomial(self, coefficients: Array) -> Array:
        """In L."""
        polynomial = np.zeros((*coefficients.shape[:-1], self.size * self.spacing + 1))
        polynomial[..., 0] = 1
        polynomial[..., self.spacing :: self.spacing] = coefficients[..., self.place] * (
            -1 if self.autoregressive else 1
        )
        return polynomial

    def roots(self, coefficients: Vector) -> Roots:
        """Inverse roots, a seasonal factor being a polynomial in L^s."""
        return np.roots(self.polynomial(coefficients)[:: self.spacing]).astype(np.complex128)


class Orders(NamedTuple):
    p: int
    q: int
    seasonal_p: int = 0
    seasonal_q: int = 0
    season: int = 1

    @property
    def size(self) -> int:
        return sum(self[:4])

    @property
    def ar_degree(self) -> int:
        return self.p + self.season * self.seasonal_p

    @property
    def ma_degree(self) -> int:
        return self.q + self.season * self.seasonal_q

    @property
    def factors(self) -> tuple[Factor, Factor, Factor, Factor]:
        p, pq, seasonal = self.p, self.p + self.q, self.size - self.seasonal_q
        return (
            Factor("ar", slice(0, p), 1),
            Factor("ma", slice(p, pq), 1),
            Factor("sar", slice(pq, seasonal), self.season),
            Factor("sma", slice(seasonal, self.size), self.season),
        )

    @property
    def names(self) -> list[str]:
        return [f"{factor.name}{lag + 1}" for factor in self.factors for lag in range(factor.size)]

    def polynomials(self, coefficients: Array) -> tuple[Array, Array]:
        """a(L) and b(L)."""
        ar, ma, sar, sma = (factor.polynomial(coefficients) for factor in self.factors)
        return multiply(ar, sar), multiply(ma, sma)

    def coefficients(self, angles: Array, free_ma: bool = False) -> Array:
        """From angles whose sines are each factor's partial autocorrelations.

        Any angles give a stationary and invertible model, the unit circle is reached at a finite one, and all carry
        about the same information. With `free_ma`, the MA entries are coefficients already.
        """
        coefficients = angles.copy()
        for factor in self.factors:
            if factor.autoregressive:
                coefficients[..., factor.place] = _from_partial(INSIDE * np.sin(angles[..., factor.place]))
            elif not free_ma:
                coefficients[..., factor.place] = -_from_partial(np.sin(angles[..., factor.place]))
        return coefficients

    def angles(self, coefficients: Matrix) -> Matrix:
        """Back from coefficients, kept just off the unit circle, where a climb could not start."""
        angles = np.empty_like(coefficients)
        for factor in self.factors:
            own = coefficients[:, factor.place] * (1 if factor.autoregressive else -1)
            angles[:, factor.place] = np.arcsin(_to_partial(own * 0.999 ** np.arange(1, factor.size + 1)))
        return angles

    def invertible(self, coefficients: Vector) -> Vector:
        """With MA roots outside the unit circle reflected into it, which leaves the exact likelihood as it is."""
        coefficients = coefficients.copy()
        for factor in self.factors[1::2]:
            roots = factor.roots(coefficients)
            if (outside := np.abs(roots) > 1).any():
                roots[outside] = 1 / roots[outside].conj()
                coefficients[factor.place] = np.poly(roots).real[1:]
        return coefficients


def multiply(left: Array, right: Array) -> Array:
    """Polynomials, or a polynomial and series, along the last axis. It is quickest with the sparser on the right."""
    shape = np.broadcast_shapes(left.shape[:-1], right.shape[:-1])
    product = np.zeros((*shape, left.shape[-1] + right.shape[-1] - 1))
    for lag in np.flatnonzero(right.reshape(-1, right.shape[-1]).any(axis=0)):
        product[..., lag : lag + left.shape[-1]] += right[..., lag, None] * left
    return product


def differencing(d: int, seasonal_d: int, season: int) -> Vector:
    """(1 - L)^d (1 - L^s)^D."""
    polynomial = np.ones(1)
    for lag in [1] * d + [season] * seasonal_d:
        polynomial = np.convolve(polynomial, np.r_[1.0, np.zeros(lag - 1), -1.0])
    return polynomial


def _from_partial(partial: Array) -> Array:
    """Durbin and Levinson's recursion."""
    weights = partial.copy()
    for order in range(1, partial.shape[-1]):
        weights[..., :order] -= partial[..., order, None] * weights[..., order - 1 :: -1]
    return weights


def _to_partial(weights: Matrix) -> Matrix:
    partial = weights.copy()
    for order in reversed(range(weights.shape[1])):
        last = partial[:, order, None] = np.clip(partial[:, order, None], -0.999999, 0.999999)
        partial[:, :order] = (partial[:, :order] + last * partial[:, :order][:, ::-1]) / (1 - last**2)
    return partial
