"""The data of `duration`: when each spell came to be at risk, how long it lasted, and whether it ended."""

from typing import Any, NamedTuple

from econcli.data.dataset import Dataset
from econcli.data.layout import Layout
from econcli.data.sample import Sample
from econcli.errors import DataError, UsageError, counted
from econcli.notices import warn
from econcli.options.duration import DurationOptions
from econcli.spec.parser import parse_expression
from econcli.spec.terms import Formula
from econcli.spec.tree import Call, Expr, Number


class Spells(NamedTuple):
    sample: Sample
    formula: Formula
    ended: Expr
    entry: Expr
    model: dict[str, Any]
    """For the result."""

    @property
    def extra(self) -> Layout:
        """The columns that follow the terms in a block."""
        return Layout.of_values(self.ended, self.entry)

    @property
    def fit(self) -> dict[str, float]:
        ended, counts = self.sample.vector(self.ended), self.sample.counts
        return {"n_events": round(float(ended.sum() if counts is None else counts @ ended))}


def spells_of(dataset: Dataset, formula: Formula, kind: str, options: DurationOptions) -> Spells:
    event, entry = (None if text is None else parse_expression(text) for text in (options.event, options.entry))
    sample = dataset.sample(formula, event, entry)
    if event is not None and sample.is_text(event):
        hint = f"say which value ends a spell, as in --event \"{event.text} == '{sample.levels(event)[-1]}'\""
        raise UsageError("not_numeric", f"--event needs true or false, and '{event.text}' is text", hint)
    if event is not None and (codes := sample.vector(event)).all() and codes.min() < codes.max():
        message = f"'{event.text}' varies but is never 0, so every spell counts as ended"
        warn(
            "never_censored", f"{message}; if one value marks the end, write --event '{event.text} == {codes.max():g}'"
        )
    entry = entry or Number(0)
    times, entries = sample.vector(formula.outcome.expr), sample.vector(entry)
    faults = {f"'{formula.outcome.name}' is not after {options.entry or 0}, the entry time,": times <= entries}
    if kind != "cox":
        faults[f"the entry time '{options.entry}' is negative"] = entries < 0
    for fault, where in faults.items():
        if where.any():
            message = f"{fault} in {counted(where.sum(), 'row')}, first in row {sample.row_numbers[where].min():,}"
            raise DataError("bad_duration", message, "correct those rows, or leave them out with --filter")
    model = {"method": kind, "outcome": formula.outcome.name}
    model |= {key: text.strip() for key, text in (("event", options.event), ("entry", options.entry)) if text}
    return Spells(sample, formula, Number(1) if event is None else Call("!=", event, Number(0)), entry, model)
