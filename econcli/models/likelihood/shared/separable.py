"""The check for separation in likelihoods of several categories, which are not built from indexes."""

from abc import abstractmethod

import numpy as np

from econcli.models.likelihood.shared.base import Fit, Likelihood
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.runaway import running
from econcli.models.likelihood.shared.search import FLAT, USUAL_STEPS, runs_away
from econcli.models.likelihood.shared.separation import refuse_separation
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import Rows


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
