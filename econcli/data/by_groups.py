"""The groups of rows that `--by` fits one at a time."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from econcli.data.scope import Scope
from econcli.errors import DataError, counted
from econcli.notices import Notice
from econcli.numerics.arrays import Codes, Mask


class Group(NamedTuple):
    key: dict[str, Any]
    positions: Codes


def ungrouped(rows: int) -> Notice:
    return Notice("missing_group", f"left out {counted(rows, 'row')} with no --by group")


def no_groups() -> DataError:
    return DataError("no_rows", "no rows are left to group", "check --by and --filter")


def split_by(scope: Scope, order: Codes, passing: Mask | None) -> list[Group]:
    """The groups that have a row `passing` the filter, each with its rows in this order."""
    codes = scope.combined(scope.by).codes[order]
    if lost := np.count_nonzero(codes < 0 if passing is None else (codes < 0) & passing[order]):
        scope.store.notices.append(ungrouped(int(lost)))
    order, codes = order[codes >= 0], codes[codes >= 0]
    by_group = np.argsort(codes, kind="stable")
    parts = np.split(order[by_group], np.flatnonzero(np.diff(codes[by_group])) + 1)
    parts = [rows for rows in parts if len(rows) and (passing is None or passing[rows].any())]
    if not parts:
        raise no_groups()
    firsts = np.array([rows[0] for rows in parts])
    keys = {name.name: (labels := scope.labels(name)).levels[labels.codes[firsts]].tolist() for name in scope.by}
    return [Group({name: levels[i] for name, levels in keys.items()}, rows) for i, rows in enumerate(parts)]
