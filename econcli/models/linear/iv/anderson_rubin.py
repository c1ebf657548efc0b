"""The values that the Anderson-Rubin test does not reject, under any covariance.

The hypothesis b = tan(angle) is tested in the regression of cos(angle) y - sin(angle) x on the instruments. With g the
tested coefficients, V their covariance and c the critical value, the verdict can change only where c V - g g' is
singular. That matrix is quadratic in the cosine and the sine, so those places are the eigenvalues of one small matrix.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from econcli.inference.covariance import Covariance
from econcli.inference.hypotheses import wald_statistic
from econcli.numerics.arrays import Matrix, Vector

Tested = Callable[[Vector], tuple[Vector, Covariance]]
"""From the shares of y and x in the outcome to the excluded instruments' coefficients and their covariance."""

QUARTER = np.pi / 2
GRID = 256
BISECTIONS = 48
SLIVER = 1e-5


class Accepted(NamedTuple):
    intervals: Matrix
    """A row for each, ascending, with infinite ends where it is unbounded."""
    undefined: bool
    """Whether they include stretches where the test is undefined, which it therefore cannot reject."""


def accepted_values(tested: Tested, level: float, unrepaired: Tested | None = None) -> Accepted | None:
    """None if the test is nowhere defined. y and x should be of one size.

    A covariance that can be indefinite, repaired or not, may also change the verdict elsewhere. The roots of
    `unrepaired` and a grid then only bracket the ends, which bisection finds.
    """
    gaps, covariance = tested(_shares(0.0))
    critical = len(gaps) * special.fdtri(len(gaps), covariance.df, level)

    def excess(angle: float) -> float:
        return float(wald_statistic(*tested(_shares(angle))) - critical)

    roots = _singular_angles(unrepaired or tested, critical)
    grid = np.linspace(-QUARTER, QUARTER, 2 if unrepaired is None else GRID)
    edges = np.unique(np.concatenate([roots, grid]))
    probes = (edges[:-1] + edges[1:]) / 2
    excesses = np.array([excess(angle) for angle in probes])
    if np.isnan(excesses).all():
        return None
    # A point at which V is singular shows as a sliver between two roots.
    kept = ~np.isnan(excesses) | (np.diff(edges) > SLIVER)
    starts, probes, excesses = edges[:-1][kept], probes[kept], excesses[kept]
    ends = []
    for change in np.flatnonzero(np.diff(np.r_[False, ~(excesses > 0), False])):
        if change in (0, len(probes)):
            ends.append(np.inf if change else -np.inf)
        else:
            angle = starts[change] if unrepaired is None else _bisect(excess, probes[change - 1], probes[change])
            ends.append(np.tan(angle))
    return Accepted(np.reshape(ends, (-1, 2)), bool(np.isnan(excesses).any()))


def _shares(angle: float) -> Vector:
    return np.array([np.cos(angle), -np.sin(angle)])


def _singular_angles(tested: Tested, critical: float) -> Vector:
    """Complex roots give their real parts too: a needless edge does no harm, and a double root is not lost."""

    def form(angle: float) -> Matrix:
        gaps, covariance = tested(_shares(angle))
        whitened = np.linalg.solve(covariance.root, gaps)
        return np.asarray(critical * covariance.core - np.outer(whitened, whitened))

    turns = [turn * np.pi / 8 for turn in range(8)]
    forms = np.array([form(angle) for angle in turns])
    if not np.isfinite(forms).all():
        return np.empty(0)
    # Measured from the angle where the form is farthest from singular, no root is infinite.
    sizes = np.abs(np.linalg.eigvalsh(forms))
    best = int(np.argmax(sizes.min(axis=1)))
    if not sizes[best].min() > 1e-14 * sizes[best].max():
        return np.empty(0)
    square, halfway, constant = (forms[(best + ahead) % 8] for ahead in (0, 2, 4))
    count = len(square)
    lower = -np.linalg.solve(square, np.hstack([constant, 2 * halfway - square - constant]))
    cotangents = np.linalg.eigvals(np.vstack([np.eye(count, 2 * count, count), lower])).real
    return np.asarray((turns[best] + np.arctan2(1, cotangents) + QUARTER) % np.pi - QUARTER)


def _bisect(excess: Callable[[float], float], low: float, high: float) -> float:
    rejects_low = excess(low) > 0
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if (excess(middle) > 0) == rejects_low else (low, middle)
    return (low + high) / 2
