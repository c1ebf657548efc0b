"""Predictions of linear regressions, with any absorbed effects, and of typed curves."""

from collections.abc import Sequence

import numpy as np

from econcli.commands.workflow.predict.model import Model
from econcli.commands.workflow.predict.rows import NewRows
from econcli.commands.workflow.saved import HINT
from econcli.data.layout import Layout
from econcli.data.values import Labels
from econcli.errors import DataError, UsageError
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.expression import differentiate
from econcli.numerics.groups import Groups
from econcli.result import Table
from econcli.spec.equations import parse_curve
from econcli.spec.names import column_list
from econcli.spec.terms import Formula, Term, Variable, term_name
from econcli.spec.tokens import has_parameters
from econcli.spec.tree import Expr, Name, Parameter, data_parts, parameters_in

PANELS_IN_LEVELS = ("fe", "re", "cre", "pooled", "between")


def linear(model: Model) -> Table:
    _check_linear(model)
    result, formula = model.result, model.formula()
    effects = absorbed_terms(model, formula)
    auxiliary = 1 + result.options.get("ar_errors", 0) if result.command == "bayes" else 0
    layout = model.equation([*formula.regressors.terms, *formula.endogenous], auxiliary=auxiliary)
    units = column_list(result.options.get("id")) if result.model.get("method") == "cre" else ()
    averaged = [i for i, name in enumerate(layout.names) if units and f"mean({name})" in model.names]
    names = [*layout.names, *(f"mean({layout.names[i]})" for i in averaged)]
    model.check_explained(names, auxiliary)
    rows = model.rows([layout], identifiers=[*identifiers_of(effects), *units], outcome=[formula.outcome.expr])
    design = _with_unit_means(rows, layout, averaged, units[0]) if averaged else rows.design(layout)
    positions = [model.names.index(name) for name in names]
    slopes, covariance = model.values[positions], model.covariance.select(positions)
    fitted, errors = design.collect(lambda b: np.column_stack([b.x @ slopes, covariance.transformed(b.x).errors])).T
    return _table(model, rows, fitted + effect_sums(model, rows, effects), errors, formula.outcome)


def curve(model: Model) -> Table:
    outcome, expr = parse_curve(model.result.spec)
    model.check_explained(parameters_in(expr))
    rows = model.rows([], [part for part, _ in data_parts(expr)], outcome=[outcome.expr])
    parameters: dict[Expr, float] = dict(zip(map(Parameter, model.names), model.values, strict=True))
    jet = differentiate(expr, parameters, rows.sample.data)
    if (undefined := ~np.isfinite(jet.values(rows.size))).any():
        rows.warn_lacking(expr.text, undefined)
    errors = model.covariance.transformed(jet.jacobian(rows.size, len(parameters))).errors
    return _table(model, rows, jet.values(rows.size), errors, outcome)


def absorbed_terms(model: Model, formula: Formula) -> Sequence[Term]:
    if model.result.command != "panel":
        return formula.effects
    return [(Variable(Name(name), name),) for name in model.result.model.get("absorbed", ())]


def identifiers_of(effects: Sequence[Term]) -> list[Expr]:
    return [variable.expr for effect in effects for variable in effect]


def effect_sums(model: Model, rows: NewRows, effects: Sequence[Term]) -> Vector:
    """What the absorbed effects add to each row's index."""
    result, sums = model.result, np.zeros(rows.size)
    table = result.tables.get("absorbed_effects") or (result.effects() if effects and result.effects else {})
    for effect in effects:
        name = term_name(effect, "^")
        own = [i for i, listed in enumerate(table.get("effect", ())) if listed == name]
        if not own or not table.keys() >= {"level", "estimate"}:
            message = f"the model absorbs '{name}', and the saved result does not hold those effects"
            raise DataError("no_effects", message, "fit it again with --save FILE, which adds them to the JSON")
        if not all(isinstance(value, int | float | None) for value in np.array(table["estimate"], dtype=object)):
            raise DataError("bad_result", "an estimate in the table 'absorbed_effects' is not a number", HINT)
        codes = rows.codes(name, _combinations(rows, effect), [str(table["level"][i]) for i in own])
        sums += np.append(np.array(table["estimate"], dtype=float)[own], np.nan)[codes]
    return sums


def _combinations(rows: NewRows, effect: Term) -> Labels:
    """Spelt as the table of effects spells them."""
    parts = [rows.sample.labels(variable.expr) for variable in effect]
    known = np.logical_and.reduce([part.codes >= 0 for part in parts])
    if len(parts) == 1 or not known.any():
        return parts[0]._replace(codes=np.where(known, parts[0].codes, -1))
    codes, sample = np.full(rows.size, -1), rows.sample.keep(known, "missing")
    codes[known] = sample.groups(effect).codes
    return Labels(codes, np.array(sample.levels(effect), dtype=object))


def _with_unit_means(rows: NewRows, layout: Layout, averaged: list[int], unit: Name) -> MemoryRows:
    warn("unit_means", f"the mean() terms are taken over each {unit.name}'s complete rows in the new data")
    x, labels = rows.design(layout).whole().x, rows.sample.labels(unit)
    rows.warn_lacking(unit.name, labels.codes < 0)
    known = np.isfinite(x).all(axis=1) & (labels.codes >= 0)
    units = Groups(labels.codes[known], len(labels.levels) + 1)
    means: Matrix = units.sums(x[known][:, averaged]) / units.sums()[:, None]
    return MemoryRows.of(Block(np.zeros(rows.size), np.hstack([x, means[labels.codes]])))


def _check_linear(model: Model) -> None:
    result = model.result
    if has_parameters(result.spec):
        message = f"a result of {result.command} with {{parameters}} has no outcome to predict"
        raise UsageError("not_offered", message, "fit a formula, or a curve with 'econcli nls'")
    if result.command == "panel" and (method := model.stated("method")) not in PANELS_IN_LEVELS:
        message = f"--model {method} differences the effects away, so it cannot predict new rows"
        raise UsageError("not_offered", message, "use --predictions when fitting, or --model fe")


def _table(model: Model, rows: NewRows, fitted: Vector, errors: Vector, outcome: Variable) -> Table:
    residuals = {"residual": rows.sample.vector(outcome.expr) - fitted} if rows.has_outcome else {}
    return model.columns("fitted", fitted, errors) | residuals
