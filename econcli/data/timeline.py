"""A time column as whole numbers of one step, and those numbers as text again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray


@dataclass(frozen=True)
class Timeline:
    periods: NDArray[np.int64]
    """Each row's period: 0 for the earliest, one more for each step, and -1 where the time is missing."""
    step: str
    """`yearly`, `quarterly`, `monthly`, `weekly`, `daily`, a whole number such as `5`, or `consecutive`."""
    spell: Callable[[Sequence[int]], list[str | None]]
    """Periods as the column spells them, absent and future ones too; None where there is no step to go on by."""


def timeline(column: pl.Series, date_format: str | None, consecutive: bool) -> Timeline:
    """Read a `--time` column and find its step."""
    raise NotImplementedError


def compare_in_time(labels: Sequence[str], text: str, name: str, date_format: str | None) -> NDArray[np.int64] | None:
    """For each distinct label of column `name`, -1, 0 or 1 as it lies before, at or after the date or period `text`.

    None if the labels are not dates or periods.
    """
    raise NotImplementedError


def time_order(labels: Sequence[str], name: str, date_format: str | None) -> NDArray[np.int64] | None:
    """A number for each distinct label that sorts, and compares between columns, in time; None if they are not dates."""
    raise NotImplementedError
