"""Predictions of `ordered` and `mlogit`: a probability for each level or alternative."""

from collections.abc import Sequence

import numpy as np

from econcli.commands.likelihood.mlogit.cases import by_alternative, refuse_cases, refuse_repeats, slots_of
from econcli.commands.likelihood.mlogit.command import long_keys
from econcli.commands.likelihood.mlogit.design import ChoiceDesign, Nests
from econcli.commands.workflow.predict.indexes import rebuilt, response
from econcli.commands.workflow.predict.model import Model, invalid
from econcli.commands.workflow.predict.rows import NewRows, positions_among
from econcli.data.layout import NO_COLUMNS
from econcli.data.values import as_labels
from econcli.errors import counted
from econcli.models.likelihood.binary import LINKS
from econcli.models.likelihood.choice import Choices, Menus
from econcli.models.likelihood.ordered import level_probabilities
from econcli.models.likelihood.shared.index import Auxiliary
from econcli.notices import warn
from econcli.numerics.arrays import Array, Matrix
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.groups import Groups
from econcli.options.mlogit import MlogitOptions
from econcli.options.ordered import OrderedOptions
from econcli.result import Table
from econcli.spec.tree import Expr, Name


def _categories(model: Model) -> list[str]:
    levels = model.stated("categories", list)
    if not all(isinstance(level, str) for level in levels) or len(set(levels)) < max(len(levels), 2):
        raise invalid("categories")
    return list(levels)


def _nests(model: Model, levels: Sequence[str]) -> dict[str, list[str]]:
    nests = model.stated("nests", dict) if "nests" in model.result.model else {}
    if not all(isinstance(some, list) and all(member in levels for member in some) for some in nests.values()):
        raise invalid("nests")
    return dict(nests)


def ordered(model: Model) -> Table:
    formula, levels = model.formula(), _categories(model)
    functions = level_probabilities(LINKS[model.fitted_with(OrderedOptions).link], levels)
    layouts, responses = rebuilt(model, {"": formula.regressors}, functions, [Auxiliary("cut")] * (len(levels) - 1))
    rows = model.rows(layouts, outcome=[formula.outcome.expr])
    design = rows.design(*layouts)
    values, errors = np.swapaxes([response(model, responses, level, design) for level in levels], 0, 1)
    return _by_level(model, rows, values, errors, levels, formula.outcome.expr)


def mlogit(model: Model) -> Table:
    formula, options, levels = model.formula(), model.fitted_with(MlogitOptions), _categories(model)
    keys, prefixes = long_keys(options), [f"{level}/" for level in levels]
    if keys:
        attributes = model.equation(formula.regressors.terms)
        own = model.equation(() if options.case_vars is None else model.terms(options.case_vars).terms, prefixes)
    else:
        attributes, own = NO_COLUMNS, model.equation(formula.regressors.terms, prefixes)
    design = ChoiceDesign(attributes, own, levels)
    nests = Nests.of(_nests(model, levels), levels, options.shared_lambda, attributes.names)
    model.check_explained([*design.names, *nests.names])
    rows = model.rows([attributes, own], identifiers=keys or (), outcome=[formula.outcome.expr])
    if keys:
        values, errors = _long(model, rows, design, nests, *keys)
        observed = (
            {"residual": rows.events(formula.outcome.expr, model.stated("event")) - values} if rows.has_outcome else {}
        )
        return model.columns("fitted", values, errors, "probability") | observed
    shape = (len(levels), rows.size)
    menus = Menus(np.empty((0, *shape)), rows.design(own).whole().x.T, np.ones(shape, dtype=bool))
    values, errors = _probabilities(model, design, nests, menus)
    return _by_level(model, rows, values, errors, levels, formula.outcome.expr)


def _long(model: Model, rows: NewRows, design: ChoiceDesign, nests: Nests, case: Name, alternative: Name) -> Matrix:
    """Each row's probability among the rows of its case, and its error. A case needs all of its rows."""
    x, cases = rows.design(design.attributes, design.own).whole().x, rows.sample.labels(case).codes
    options = rows.codes(alternative.name, rows.sample.labels(alternative), design.alternatives)
    rows.warn_lacking(case.name, cases < 0)
    usable = np.isfinite(x).all(axis=1) & (options >= 0) & (cases >= 0)
    whole = ~np.isin(cases, cases[~usable])
    if others := int(np.count_nonzero(usable & ~whole)):
        warn("missing", f"no prediction for {counted(others, 'other row')} of those cases")
    found = np.full((2, rows.size), np.nan)
    if whole.any():
        sample, x, width = rows.sample.keep(whole, "missing"), x[whole], len(design.attributes.columns)
        refuse_repeats(sample, case, alternative)
        groups = sample.groups(case)
        heads = np.unique(groups.codes, return_index=True)[1]
        slots, available = slots_of(groups, Groups(options[whole], len(design.alternatives)), heads)
        varying = groups.sums((x[:, width:] != x[heads[groups.codes], width:]).any(axis=1) * 1.0) > 0
        refuse_cases(varying, sample, case, "has rows that differ in --case-vars", "give all its rows the same values")
        menus = Menus(by_alternative(x[:, :width], slots), x[heads, width:].T, available)
        found[:, whole] = _probabilities(model, design, nests, menus)[:, options[whole], groups.codes]
    return found


def _probabilities(model: Model, design: ChoiceDesign, nests: Nests, menus: Menus) -> Array:
    """The probabilities and their errors, each by alternative and case."""
    embedding, shape = design.embedding(nests, model.names), design.shape
    parameters, covariance = embedding @ model.values, model.covariance.transformed(embedding)

    def probabilities(block: Block) -> Array:
        choices = Choices(shape.menus(block), nests.nests, parameters)
        gradients = (choices.scores(np.full(len(block.y), j)).T for j in range(shape.alternatives))
        errors = choices.probabilities * [covariance.transformed(gradient).errors for gradient in gradients]
        return np.array([choices.probabilities, errors]).T

    return MemoryRows.of(Block(np.zeros(menus.available.shape[1]), shape.packed(menus))).collect(probabilities).T


def _by_level(
    model: Model, rows: NewRows, values: Matrix, errors: Matrix, levels: Sequence[str], outcome: Expr
) -> Table:
    likeliest = np.where(np.isfinite(values).all(axis=0), values.argmax(axis=0), -1)
    table: Table = {"fitted": np.array([*levels, None], dtype=object)[likeliest].tolist()}
    if rows.has_outcome:
        observed = positions_among(as_labels(rows.sample.values(outcome)), levels)
        table["residual"] = np.where(observed < 0, np.nan, 1 - values[observed, np.arange(rows.size)])
    for level, own, error in zip(levels, values, errors, strict=True):
        table |= model.columns(f"probability_{level}", own, error, "probability")
    return table
