"""Outcomes that cannot be negative: counts and amounts."""

from typing import NamedTuple

import numpy as np

from econcli.data.layout import NO_COLUMNS
from econcli.data.observations import Observations, constant_outcome
from econcli.errors import DataError, counted
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import Block
from econcli.spec.terms import Variable
from econcli.spec.tree import Call, Expr, Number

LARGEST_TABULATED = 20


class NonNegative(NamedTuple):
    mean: float
    """Weighted, as are the `shares`."""
    whole: bool
    shares: Vector
    """Of rows whose outcome is 0, 1 and so on, up to the largest or `LARGEST_TABULATED`, if all are `whole`."""
    zeros: int

    @classmethod
    def of(cls, sample: Observations, outcome: Variable) -> "NonNegative":
        """Refuse an outcome that is ever negative, or never positive."""

        def sums(block: Block) -> tuple[Vector, Vector]:
            y = block.y
            bins = np.clip(y, 0, LARGEST_TABULATED + 1).astype(np.intp)
            tallies = [block.total(y), *map(np.count_nonzero, (y < 0, y != np.floor(y), y == 0))]
            return np.array(tallies), np.bincount(bins, block.weights, LARGEST_TABULATED + 2).astype(float)

        (total, negative, fractional, zeros), bins = sample.rows(outcome.expr, NO_COLUMNS).sum(sums)
        if negative:
            message = f"the outcome '{outcome.name}' is negative in {counted(negative, 'row')}"
            raise DataError("negative_outcome", message, "correct those rows, or leave them out with --filter")
        if not total:
            raise constant_outcome(outcome, "zero")
        largest = min(int(np.flatnonzero(bins)[-1]), LARGEST_TABULATED)
        return cls(float(total / bins.sum()), not fractional, bins[: largest + 1] / bins.sum(), int(zeros))

    def check_has_zeros(self, outcome: Variable, hint: str) -> None:
        if not self.zeros:
            message = f"the outcome '{outcome.name}' is never zero in the sample, so its zeros cannot be modelled"
            raise DataError("no_zeros", message, hint)


def is_positive(y: Expr) -> Expr:
    return Call(">", y, Number(0))
