"""The dynamic panel models that are fitted by GMM: from `--gmm` and the formula to moments, and to the result."""

from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np

from econcli.commands.linear.panel.sample import (
    check_outcome,
    column_of,
    differenced_sample,
    dimensions,
    lagged_variable,
    panel_of,
    warn_if_built_on,
    with_bootstrap,
)
from econcli.commands.shared.estimates import PERFECT_FIT, Estimates, estimated
from econcli.commands.shared.fitted import prediction_table
from econcli.data.dataset import Dataset
from econcli.data.layout import Layout
from econcli.data.sample import Sample
from econcli.errors import DataError, UsageError
from econcli.inference.covariance import Covariance
from econcli.inference.scores import Scheme, check_clusters
from econcli.memory import check_fits
from econcli.models.linear.panel.dynamic_equations import FEWER_INSTRUMENTS, History, MomentPlan, lag_axis, stack
from econcli.models.linear.panel.dynamic_gmm import DynamicGmm, Step
from econcli.models.linear.panel.rows import Panel
from econcli.notices import warn
from econcli.numerics.least_squares import COLLINEAR
from econcli.options.panel import PanelOptions
from econcli.result import Result, Table
from econcli.spec.terms import Formula, Variable, term_name
from econcli.spec.tree import Expr, split_lag

DEFAULT_LAGS = range(2, 100)
MAX_PERIODS = 10_000
TITLES = {"arellano-bond": "Arellano-Bond difference GMM", "blundell-bond": "Blundell-Bond system GMM"}


class Fitted(NamedTuple):
    gmm: DynamicGmm
    step: Step
    estimates: Estimates


def dynamic_panel(dataset: Dataset, formula: Formula, options: PanelOptions, scheme: Scheme) -> Result:
    outcome, system, two_steps = formula.outcome, options.model == "blundell-bond", options.steps == 2
    lags = _instrument_lags(dataset, outcome, options.gmm)
    sample = dataset.sample(formula, optional=[Variable(expr, expr.text) for expr in lags])
    sample.check_periods()
    terms = formula.regressors
    layout = sample.layout(terms) if system else sample.layout(terms._replace(intercept=True)).without_intercept()
    panel = panel_of(sample, outcome, layout)
    differenced = differenced_sample(sample, panel)
    counted = sample if system else differenced
    size, unit = dimensions(counted), column_of(sample, "entity").name
    _check_size(unit, **size)
    check_outcome(np.diff(panel.block.y)[panel.follows()[1:]], outcome, " once differenced")
    dummies = np.unique(counted.periods)[layout.intercept :].tolist() if options.effects == "twoway" else []
    names = [*layout.names, *(f"{column_of(sample, 'time').name}[{period}]" for period in sample.spell(dummies))]
    exogenous = _exogenous(layout, outcome, lags)
    moments = MomentPlan(_histories(sample, lags), exogenous, options.collapse, system, layout.intercept, dummies)
    fitted = partial(_fitted, moments=moments, names=names, two_steps=two_steps, kind=scheme.kind)
    gmm, step, estimates = fitted(panel)
    if scheme.kind == "robust":
        by_unit = estimates.covariance._replace(details={"clusters": {unit: size["n_units"]}})
        estimates = estimates._replace(covariance=by_unit)
    instruments = gmm.equations.instruments
    if instruments > size["n_units"]:
        message = f"{instruments:,} instruments outnumber the {size['n_units']:,} units, which weakens Hansen's test"
        warn("many_instruments", f"{message} and biases the estimates; {FEWER_INSTRUMENTS}")
    if np.linalg.norm(np.concatenate(step.residuals)) <= COLLINEAR * np.linalg.norm(np.diff(panel.block.y)):
        warn("perfect_fit", PERFECT_FIT)
    tests = {f"ar{lag}": gmm.autocorrelation(step, estimates.covariance.matrix, lag) for lag in (1, 2)}
    drawn = with_bootstrap(estimates, panel, lambda drawn: fitted(drawn).estimates, options)
    result = estimated(
        f"{TITLES[options.model]}, {'two steps' if two_steps else 'one step'}",
        drawn.estimates,
        options,
        model={
            "method": options.model,
            "outcome": outcome.name,
            "effects": options.effects,
            "steps": options.steps or 1,
            "gmm": options.gmm or f"L({outcome.name},{DEFAULT_LAGS[0]}:{DEFAULT_LAGS[-1]})",
            "collapse": options.collapse,
            "exogenous": layout.select(exogenous).names,
            "windmeijer": two_steps and scheme.kind == "robust",
        },
        sample=counted.summary(),
        fit=size | {"n_instruments": instruments} | drawn.fit,
        tests={"hansen": gmm.hansen(step if two_steps else None), **tests},
        tables=drawn.tables,
    )
    result.predictions = lambda: _predictions(counted, gmm, step, system)
    return result


def _instrument_lags(dataset: Dataset, outcome: Variable, text: str | None) -> dict[Expr, list[int]]:
    """Each variable of `--gmm`, with its lags."""
    if text is None:
        variable, shift = split_lag(outcome.expr)
        return {variable: [shift + lag for lag in DEFAULT_LAGS]}
    lags = defaultdict(set)
    hint = "write --gmm 'L(y,2:99) + L(x,1:3)'"
    for term in dataset.terms(text).terms:
        if len(term) > 1 or term[0].categorical:
            message = f"--gmm takes lags of numbers, not the factor or interaction '{term_name(term)}'"
            raise UsageError("bad_option", message, hint, term[0].expr.place)
        variable, lag = split_lag(term[0].expr)
        lags[variable].add(lag)
    if not lags:
        raise UsageError("bad_option", "--gmm names no variable", hint)
    return {variable: sorted(some) for variable, some in lags.items()}


def _check_size(unit: str, n_units: int, n_periods: int) -> None:
    if n_units < 2:
        raise DataError("one_unit", "GMM on a panel needs several units, and the sample has one", "use 'econcli arma'")
    check_clusters(unit, n_units)
    if n_periods > MAX_PERIODS:
        message = f"the panel has {n_periods:,} periods, and these models take at most {MAX_PERIODS:,}"
        raise DataError("too_many_periods", message, "use --model fe, whose bias vanishes in long panels")


def _exogenous(layout: Layout, outcome: Variable, lags: dict[Expr, list[int]]) -> list[int]:
    instrumented = {split_lag(outcome.expr)[0], *lags}
    exogenous = [
        position for position in layout.slopes if lagged_variable(layout.columns[position]) not in instrumented
    ]
    warn_if_built_on(outcome, layout.select(exogenous), "define it with --let and name its lags in --gmm")
    return exogenous


def _histories(sample: Sample, lags: dict[Expr, list[int]]) -> list[History]:
    """Instruments come from all the rows read, as any lag does, and not from the sample alone."""
    index = sample.scope.index
    assert index.units is not None
    if len(index.repeated):
        raise index.repeat_error(index.repeated)
    rows = np.arange(len(index.periods)) if index.order is None else index.order
    rows = rows[index.periods[rows] >= 0]
    furthest = max(abs(lag) for some in lags.values() for lag in some)
    sorted_places, longest = lag_axis(index.units.codes[rows], index.periods[rows], furthest)
    length = int(sorted_places[-1]) + longest + 2
    usable = [[lag for lag in some if abs(lag) <= longest] for some in lags.values()]
    cells = length * len(lags) + sample.size * sum(map(len, usable))
    check_fits(cells, "this set of instruments", "use fewer lags, as in --gmm 'L(y,2:4)'")
    places = np.zeros(len(index.periods), dtype=np.intp)
    places[rows] = sorted_places
    histories = []
    for variable, some in zip(lags, usable, strict=True):
        values = np.full(length, np.nan)
        values[sorted_places] = sample.scope.numbers(variable).data[rows]
        if some:
            histories.append(History(values, places[sample.row_numbers - 1], np.array(some)))
    return histories


def _fitted(panel: Panel, moments: MomentPlan, names: list[str], two_steps: bool, kind: str) -> Fitted:
    equations = stack(panel, moments)
    if not equations.kept:
        message = "no term varies within units, so there is nothing to estimate"
        raise DataError("no_terms", message, "add a lag of the outcome: 'y ~ L(y) + x'")
    check_fits(panel.units.size * equations.instruments, "the table of each unit's moments", FEWER_INSTRUMENTS)
    kept = [names[term] for term in equations.kept]
    gmm = DynamicGmm(equations, kept)
    step = gmm.second() if two_steps else gmm.first
    matrix = step.sandwich if not two_steps else step.bread if kind == "iid" else gmm.windmeijer(step)
    omitted = [name for term, name in enumerate(names) if term not in equations.kept]
    return Fitted(gmm, step, Estimates(kept, step.coefficients, Covariance.of(matrix, kind), omitted))


def _predictions(counted: Sample, gmm: DynamicGmm, step: Step, in_levels: bool) -> Table:
    """Of the equations that the sample counts."""
    parts = zip(gmm.parts, step.residuals, strict=True)
    columns = [(part.rows, part.y, residuals) for part, residuals in parts if part.differenced != in_levels]
    rows, outcome, residuals = map(np.concatenate, zip(*columns, strict=True))
    order = np.argsort(rows)
    return prediction_table(counted.row_numbers, outcome[order], residuals[order])
