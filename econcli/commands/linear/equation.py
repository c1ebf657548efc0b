"""What every single linear equation reports, however it was fitted."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from econcli.commands.shared.criteria import criteria
from econcli.data.observations import Observations
from econcli.errors import DataError
from econcli.inference.covariance import whole
from econcli.models.linear.regression import LinearFit, Regressions
from econcli.notices import warn
from econcli.numerics.blocks import Block
from econcli.result import Table
from econcli.spec.terms import Formula, Term, Variable, term_name

EXACT = 1e-13
"""Residuals this small beside the outcome are rounding error."""


def check_outcome_varies(regressions: Regressions, outcome: Variable, intercept: bool) -> None:
    if total_squares(regressions, intercept) <= (EXACT * regressions.spread.norms[-1]) ** 2:
        raise constant_outcome(outcome)


def constant_outcome(outcome: Variable) -> DataError:
    message = f"the outcome '{outcome.name}' is the same in every row of the sample"
    return DataError("constant_outcome", message, "check the outcome and --filter")


def total_squares(regressions: Regressions, intercept: bool) -> float:
    """About the weighted mean, or about zero with neither an intercept nor effects."""
    spread = regressions.spread
    return float((spread.deviations if intercept or regressions.effects else spread.norms)[-1] ** 2)


def linear_model(method: str, formula: Formula, regressions: Regressions, intercept: bool) -> dict[str, Any]:
    """The result's `model`."""
    model: dict[str, Any] = {"method": method, "outcome": formula.outcome.name}
    if formula.effects:
        names = (term_name(effect, "^") for effect in formula.effects)
        model["absorbed"] = dict(zip(names, map(len, regressions.effects), strict=True))
    return {**model, "r2": "about the mean" if intercept or formula.effects else "about zero"}


def goodness_of_fit(regressions: Regressions, fit: LinearFit, intercept: bool, likelihood: bool) -> dict[str, float]:
    """The result's `fit`; with `likelihood`, also the Gaussian one and its criteria."""
    n, df, rss = regressions.n, regressions.df_resid(fit), fit.rss
    if rss <= (EXACT * regressions.spread.norms[-1]) ** 2:
        warn("perfect_fit", "the fit is exact, so its errors and tests are only rounding")
    unexplained = rss / total_squares(regressions, intercept)
    found = {"r2": 1 - unexplained, "r2_adj": 1 - unexplained * (n - (intercept or bool(regressions.effects))) / df}
    if regressions.effects:
        within = regressions.squares(regressions.outcome)
        found["r2_within"] = 1 - rss / within if regressions.survives[-1] else math.nan
    found |= {"sigma": math.sqrt(rss / df), "rss": rss, "df_resid": whole(df)}
    if likelihood:
        weighted = regressions.rows.first().weights is not None
        log_weights = regressions.rows.sum(_log_weights) if weighted else 0.0
        loglik = float(-n / 2 * (np.log(2 * math.pi * rss / n) + 1) + log_weights / 2)
        found |= criteria(loglik, n - df + 1, n)
    return found


def _log_weights(block: Block) -> float:
    assert block.weights is not None
    return float(
        np.log(block.weights).sum() if block.counts is None else block.counts @ np.log(block.weights / block.counts)
    )


def predictions(observations: Observations, outcome: Variable, regressions: Regressions, fit: LinearFit) -> Table:
    sample = observations.in_memory("--predictions")
    residuals = regressions.rows.held("--predictions").collect(fit.residuals)
    return {"row": sample.row_numbers, "fitted": sample.vector(outcome.expr) - residuals, "residual": residuals}


def absorbed_effects(sample: Observations, effects: Sequence[Term], regressions: Regressions, fit: LinearFit) -> Table:
    """Each level's effect. With several effects, only a row's sum of them is identified."""
    levels = [sample.levels(effect) for effect in effects]
    return {
        "effect": [term_name(effect, "^") for effect, some in zip(effects, levels, strict=True) for _ in some],
        "level": [level for some in levels for level in some],
        "estimate": np.concatenate([[], *(columns @ fit.residual for columns in regressions.effects)]),
    }
