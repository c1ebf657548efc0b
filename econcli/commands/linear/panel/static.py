"""The results of the panel models that are one regression: pooled, within, between, on differences, or by GLS."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from econcli.commands.linear.panel.models import DIFFERENCED, Model, model_of
from econcli.commands.linear.panel.sample import (
    WAYS,
    check_outcome,
    column_of,
    dimensions,
    levels_of,
    with_bootstrap,
)
from econcli.commands.linear.shared.equation import goodness_of_fit
from econcli.commands.linear.shared.iv_diagnostics import Diagnostics, iv_diagnostics
from econcli.commands.shared.estimates import Estimates, estimated
from econcli.commands.shared.fitted import effects_table, prediction_table
from econcli.data.dataset import Dataset
from econcli.errors import DataError, EstimationError
from econcli.inference.hypotheses import zero_test
from econcli.inference.scores import Scheme, check_clusters
from econcli.models.linear.panel.diagnostics import breusch_pagan_test, effects_test, hausman_test, squared_correlations
from econcli.models.linear.panel.random_effects import RandomEffects, random_effects
from econcli.models.linear.panel.rows import Panel, PanelFit
from econcli.notices import collecting
from econcli.numerics.arrays import Vector
from econcli.options.panel import PanelOptions
from econcli.result import Result, Table, Test
from econcli.spec.terms import INTERCEPT, Formula, Variable

TITLES = {
    "fe": "Fixed effects",
    "re": "Random effects",
    "cre": "Correlated random effects",
    "pooled": "Pooled least squares",
    "between": "Between estimator",
    "fd": "First differences",
    "anderson-hsiao": "Anderson-Hsiao",
}
EFFECT_TITLES = {"entity": "", "time": " of periods", "twoway": ", two-way"}
DEVIATIONS = {"entity": "sigma_u", "time": "sigma_t"}


class Fitted(NamedTuple):
    main: PanelFit
    estimates: Estimates
    random: RandomEffects | None


def static_panel(dataset: Dataset, formula: Formula, options: PanelOptions, scheme: Scheme) -> Result:
    model = model_of(dataset, formula, options, scheme)
    how = " once differenced" if options.model in DIFFERENCED else ", by unit" if options.model == "between" else ""
    check_outcome(model.panel.block.y, formula.outcome, how)
    fitted = _fitted(model, model.panel, options, scheme)
    main = fitted.main
    if not main.regressions.survives[-1]:
        message = f"the effects leave no variation in the outcome '{formula.outcome.name}'"
        raise DataError("constant_outcome", message, "use --model between or pooled, or other --effects")
    instrumented = main.roles.endogenous and not fitted.random
    iv = (
        iv_diagnostics(main.regressions, main.roles, scheme, options.level) if instrumented else Diagnostics({}, {}, {})
    )
    fit = dimensions(model.sample) | _measures(model, fitted, options) | iv.fit
    drawn = with_bootstrap(
        fitted.estimates, model.panel, lambda panel: _fitted(model, panel, options, scheme).estimates, options
    )
    if options.bootstrap and not model.panel.block.clusters:
        drawn = drawn._replace(estimates=_resting_on_units(drawn.estimates, model))
    result = estimated(
        TITLES[options.model] + EFFECT_TITLES[options.effects] + (", with instruments" if formula.endogenous else ""),
        drawn.estimates,
        options,
        model=_description(model, fitted, formula.outcome, options),
        sample=model.sample.summary(),
        fit=fit | drawn.fit,
        tests=iv.tests if instrumented else _wald_tests(model, drawn.estimates) | _choice_tests(model, fitted, options),
        tables=iv.tables | drawn.tables,
    )
    if options.model != "between":
        result.predictions = lambda: _predictions(model, fitted)
    if options.model == "fe":
        result.effects = lambda: _effects(model, main)
    if options.show_effects:
        effects = _effects(model, main)
        result.tables["effects"] = {"id": effects["level"], "estimate": effects["estimate"]}
    return result


def _fitted(model: Model, panel: Panel, options: PanelOptions, scheme: Scheme) -> Fitted:
    random = random_effects(panel, model.roles, WAYS[options.effects]) if options.model in ("re", "cre") else None
    main = random.gls if random else PanelFit.of(panel.regressions(model.absorbed), model.roles)
    values, covariance = main.estimates(scheme)
    if random:
        covariance = covariance._replace(df=None, contrast_df=None)
    names = main.roles.named(sorted(main.roles.regressors))
    return Fitted(main, Estimates(names, values, covariance, model.roles.lost(main.roles)), random)


def _resting_on_units(estimates: Estimates, model: Model) -> Estimates:
    """Draws of whole units hold no more information than as many clusters, whatever studentises them."""
    unit, count, covariance = column_of(model.sample, "entity").name, model.panel.units.size, estimates.covariance
    check_clusters(unit, count)
    df = None if covariance.df is None else min(covariance.df, count - 1)
    details = {"clusters": {unit: count}, **covariance.details}
    return estimates._replace(covariance=covariance._replace(df=df, details=details))


def _description(model: Model, fitted: Fitted, outcome: Variable, options: PanelOptions) -> dict[str, Any]:
    found: dict[str, Any] = {"method": options.model, "outcome": outcome.name}
    if options.model not in ("pooled", "between"):
        found["effects"] = options.effects
    if model.absorbed:
        found["absorbed"] = {column_of(model.sample, way).name: model.panel.groups(way).size for way in model.absorbed}
    if fitted.random:
        found["components"] = "swamy-arora"
    found |= fitted.main.roles.describe()
    r2 = "of the differences" if options.model in DIFFERENCED else "squared correlations of the outcome with X b"
    return found | {"r2": r2}


def _measures(model: Model, fitted: Fitted, options: PanelOptions) -> dict[str, float]:
    main, levels = fitted.main, model.levels
    if fitted.random:
        found = _components(levels, fitted.random)
    else:
        usual = goodness_of_fit(main.regressions, main.fit, INTERCEPT in fitted.estimates.names, likelihood=False)
        found = {name: usual[name] for name in ("df_resid", "rss")}
        if options.model in DIFFERENCED:
            return found | {name: usual[name] for name in ("sigma", "r2")}
        found["sigma_e" if options.model == "fe" else "sigma"] = usual["sigma"]
        if model.absorbed == ("entity",) and levels.units.size > 1:
            found["sigma_u"] = float((main.regressions.effects[0] @ main.fit.residual).std(ddof=1))
    if options.effects == "entity" and "sigma_u" in found:
        found["rho"] = (found["sigma_u"] / (math.hypot(found["sigma_u"], found["sigma_e"]) or math.nan)) ** 2
    return found | squared_correlations(levels, _index(levels, main), WAYS[options.effects])


def _index(panel: Panel, fit: PanelFit) -> Vector:
    """X b."""
    return panel.block.x[:, fit.roles.regressors] @ fit.fit.coefficients


def _components(panel: Panel, random: RandomEffects) -> dict[str, float]:
    components = random.components
    found = {"sigma_e": math.sqrt(components.error)}
    found |= {DEVIATIONS[way]: math.sqrt(variance) for way, variance in components.effects.items()}
    if len(components.effects) == 1:
        (way,) = components.effects
        thetas = components.thetas(way, panel.groups(way))
        found |= {"theta_min": thetas.min(), "theta_max": thetas.max()}
    return found


def _wald_tests(model: Model, estimates: Estimates) -> dict[str, Test | None]:
    """Those that rest on the chosen covariance."""

    def are_zero(terms: set[str], null: str) -> Test | None:
        positions = [position for position, name in enumerate(estimates.names) if name in terms]
        return zero_test(estimates.values, estimates.covariance, positions, null) if positions else None

    slopes = are_zero(set(estimates.names) - {INTERCEPT}, "all slopes are zero")
    mundlak = are_zero(set(model.roles.named(model.means)), "effects are unrelated to the terms")
    return {"wald_null" if estimates.covariance.df is None else "f": slopes, "mundlak": mundlak}


def _choice_tests(model: Model, fitted: Fitted, options: PanelOptions) -> dict[str, Test | None]:
    """The classical tests between pooled, fixed and random effects. Only the F test is defined under weights."""
    panel, ways, main = model.panel, WAYS[options.effects], fitted.main
    tests: dict[str, Test | None] = {}
    if options.model == "fe":
        tests["effects"] = effects_test(panel, main)
    if options.weights is not None:
        return tests
    if options.model == "fe":
        tests["hausman"] = _against_random_effects(model, main)
    elif options.model == "pooled":
        tests["breusch_pagan"] = breusch_pagan_test(panel, main, ways)
    elif options.model == "re" and fitted.random:
        tests["hausman"] = hausman_test(fitted.random.within, main)
        if not main.roles.endogenous:
            tests["breusch_pagan"] = breusch_pagan_test(panel, PanelFit.of(panel.regressions(), model.roles), ways)
    return tests


def _against_random_effects(model: Model, within: PanelFit) -> Test | None:
    """The test does not apply where random effects cannot be estimated."""
    roles = model.roles._replace(exogenous=[0, *model.roles.exogenous])
    try:
        with collecting():
            gls = random_effects(model.panel, roles, model.absorbed, within).gls
    except (DataError, EstimationError):
        return None
    return hausman_test(within, gls)


def _predictions(model: Model, fitted: Fitted) -> Table:
    """With fixed effects the fit includes them; with random ones it is X b."""
    block = model.panel.block if fitted.random else fitted.main.regressions.rows.held("--predictions").whole()
    return prediction_table(model.sample.row_numbers, model.panel.block.y, fitted.main.fit.residuals(block))


def _effects(model: Model, within: PanelFit) -> Table:
    levels = {column_of(model.sample, way).name: levels_of(model.sample, way) for way in model.absorbed}
    return effects_table(levels, (columns @ within.fit.residual for columns in within.regressions.effects))
