"""`--margins` for `mlogit`: how each variable, of a case or of one alternative, moves every probability."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from econcli.commands.likelihood.mlogit.cases import Cases
from econcli.commands.likelihood.mlogit.design import ChoiceProblem, Nests
from econcli.commands.likelihood.shared.driver import Estimation
from econcli.commands.likelihood.shared.margins import margins_table
from econcli.commands.likelihood.shared.variables import Effect, Setting, Underlying
from econcli.models.likelihood.choice import Choices, Menus
from econcli.notices import warn
from econcli.numerics.arrays import Array, Mask, Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.result import Table
from econcli.spec.tree import Name, names_in

IMAGINARY_STEP = 1e-100


class _Change(NamedTuple):
    effect: Effect
    alternative: int | None
    """Whose attribute changes; None for a variable of the case."""


class _Model(NamedTuple):
    """The probabilities as a function of the underlying variables."""

    attributes: Underlying
    own: Underlying
    nests: Nests
    parameters: Vector

    def effects(self, changes: list[_Change], raw: Array, heads: Matrix, available: Mask, weights: Vector) -> Array:
        """Weighted sums by change and response. `raw` runs by alternative and case, and `heads` by case."""
        attributes = np.stack([self.attributes.design(rows).T for rows in raw], axis=1)
        menus = Menus(attributes, self.own.design(heads).T, available)

        def shares(change: _Change, setting: Setting | None) -> Matrix:
            def moved(part: Underlying, rows: Matrix, before: Matrix) -> Array:
                if setting is None:
                    return before + 1j * IMAGINARY_STEP * part.derivative(rows, change.effect.column).T
                return part.design(rows, setting).T

            changed = attributes.astype(complex if setting is None else float)
            for j in range(len(raw)) if change.alternative is None else [change.alternative]:
                changed[:, j] = moved(self.attributes, raw[j], attributes[:, j])
            own = moved(self.own, heads, menus.own) if change.alternative is None else menus.own
            return Choices(Menus(changed, own, available), self.nests.nests, self.parameters).shares(weights)

        return np.array(
            [
                shares(change, change.effect.after) - shares(change, change.effect.before)
                if change.effect.after
                else shares(change, None).imag / IMAGINARY_STEP
                for change in changes
            ]
        )


def choice_margins(
    problem: ChoiceProblem,
    nests: Nests,
    estimation: Estimation,
    kind: str | None,
    columns: Collection[str],
    alternative: Name | None,
) -> Table | None:
    if kind is None:
        return None
    cases, design, levels = problem.cases, problem.design, problem.design.alternatives
    underlying = Underlying.of(design.attributes.beside(design.own), cases.sample, columns)
    raw = cases.sample.matrix(underlying.raw)
    varying = np.array([bool(alternative and cases.varies(column).any()) for column in raw.T], dtype=bool)
    fitted = Underlying.of(design.used(problem.likelihood.kept), cases.sample, columns)
    terms = {effect.term for effect in fitted.effects}
    changes = [one for one in _changes(underlying, varying, len(levels), alternative) if one.effect.term in terms]
    if not changes:
        warn("no_margins", "the model has no variables, so it has no marginal effects")
        return None
    embedding = design.embedding(nests, estimation.estimates.names)
    parts = (underlying._replace(layout=layout) for layout in (design.attributes, design.own))
    model = _Model(next(parts), next(parts), nests, embedding @ estimation.estimates.values)
    weights = np.ones(len(cases.chosen)) if cases.heads.weights is None else cases.heads.weights
    if kind == "average":
        effects = _average(model, changes, cases, raw, weights / weights.sum())
    else:
        effects = _at_means(model, changes, cases, raw, weights, varying)
    effects = effects.reshape(len(changes) * len(levels), -1)
    labels: Table = {
        "term": [change.effect.term for change in changes for _ in levels],
        "response": [*levels] * len(changes),
    }
    if alternative:
        labels["alternative"] = [None if j is None else levels[j] for _, j in changes for _ in levels]
    return margins_table(labels, np.column_stack([effects[:, 0], effects[:, 1:] @ embedding]), estimation)


def _changes(underlying: Underlying, varying: Mask, count: int, alternative: Name | None) -> list[_Change]:
    """The column of `--alternative` says which row is which, and is not a variable that can change."""
    exprs = [expr for expr, _ in underlying.positions]
    changes = []
    for effect in underlying.effects:
        if names_in(exprs[effect.column]) != [alternative]:
            attribute = varying[list(effect.after or [effect.column])].any()
            changes += [_Change(effect, j) for j in range(count)] if attribute else [_Change(effect, None)]
    return changes


def _average(model: _Model, changes: list[_Change], cases: Cases, raw: Matrix, weights: Vector) -> Array:
    head_rows, size = cases.head_rows, len(weights)

    def sums(block: Block) -> Array:
        some = slice(int(block.y[0]), int(block.y[-1]) + 1)
        return model.effects(
            changes, raw[cases.slots[:, some]], raw[head_rows[some]], cases.available[:, some], weights[some]
        )

    numbers = Block(np.arange(size, dtype=float), np.empty((size, 0)))
    return MemoryRows(numbers.take, size, 2 * len(model.parameters)).sum(sums)


def _at_means(
    model: _Model, changes: list[_Change], cases: Cases, raw: Matrix, weights: Vector, varying: Mask
) -> Array:
    """An attribute stands at its mean over the cases that have the alternative."""
    overall = np.average(raw[cases.head_rows], axis=0, weights=weights)
    own = [
        np.average(raw[rows], axis=0, weights=weights * has)
        for rows, has in zip(cases.slots, cases.available, strict=True)
    ]
    means = np.where(varying, own, overall)[:, None]
    return model.effects(changes, means, overall[None], np.ones((len(means), 1), bool), np.ones(1))
