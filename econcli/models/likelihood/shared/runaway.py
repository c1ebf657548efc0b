"""Telling a maximum from a slope that only levels off, for likelihoods that are not built from indexes."""

from abc import abstractmethod

import numpy as np

from econcli.models.likelihood.shared.base import Fit, Likelihood
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.search import FLAT, USUAL_STEPS, runs_away
from econcli.models.likelihood.shared.separation import refuse_separation
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import Rows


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


class Separable(Likelihood):
    """A model of categories whose point is in whitened columns, so that all its curvatures are of one size."""

    @abstractmethod
    def contrasts(self) -> tuple[Rows, list[str]]:
        """Rows that fit the better the larger their x times the coefficients is, with y one; and the columns' names."""

    def check(self, fit: Fit) -> None:
        curvatures = np.abs(np.linalg.eigvalsh(fit.local.hessian))
        if fit.steps <= USUAL_STEPS and curvatures.min() > FLAT * max(curvatures.max(), self.n):
            return
        self.explain(fit.point)
        if names := running(fit):
            raise runs_away(names)

    def explain(self, point: Vector) -> None:
        rows, names = self.contrasts()
        equation, kept = Equation.of(rows, names)
        refuse_separation(rows.map(lambda block: block._replace(x=block.x[:, kept]), len(kept)), equation)
