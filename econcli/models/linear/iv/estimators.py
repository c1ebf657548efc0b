"""Instrumental variables among the columns of one factorised sample: identification and the k-class estimators."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from econcli.errors import EstimationError, counted, listing
from econcli.models.linear.regression import EXACT, LinearFit, Regressions
from econcli.numerics.arrays import Matrix
from econcli.numerics.least_squares import solve, triangle

UNRELATED = 1e-8
"""Instruments that explain less than this share of a term's norm, beyond the other terms, do not identify it."""


class Roles(NamedTuple):
    """Which columns of x are what."""

    names: Sequence[str]
    """Of every column of x."""
    exogenous: Sequence[int]
    endogenous: Sequence[int]
    excluded: Sequence[int]

    @property
    def regressors(self) -> list[int]:
        return [*self.exogenous, *self.endogenous]

    @property
    def instruments(self) -> list[int]:
        return [*self.exogenous, *self.excluded]

    @property
    def surplus(self) -> int:
        """The overidentifying restrictions."""
        return len(self.excluded) - len(self.endogenous)

    def named(self, positions: Iterable[int]) -> list[str]:
        return [self.names[position] for position in positions]

    def describe(self) -> dict[str, list[str]]:
        """For the result's `model`."""
        if not self.endogenous:
            return {}
        return {"endogenous": self.named(self.endogenous), "instruments": self.named(self.excluded)}

    def lost(self, kept: Roles) -> list[str]:
        """The names of the regressors, then of the excluded instruments, that `kept` is without."""
        used = {*kept.regressors, *kept.excluded}
        return self.named(position for position in (*self.regressors, *self.excluded) if position not in used)


class ReducedForm(NamedTuple):
    """Y = [endogenous terms, outcome], less its fit on the exogenous terms, in orthonormal coordinates."""

    explained: Matrix
    """What the excluded instruments span of Y, with a row for each."""
    unexplained: Matrix
    """A factor of Y'M Y."""

    @classmethod
    def of(cls, regressions: Regressions, roles: Roles) -> ReducedForm:
        r = triangle(regressions.r[:, [*roles.instruments, *roles.endogenous, -1]])
        first, last = len(roles.exogenous), len(roles.instruments)
        return cls(r[first:last, last:], r[last:, last:])

    @property
    def whole(self) -> Matrix:
        """A factor of Y'M1 Y."""
        return np.vstack(self)

    def without_outcome(self) -> ReducedForm:
        return ReducedForm(self.explained[:, :-1], self.unexplained[:, :-1])

    def least_ratio(self) -> float:
        """The least ratio of explained to unexplained squares in any combination of Y: LIML's kappa less one."""
        count, width = self.explained.shape
        if count < width:
            return 0.0
        basis = np.linalg.qr(self.whole)[0]
        sine = np.linalg.svd(basis[:count], compute_uv=False)[-1]
        cosine = np.linalg.svd(basis[count:], compute_uv=False)[0]
        return float((sine / cosine) ** 2)


def identified(regressions: Regressions, roles: Roles) -> Roles:
    """The roles without the columns that the effects or earlier columns span. What is left must identify the model."""
    regressors = set(regressions.independent(roles.regressors))
    exogenous = [position for position in roles.exogenous if position in regressors]
    instruments = set(regressions.independent([*exogenous, *roles.excluded]))
    kept = Roles(
        roles.names,
        exogenous,
        [position for position in roles.endogenous if position in regressors],
        [position for position in roles.excluded if position in instruments],
    )
    regressions.check_rows(len(kept.instruments))
    if roles.endogenous:
        _check_order(roles, kept)
        _check_rank(regressions, kept)
    return kept


def _check_order(given: Roles, kept: Roles) -> None:
    if not kept.endogenous:
        terms = listing(given.named(given.endogenous))
        reason = f"the exogenous terms and any absorbed effects leave no variation in {terms}"
        raise _not_identified(reason, "remove the terms or effects that explain it wholly")
    if kept.surplus < 0:
        terms = f"{counted(len(kept.endogenous), 'endogenous term')} ({listing(kept.named(kept.endogenous))})"
        reason = f"it has {terms} but {counted(len(kept.excluded), 'excluded instrument')}"
        if lost := [position for position in given.excluded if position not in kept.excluded]:
            reason += f" after omitting {listing(given.named(lost))} as constant, absorbed or redundant"
        raise _not_identified(reason, "give each endogenous term an instrument that is not among the regressors")


def _check_rank(regressions: Regressions, roles: Roles) -> None:
    form = ReducedForm.of(regressions, roles).without_outcome()
    floor = np.maximum(
        UNRELATED * np.linalg.norm(form.whole, axis=0),
        EXACT * np.linalg.norm(regressions.r[:, list(roles.endogenous)], axis=0),
    )
    unrelated = np.flatnonzero(np.abs(triangle(form.explained).diagonal()) <= floor)
    if len(unrelated):
        names = roles.named(roles.endogenous[: unrelated[0] + 1])
        beyond = f" beyond what they explain of {listing(names[:-1])}" if names[:-1] else ""
        raise _not_identified(f"the instruments explain nothing of '{names[-1]}'{beyond}", "use other instruments")


def _not_identified(reason: str, hint: str) -> EstimationError:
    return EstimationError("not_identified", f"the model is not identified: {reason}", hint)


def first_stage_df(regressions: Regressions, roles: Roles) -> float:
    return regressions.n - regressions.absorbed - len(roles.instruments)


def two_stage(regressions: Regressions, roles: Roles) -> LinearFit:
    """2SLS, on `identified` roles; least squares if nothing is endogenous."""
    instruments = regressions.columns(roles.instruments) if roles.endogenous else None
    return regressions.fit(regressions.outcome, regressions.columns(roles.regressors), instruments)


def liml_kappa(regressions: Regressions, roles: Roles, fuller_alpha: float = 0.0) -> float:
    return 1 + ReducedForm.of(regressions, roles).least_ratio() - fuller_alpha / first_stage_df(regressions, roles)


def k_class(regressions: Regressions, roles: Roles, kappa: float) -> LinearFit:
    """b = (X'(I - kappa M) X)^-1 X'(I - kappa M) y, as a correction to 2SLS so that no cross-product is formed."""
    if kappa == 1:
        return two_stage(regressions, roles)
    r, regressors = regressions.r, regressions.columns(roles.regressors)
    fitted = regressions.projected(regressors, regressions.columns(roles.instruments))
    coefficients, root = solve(r @ fitted, r @ regressions.outcome)
    left = r @ (regressors - fitted) @ root
    correction = np.linalg.inv(np.linalg.cholesky(np.eye(len(root)) - (kappa - 1) * left.T @ left).T)
    pull = left.T @ (r @ (regressions.outcome - regressors @ coefficients))
    root = root @ correction
    coefficients = coefficients - (kappa - 1) * root @ (correction.T @ pull)
    residual = regressions.outcome - regressors @ coefficients
    return LinearFit(coefficients, root, residual, fitted @ root, regressions.squares(residual), instrumented=True)
