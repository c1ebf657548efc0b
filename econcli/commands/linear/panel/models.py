"""From a formula to the regression that a static panel model is: its rows, its columns and what it absorbs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from econcli.commands.linear.panel.sample import (
    WAYS,
    column_of,
    differenced_sample,
    lagged_variable,
    panel_of,
    warn_if_built_on,
)
from econcli.commands.linear.shared.instrumented import instrumented_layout
from econcli.data.dataset import Dataset
from econcli.data.layout import Layout
from econcli.data.sample import Sample
from econcli.errors import DataError, UsageError
from econcli.inference.scores import Scheme
from econcli.models.linear.iv.estimators import Roles
from econcli.models.linear.panel.rows import Panel, Way, group_means
from econcli.options.panel import PanelOptions
from econcli.spec.terms import Formula, Variable
from econcli.spec.tree import split_lag

DIFFERENCED = ("fd", "anderson-hsiao")


class Model(NamedTuple):
    sample: Sample
    """The rows that the result counts."""
    levels: Panel
    """The rows as they are."""
    panel: Panel
    """What is fitted: those rows, their differences or their units' means."""
    roles: Roles
    absorbed: tuple[Way, ...] = ()
    means: range = range(0)
    """The columns that `cre` adds."""


def model_of(dataset: Dataset, formula: Formula, options: PanelOptions, scheme: Scheme) -> Model:
    kind, ways = options.model, WAYS[options.effects]
    absorbed: tuple[Way, ...] = ways if kind == "fe" else ways[1:] if kind in DIFFERENCED else ()
    sample = _sample(dataset, formula, () if options.keep_singletons or kind != "fe" else ways)
    no_intercept = bool(absorbed) or kind == "anderson-hsiao"
    if no_intercept:  # it codes the factors, and stays as a column for the pooled and GLS fits behind the tests
        formula = formula._replace(regressors=formula.regressors._replace(intercept=True))
    layout, roles = instrumented_layout(sample, formula)
    roles = roles._replace(exogenous=roles.exogenous[no_intercept:])
    levels = panel_of(sample, formula.outcome, layout)
    if scheme.clusters and not levels.block.clusters:
        levels = levels._replace(block=levels.block._replace(clusters=(levels.units,)))
    model = Model(sample, levels, levels, roles, absorbed)
    if kind in DIFFERENCED:
        lags = _outcome_lags(layout, formula.outcome) if kind == "anderson-hsiao" else []
        return _differenced(model, layout, lags, options.keep_singletons)
    return _between(model) if kind == "between" else _with_means(model) if kind == "cre" else model


def _sample(dataset: Dataset, formula: Formula, without_singletons: tuple[Way, ...]) -> Sample:
    time = dataset.scope.time
    sample = dataset.sample(formula, groups=[time] if time and "time" in without_singletons else [])
    sample.check_periods()
    columns = [column_of(sample, way) for way in without_singletons]
    return sample.without_singletons([(Variable(column, column.name),) for column in columns])


def _outcome_lags(layout: Layout, outcome: Variable) -> list[int]:
    variable = split_lag(outcome.expr)[0]
    lags = [position for position, column in enumerate(layout.columns) if lagged_variable(column) == variable]
    if not lags:
        message = "--model anderson-hsiao needs a lag of the outcome among the terms"
        raise UsageError("no_lagged_outcome", message, f"add L({outcome.name}), or use --model fd")
    others = layout.select(position for position in layout.slopes if position not in lags)
    warn_if_built_on(outcome, others, "instrument it in --model fd or arellano-bond")
    return lags


def _differenced(model: Model, layout: Layout, lags: list[int], keep_singletons: bool) -> Model:
    """Each of the `lags` is instrumented by its own level a period earlier."""
    sample, roles = differenced_sample(model.sample, model.levels), model.roles
    panel = model.levels.differences(layout.intercept, lags)
    if model.absorbed and not keep_singletons:
        periods = panel.groups("time")
        accompanied = periods.sums()[periods.codes] > 1
        sample, panel = sample.keep(accompanied, "singleton"), panel.take(np.flatnonzero(accompanied))
    if lags:
        names = [*roles.names, *(_one_lag_further(roles.names[lag]) for lag in lags)]
        exogenous = [position for position in roles.exogenous if position not in lags]
        roles = Roles(names, exogenous, lags, range(len(roles.names), len(names)))
    return model._replace(sample=sample, panel=panel, roles=roles)


def _one_lag_further(name: str) -> str:
    start, _, lag = name.removesuffix(")").rpartition(",")
    return (
        f"{start},{int(lag) + 1}) in levels" if start.startswith("L(") and lag.isdigit() else f"L({name},1) in levels"
    )


def _between(model: Model) -> Model:
    if not all(map(model.levels.units.lies_within, model.levels.block.clusters)):
        message = "--model between has one row for each unit, but some units lie in several clusters"
        raise DataError("unit_across_clusters", message, "cluster on a column that is constant within units")
    return model._replace(panel=model.levels.unit_means())


def _with_means(model: Model) -> Model:
    """Mundlak's (1978) terms: the unit means of each column that varies within units."""
    panel, roles = model.levels, model.roles
    varying = np.flatnonzero(panel.regressions(["entity"]).survives[:-1])
    means = group_means(panel.block.x[:, varying], panel.units)[panel.units.codes]
    panel = panel.with_columns(np.column_stack([panel.block.x, means, panel.block.y]))
    names = [*roles.names, *(f"mean({name})" for name in roles.named(varying))]
    if len(set(names)) < len(names):
        hint = "give it another name with --let"
        raise UsageError("ambiguous_term", "a term is named like one of the means that --model cre adds", hint)
    roles, added = Roles(names, range(len(names)), (), ()), range(len(roles.names), len(names))
    return model._replace(levels=panel, panel=panel, roles=roles, means=added)
