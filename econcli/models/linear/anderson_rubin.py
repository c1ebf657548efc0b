"""The values that the Anderson-Rubin test does not reject, under any covariance.

The hypothesis b = tan(angle) is tested in the regression of cos(angle) y - sin(angle) x on the instruments. With g the
tested coefficients, V their covariance and c the critical value, the verdict can change only where c V - g g' is
singular. That matrix is quadratic in the cosine and the sine, so those places are the eigenvalues of one small matrix.
"""

from collections.abc import Callable
from itertools import pairwise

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


def accepted_intervals(
    tested: Tested, level: float, unrepaired: Tested | None = None
) -> list[tuple[float, float]] | None:
    """Ascending, with infinite ends where unbounded; None if the test is nowhere defined. Give y and x one size.

    Where `tested` may repair its covariance it is not quadratic. The roots of `unrepaired` and a grid then only
    bracket the ends, which bisection finds.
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
    accepted = np.r_[False, ~(excesses > 0), False]
    ends = []
    for change in np.flatnonzero(np.diff(accepted)):
        if change in (0, len(probes)):
            ends.append(np.inf if change else -np.inf)
        else:
            angle = edges[change] if unrepaired is None else _bisect(excess, probes[change - 1], probes[change])
            ends.append(float(np.tan(angle)))
    return list(pairwise(ends))[::2]


def _shares(angle: float) -> Vector:
    return np.array([np.cos(angle), -np.sin(angle)])


def _singular_angles(tested: Tested, critical: float) -> Vector:
    """Complex roots give their real parts too: a needless edge does no harm, and a double root is not lost."""

    def form(angle: float) -> Matrix:
        gaps, covariance = tested(_shares(angle))
        gaps = np.linalg.solve(covariance.root, gaps)
        return critical * covariance.core - np.outer(gaps, gaps)

    turns = [turn * np.pi / 8 for turn in range(8)]
    forms = np.array([form(angle) for angle in turns])
    if not np.isfinite(forms).all():
        return np.empty(0)
    # Measured from the angle where the form is farthest from singular, no root is infinite.
    sizes = np.abs(np.linalg.eigvalsh(forms)).min(axis=1)
    best = int(np.argmax(sizes))
    if not sizes[best] > 0:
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
