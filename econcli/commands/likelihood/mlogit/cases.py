"""The data of `mlogit` as cases, whether they come as one row each or as one row for each alternative."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.commands.likelihood.shared.categories import check_level_count, outcome_levels
from econcli.data.dataset import Dataset
from econcli.data.sample import Sample
from econcli.data.selection import passes_filter
from econcli.errors import DataError
from econcli.memory import check_fits
from econcli.numerics.arrays import Array, Codes, Mask, Matrix
from econcli.numerics.groups import Groups
from econcli.spec.parser import parse_expression
from econcli.spec.terms import Formula, Terms
from econcli.spec.tree import Name


class Cases(NamedTuple):
    sample: Sample
    heads: Sample
    """The chosen row of each case, which carries its weight and its clusters."""
    alternatives: Sequence[str]
    chosen: Codes
    slots: Codes
    """By alternative and case, a row of `sample`; the chosen one where the alternative is not available."""
    available: Mask
    event: str | None = None
    """In long data, the value of the outcome that marks the chosen row."""

    @classmethod
    def wide(cls, dataset: Dataset, formula: Formula) -> Cases:
        sample = dataset.sample(formula)
        chosen, levels = outcome_levels(sample, formula.outcome)
        shape = (len(levels), sample.size)
        check_fits(shape[0] * shape[1], f"a model of {len(levels):,} alternatives", "merge some of them")
        return cls(sample, sample, levels, chosen, np.broadcast_to(np.arange(sample.size), shape), np.ones(shape, bool))

    @classmethod
    def long(cls, dataset: Dataset, formula: Formula, own: Terms, case: Name, alternative: Name) -> Cases:
        sample = _whole_cases(dataset, dataset.sample(formula, own, groups=[case, alternative], long=True), case)
        y, event = sample.binary(formula.outcome)
        refuse_repeats(sample, case, alternative)
        picks = sample.groups(case).sums(sample.vector(y))
        refuse_cases(picks > 1, sample, case, "has more than one chosen row", "mark one alternative in each case")
        sample = sample.keep(picks[sample.groups(case).codes] > 0, "no_choice")
        sample = sample.keep(sample.groups(case).sums()[sample.groups(case).codes] > 1, "singleton")
        marked, cases, options = sample.vector(y) > 0, sample.groups(case), sample.groups(alternative)
        check_level_count(options.size, f"--alternative {alternative.name}")
        heads = np.flatnonzero(marked)
        numbers = Groups(np.argsort(cases.codes[heads])[cases.codes], cases.size)
        slots, available = slots_of(numbers, options, heads)
        found = cls(
            sample, sample.keep(marked, ""), sample.levels(alternative), options.codes[heads], slots, available, event
        )
        found.heads.warn_of_repeats()
        shared: dict[str, Array | Codes | None] = {"the weight": sample.weights, "the frequency weight": sample.counts}
        shared["the cluster"] = sample.clusters[-1].codes if sample.clusters else None
        for what, values in shared.items():
            found.refuse_varying(values, what, case, "give all its rows the same one")
        return found

    @property
    def head_rows(self) -> Codes:
        return self.slots[self.chosen, np.arange(len(self.chosen))]

    def varies(self, values: Array | Codes) -> Mask:
        """Whether, in each case, the rows differ."""
        return np.asarray((values[self.slots] != values[self.head_rows]).any(axis=0))

    def refuse_varying(self, values: Array | Codes | None, what: str, case: Name, hint: str) -> None:
        if values is not None and (varies := self.varies(values)).any():
            wrong = self.heads.groups(case).sums(varies.astype(float)) > 0
            refuse_cases(wrong, self.heads, case, f"has rows that differ in {what}", hint)


def by_alternative(columns: Matrix, slots: Codes) -> Array:
    """Rows' values by column, alternative and case."""
    return np.take(columns.T, slots, axis=1)


def slots_of(cases: Groups, alternatives: Groups, heads: Codes) -> tuple[Codes, Mask]:
    """By alternative and case: its row, or else the case's head; and whether it has one."""
    what = f"a table of {cases.size:,} cases by {alternatives.size:,} alternatives"
    check_fits(2 * alternatives.size * cases.size, what, "merge some alternatives")
    slots = np.full((alternatives.size, cases.size), -1)
    slots[alternatives.codes, cases.codes] = np.arange(len(cases.codes))
    return np.where(slots < 0, heads, slots), slots >= 0


def refuse_repeats(sample: Sample, case: Name, alternative: Name) -> None:
    pairs = sample.groups((case, alternative))
    repeats = sample.groups(case).sums(pairs.sums()[pairs.codes] - 1) > 0
    refuse_cases(repeats, sample, case, "lists an alternative twice", "check --case and --alternative")


def refuse_cases(wrong: Mask, sample: Sample, case: Name, fault: str, hint: str) -> None:
    if wrong.any():
        others = f" (as do {wrong.sum() - 1:,} more)" if wrong.sum() > 1 else ""
        raise DataError("bad_case", f"{case.name} '{sample.levels(case)[wrong.argmax()]}' {fault}{others}", hint)


def _whole_cases(dataset: Dataset, sample: Sample, case: Name) -> Sample:
    """Without the cases that lost a row to anything but the filter."""
    reason = next((reason for reason in sample.dropped if reason != "filter"), None)
    if reason is None:
        return sample
    scope, condition = dataset.scope, dataset.options.filter
    lost = np.full(scope.height, dataset.group is None)
    if dataset.group is not None:
        lost[dataset.groups[dataset.group].positions] = True
    if condition is not None:
        lost &= passes_filter(scope, parse_expression(condition))
    lost[sample.row_numbers - 1] = False
    return sample.keep(~np.isin(sample.labels(case).codes, scope.labels(case).codes[lost]), reason)
