"""Telling a maximum from a slope that only levels off."""

from collections.abc import Sequence

import numpy as np

from econcli.models.likelihood.shared.base import Fit
from econcli.models.likelihood.shared.equation import Equation
from econcli.numerics.scales import unbounded


def running(fit: Fit) -> list[str]:
    """The parameters that are still on their way to a limit.

    At a maximum the next Newton step is far too short to change the curvature. On a slope that levels off, every step
    takes away a good share of it, whatever the units.
    """
    likelihood, spread = fit.likelihood, fit.spread
    step = spread @ fit.local.gradient
    before, after = (-step @ local.hessian @ step for local in (fit.local, likelihood.local(fit.point + step)))
    if not before > 0 or 0.9 * before < after < before / 0.9:
        return []
    errors = np.sqrt(((likelihood.basis @ spread) * likelihood.basis).sum(axis=1))
    shares = np.abs(likelihood.basis @ step) / np.where(errors > 0, errors, np.inf)
    return [name for name, share in zip(likelihood.names, shares, strict=True) if share > 0.1 * shares.max()]


def drifting(fit: Fit, equations: Sequence[Equation], spans: Sequence[slice]) -> list[str]:
    """The same for an index model: the parameters that one more step would move far, though it would gain nothing.

    An index has a natural unit, so this needs no pass over the rows, and also finds a ridge whose curvature is steady.
    """
    likelihood = fit.likelihood
    step = likelihood.basis @ fit.spread @ fit.local.gradient
    moves = {i: step[i] * unbounded(fit.point[i], scale)[1] for i, scale in likelihood.scales.items()}
    names = [likelihood.names[i] for i, move in moves.items() if not abs(move) < 0.01]
    for equation, span in zip(equations, spans, strict=False):
        if equation.length(step[span]) > max(0.01, 1e-6 * equation.length(fit.coefficients[span])):
            names += equation.involved(step[span], 0.01)
    return names
