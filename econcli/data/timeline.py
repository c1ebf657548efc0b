"""A time column as whole numbers of one step, and those numbers as text again."""

import re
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
    labels = column.drop_nulls().unique().cast(pl.String).to_list()
    counts = time_order(labels, column.name, date_format)
    if counts is None:
        counts = np.array([int(float(label)) for label in labels], dtype=np.int64)
    ranks = np.unique(counts, return_inverse=True)[1] if consecutive else counts - counts.min()
    step = max(1, int(np.gcd.reduce(ranks)))
    periods = column.cast(pl.String).replace_strict(labels, ranks // step, default=-1, return_dtype=pl.Int64)
    known = dict(zip((ranks // step).tolist(), labels, strict=True))
    return Timeline(periods.to_numpy(), str(step), lambda wanted: [known.get(period) for period in wanted])


def compare_in_time(labels: Sequence[str], text: str, name: str, date_format: str | None) -> NDArray[np.int64] | None:
    """For each distinct label of column `name`, -1, 0 or 1 as it lies before, at or after the date or period `text`.

    None if the labels are not dates or periods.
    """
    order = time_order([*labels, text], name, date_format)
    return None if order is None else np.sign(order[:-1] - order[-1])


def time_order(labels: Sequence[str], name: str, date_format: str | None) -> NDArray[np.int64] | None:
    """A number for each distinct label that sorts, and compares between columns, in time; None if they are not dates."""
    found = [re.fullmatch(r"(\d{4})(?:Q(\d)|[-M](\d\d?)(?:-(\d\d))?)", label) for label in labels]
    parts = [[int(part or 0) for part in match.groups()] for match in found if match]
    if len(parts) < len(labels):
        return None
    if any(day > 1 for *_, day in parts):
        return np.array(labels, dtype="datetime64[D]").astype(np.int64)
    return np.array([12 * year + 3 * quarter + month for year, quarter, month, _ in parts], dtype=np.int64)
