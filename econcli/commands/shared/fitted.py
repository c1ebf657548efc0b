"""The tables behind `--predictions` and `--save`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from econcli.data.observations import Observations
from econcli.numerics.arrays import Codes, Vector
from econcli.result import Table
from econcli.spec.terms import Term, term_name


def prediction_table(rows: Codes, outcome: Vector, residuals: Vector) -> Table:
    """`rows` are numbered as in the file."""
    return {"row": rows, "fitted": outcome - residuals, "residual": residuals}


def fitted_table(rows: Codes, outcome: Vector, fitted: Vector) -> Table:
    """The same from the fitted values, which then lose no digits."""
    return {"row": rows, "fitted": fitted, "residual": outcome - fitted}


def effects_table(levels: Mapping[str, Sequence[str]], estimates: Iterable[Vector]) -> Table:
    """Each level's estimate, by the effect's name. With several effects, only a row's sum of them is identified."""
    return {
        "effect": [name for name, some in levels.items() for _ in some],
        "level": [level for some in levels.values() for level in some],
        "estimate": np.concatenate([[], *estimates]),
    }


def effect_levels(sample: Observations, effects: Sequence[Term]) -> dict[str, list[str]]:
    return {term_name(effect, "^"): sample.levels(effect) for effect in effects}
