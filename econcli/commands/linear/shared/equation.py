"""What all single linear equations share, however they are fitted: their columns, and what they report."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from econcli.commands.shared.criteria import criteria, gaussian_loglik
from econcli.commands.shared.estimates import PERFECT_FIT
from econcli.commands.shared.fitted import effect_levels, effects_table, prediction_table
from econcli.commands.shared.inference import needs_time
from econcli.data.layout import Layout
from econcli.data.observations import Observations, constant_outcome
from econcli.inference.covariance import whole
from econcli.inference.scores import Scheme
from econcli.models.linear.regression import LinearFit, Regressions
from econcli.notices import warn
from econcli.numerics.blocks import Block, Rows
from econcli.result import Table
from econcli.spec.terms import Formula, Term, Variable, term_name


class EquationData(NamedTuple):
    formula: Formula
    sample: Observations
    layout: Layout
    rows: Rows
    """Before any effects are projected out."""
    regressions: Regressions

    @classmethod
    def of(cls, formula: Formula, sample: Observations, layout: Layout, scheme: Scheme) -> EquationData:
        rows = sample.rows(formula.outcome.expr, layout, formula.effects, timed=needs_time(sample, scheme))
        return cls(formula, sample, layout, rows, Regressions.of(rows, nested=sample.within_clusters(formula.effects)))


def exogenous_layout(sample: Observations, formula: Formula) -> Layout:
    """Absorbed effects take the intercept's place, so beside them a factor loses its reference level."""
    if formula.effects:
        return sample.layout(formula.regressors._replace(intercept=True)).without_intercept()
    return sample.layout(formula.regressors)


def check_outcome_varies(regressions: Regressions, outcome: Variable, intercept: bool) -> None:
    if regressions.is_rounding(total_squares(regressions, intercept)):
        raise constant_outcome(outcome)


def warn_if_exact(regressions: Regressions, fit: LinearFit) -> None:
    if regressions.is_rounding(fit.rss):
        warn("perfect_fit", PERFECT_FIT)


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
    warn_if_exact(regressions, fit)
    unexplained = rss / total_squares(regressions, intercept)
    found = {"r2": 1 - unexplained, "r2_adj": 1 - unexplained * (n - (intercept or bool(regressions.effects))) / df}
    if regressions.effects:
        within = regressions.squares(regressions.outcome)
        found["r2_within"] = 1 - rss / within if regressions.survives[-1] else math.nan
    found |= {"sigma": math.sqrt(rss / df), "rss": rss, "df_resid": whole(df)}
    if likelihood:
        weighted = regressions.rows.first().weights is not None
        log_weights = regressions.rows.sum(_log_weights) if weighted else 0.0
        found |= criteria(gaussian_loglik(np.log(rss / n), n) + float(log_weights) / 2, n - df + 1, n)
    return found


def _log_weights(block: Block) -> float:
    assert block.weights is not None
    return float(
        np.log(block.weights).sum() if block.counts is None else block.counts @ np.log(block.weights / block.counts)
    )


def predictions(observations: Observations, outcome: Variable, regressions: Regressions, fit: LinearFit) -> Table:
    sample = observations.in_memory("--predictions")
    residuals = regressions.rows.held("--predictions").collect(fit.residuals)
    return prediction_table(sample.row_numbers, sample.vector(outcome.expr), residuals)


def absorbed_effects(sample: Observations, effects: Sequence[Term], regressions: Regressions, fit: LinearFit) -> Table:
    return effects_table(effect_levels(sample, effects), (columns @ fit.residual for columns in regressions.effects))
