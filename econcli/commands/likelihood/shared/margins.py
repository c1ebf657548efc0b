"""`--margins`: each underlying variable's effect on each response."""

from collections.abc import Collection

import numpy as np

from econcli.commands.likelihood.shared.driver import Estimation
from econcli.commands.likelihood.shared.equations import IndexProblem
from econcli.commands.likelihood.shared.variables import Setting, Underlying
from econcli.data.layout import Layout
from econcli.data.observations import Observations
from econcli.errors import listing
from econcli.inference.intervals import inference_columns
from econcli.inference.margins import Responses
from econcli.notices import warn
from econcli.numerics.arrays import Array, Matrix
from econcli.numerics.blocks import Block, Rows
from econcli.result import Table
from econcli.spec.tree import Expr, Number


def margins(problem: IndexProblem, estimation: Estimation, kind: str | None, columns: Collection[str]) -> Table | None:
    """The table, over the rows of `problem.sample`. `columns` are the names in the data."""
    responses = problem.responses(estimation)
    return response_margins(responses, problem.sample, problem.layout, problem.offset, estimation, kind, columns)


def response_margins(
    responses: Responses,
    sample: Observations,
    layout: Layout,
    offset: Expr | None,
    estimation: Estimation,
    kind: str | None,
    columns: Collection[str],
) -> Table | None:
    """The same for any responses whose indexes are in the columns of `layout`."""
    if kind is None:
        return None
    underlying = Underlying.of(layout, sample, columns)
    if not underlying.effects:
        warn("no_margins", "the model has no variables, so it has no marginal effects")
        return None
    rows = sample.rows(Number(0), underlying.raw, offset=offset)

    def sums(block: Block) -> tuple[Array, float]:
        return _effects(underlying, responses, block), block.total_weight

    effects, weight = rows.sum(sums) if kind == "average" else sums(means_of(rows))
    labels = {
        "term": [effect.term for effect in underlying.effects for _ in responses.functions],
        "response": [*responses.functions] * len(underlying.effects),
    }
    return margins_table(labels, effects.reshape(len(labels["term"]), -1) / weight, estimation)


def margins_table(labels: Table, effects: Matrix, estimation: Estimation) -> Table:
    """From a row for each effect: its value, then its gradient in the coefficients."""
    if (undefined := ~np.isfinite(effects.sum(axis=1))).any():
        terms = listing(dict.fromkeys(np.array(labels["term"])[undefined]))
        effects = np.where(undefined[:, None], np.nan, effects)
        warn("undefined", f"the marginal effect of {terms} is undefined: a term has no finite value or slope there")
    covariance = estimation.estimates.covariance
    # A parameter at its bound is taken as known.
    covariance = covariance._replace(unknown=None).transformed(effects[:, 1:])
    return {**labels, **inference_columns(effects[:, 0], covariance, estimation.options.level)}


def means_of(rows: Rows) -> Block:
    """One row with the weighted means of x and the offset, each over the rows where it is known."""

    def sums(block: Block) -> tuple[Array, Array]:
        values = np.column_stack([block.x, np.zeros(len(block.y)) if block.offset is None else block.offset])
        known = np.isfinite(values)
        return block.weighted(np.where(known, values, 0.0)).sum(axis=0), block.weighted(known * 1.0).sum(axis=0)

    means = np.divide(*rows.sum(sums))
    return Block(np.zeros(1), means[None, :-1], offset=means[-1:])


def _effects(underlying: Underlying, responses: Responses, block: Block) -> Array:
    """Weighted sums, by effect and response."""
    weights = block.row_weights
    slopes = responses.slopes(underlying.design(block.x), block.offset, weights)
    levels: dict[object, Matrix] = {}

    def level(setting: Setting) -> Matrix:
        if (key := tuple(setting.items())) not in levels:
            levels[key] = responses.levels(underlying.design(block.x, setting), block.offset, weights)
        return levels[key]

    return np.array(
        [
            level(effect.after) - level(effect.before)
            if effect.after
            else slopes(underlying.derivative(block.x, effect.column))
            for effect in underlying.effects
        ]
    )
