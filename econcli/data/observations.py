"""A sample as far as every engine can offer it. `Sample` holds its rows in memory, and adds what only that allows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from econcli.data.layout import NO_COLUMNS, Layout, lay_out
from econcli.errors import DataError, counted, listing
from econcli.numerics.arrays import Mask, Vector
from econcli.numerics.blocks import Rows, needs_memory
from econcli.spec.terms import Term, Terms, Variable
from econcli.spec.tree import Call, Expr, Text

if TYPE_CHECKING:
    from econcli.data.sample import Sample

_REMEDIES = {
    "filter": "check --filter",
    "missing": "see which columns have missing values with 'econcli describe'",
    "non_finite": "look for the logarithm of zero or of a negative number, or a division by zero",
    "zero_weight": "check the weights",
    "singleton": "each row is alone in a level of an effect: absorb a coarser one",
}


class BinaryOutcome(NamedTuple):
    expr: Expr
    """One for an event and zero otherwise."""
    event: str


class Observations(ABC):
    size: int
    """Rows."""
    n: float
    """Rows, each counted as often as its frequency weight says."""
    rows_read: int
    dropped: Mapping[str, int]
    cluster_terms: tuple[Term, ...]
    factor_levels: dict[str, list[str]]
    """Of each factor laid out so far, the reference first."""

    @abstractmethod
    def rows(
        self, y: Expr, layout: Layout, effects: Sequence[Term] = (), offset: Expr | None = None, timed: bool = False
    ) -> Rows:
        """Blocks with the sample's weights and clusters; with `timed`, also its units and periods, for HAC sums."""

    @abstractmethod
    def is_text(self, expr: Expr) -> bool: ...

    @abstractmethod
    def is_boolean(self, expr: Expr) -> bool: ...

    @abstractmethod
    def levels(self, term: Term) -> list[str]:
        """The levels that occur, in the order of the codes in `rows`; for several variables, their combinations."""

    @abstractmethod
    def level_counts(self, term: Term) -> Vector:
        """Each level's rows, counting frequency weights."""

    @abstractmethod
    def without_levels(self, term: Term, unwanted: Mask, reason: str) -> Self:
        """Without the rows of some levels, which `dropped` counts under `reason`."""

    @abstractmethod
    def where(self, condition: Expr, reason: str) -> Self:
        """With only the rows where a condition on columns already in use is true."""

    @abstractmethod
    def is_nested(self, inner: Term, outer: Term) -> bool:
        """Whether each level of `inner` lies within one level of `outer`."""

    def in_memory(self, purpose: str) -> Sample:
        """This sample, for work that needs all its rows at once; `purpose` names that in the refusal."""
        raise needs_memory(purpose)

    def summary(self) -> dict[str, Any]:
        """The result's `sample`."""
        return {"n": round(self.n), "rows_read": self.rows_read, "dropped": dict(self.dropped)}

    def layout(self, terms: Terms, after: Sequence[Term] = ()) -> Layout:
        """The columns of some terms, with the levels that remain in this sample. See `lay_out`."""

        def levels_of(variable: Variable) -> list[str] | None:
            return self.levels((variable,)) if variable.categorical or self.is_text(variable.expr) else None

        layout = lay_out(terms, levels_of, after)
        self.factor_levels.update({variable.name: list(levels) for variable, levels in layout.levels.items()})
        return layout

    def without_singletons(self, effects: Sequence[Term]) -> Self:
        """Without the rows that are alone in a level of an effect, again and again until none is."""
        sample, clean = self, 0
        while clean < len(effects):
            for effect in effects:
                alone = sample.level_counts(effect) == 1
                clean = 1 if alone.any() else clean + 1
                if alone.any():
                    sample = sample.without_levels(effect, alone, "singleton")
                if clean >= len(effects):
                    break
        return sample

    def within_clusters(self, effects: Sequence[Term]) -> list[bool]:
        """For each effect, whether it is nested in some cluster variable."""
        return [any(self.is_nested(effect, cluster) for cluster in self.cluster_terms) for effect in effects]

    def binary(self, outcome: Variable) -> BinaryOutcome:
        """An outcome that is 0/1, true/false or two labels. The event is 1, true or the later label."""
        text = self.is_text(outcome.expr)
        if not text:
            wrong, events = self.rows(outcome.expr, NO_COLUMNS).sum(
                lambda block: (np.count_nonzero(block.y != block.y**2), np.count_nonzero(block.y))
            )
            if not wrong and 0 < events < self.size:
                return BinaryOutcome(outcome.expr, "true" if self.is_boolean(outcome.expr) else "1")
        levels = self.levels((outcome,))
        if len(levels) == 1:
            raise constant_outcome(outcome, f"'{levels[0]}'", hint="a binary model needs both values: check the sample")
        if len(levels) > 2 or not text:
            example = repr(levels[-1]) if text else levels[-1]
            raise DataError(
                "not_binary",
                f"the outcome '{outcome.name}' is not 0/1 or two labels: it takes {listing(levels, 4)}",
                f"say what the event is, as in I({outcome.name} == {example})",
            )
        event = levels[0] if levels[0].casefold() in ("yes", "true") else levels[1]
        return BinaryOutcome(Call("==", outcome.expr, Text(event)), event)


def no_rows(label: str, rows_read: int, dropped: Mapping[str, int]) -> DataError:
    if not rows_read:
        return DataError("no_rows", f"{label} has no rows", "check the file with 'econcli describe'")
    where = ", ".join(f"{count:,} {reason.replace('_', ' ')}" for reason, count in dropped.items())
    hint = _REMEDIES.get(max(dropped, key=dropped.__getitem__), "use other data or a simpler model")
    return DataError("no_rows", f"none of the {counted(rows_read, 'row')} read is left (dropped: {where})", hint)


def constant_outcome(
    outcome: Variable,
    value: str = "the same",
    rows: str = "of the sample",
    hint: str = "check the outcome and --filter",
) -> DataError:
    return DataError("constant_outcome", f"the outcome '{outcome.name}' is {value} in every row {rows}", hint)


def with_dropped(dropped: Mapping[str, int], reason: str, count: int) -> dict[str, int]:
    return {**dropped, reason: dropped.get(reason, 0) + count} if count else dict(dropped)
