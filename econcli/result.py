"""The one shape that every command returns, and from which every format is drawn."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NotRequired, TypedDict

from econcli.memory import check_fits
from econcli.notices import Notice
from econcli.version import __version__

SCHEMA = 1

Table = dict[str, Any]
"""Tidy rows held as columns: each value is a list or a one-dimensional array. NaN and None both mean null."""


class Coefficient(TypedDict):
    term: str
    estimate: float
    std_error: NotRequired[float]
    statistic: NotRequired[float]
    p_value: NotRequired[float]
    ci_low: NotRequired[float]
    ci_high: NotRequired[float]
    df: NotRequired[float]


Test = dict[str, Any]
"""`statistic`, `distribution`, `df` and `df2` where they apply, `p_value`, `null`, and what a test adds."""


@dataclass
class Result:
    """A fitted model. A command fills in what it found; `command`, `spec`, `options` and `warnings` are added for it.

    Undefined numbers are NaN here and null in `to_dict`, which gives the JSON document.
    """

    title: str = ""
    model: dict[str, Any] = field(default_factory=dict)
    sample: dict[str, Any] = field(default_factory=dict)
    coefficients: dict[str, Coefficient] = field(default_factory=dict)
    omitted: list[str] = field(default_factory=list)
    vcov: dict[str, Any] = field(default_factory=dict)
    fit: dict[str, float] = field(default_factory=dict)
    tests: dict[str, Test] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    levels: dict[str, list[str]] = field(default_factory=dict)
    """The levels of each factor in the model, from which `predict` rebuilds its dummies."""
    command: str = ""
    spec: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    group: dict[str, Any] | None = None
    name: str | None = None
    """What the model is called in the TOML file of `run`."""
    assertions: list[dict[str, Any]] = field(default_factory=list)
    """Each `--assert`: its `expression`, whether it `passed`, and the `values` that it read."""
    version: str = __version__
    predictions: Callable[[], Table] | None = field(default=None, repr=False, compare=False)
    """Computes `row`, `fitted` and `residual` for the sample, where the model has them. Not part of the JSON."""
    effects: Callable[[], Table] | None = field(default=None, repr=False, compare=False)
    """Computes the absorbed effects, as `effect`, `level` and `estimate`. Not part of the JSON."""
    plot_data: Callable[[], dict[str, Table]] | None = field(default=None, repr=False, compare=False)
    """For `--plot`: tables `observed` (period, variable, value) and `draws` (chain, draw, term, value), or either."""

    def to_dict(self) -> dict[str, Any]:
        cells = sum(len(table) * height_of(table) for table in self.tables.values())
        # A cell of a row's dict takes about 64 bytes, and needs none of the copies that `check_fits` allows for.
        check_fits(4 * cells, f"to_dict() of {cells:,} cells", "read the columns from result.tables instead")
        document = {
            "schema": SCHEMA,
            "version": self.version,
            "command": self.command,
            "spec": self.spec,
            **({} if self.name is None else {"name": self.name}),
            **({} if self.group is None else {"group": self.group}),
            "title": self.title,
            "options": self.options,
            "model": self.model,
            "sample": self.sample,
            "coefficients": self.coefficients,
            "omitted": self.omitted,
            "vcov": self.vcov,
            "fit": self.fit,
            "tests": self.tests,
            "levels": self.levels,
        }
        return {
            **plain(document),
            "tables": {name: rows_of(table) for name, table in self.tables.items()},
            "warnings": [notice._asdict() for notice in self.warnings],
            **({"assertions": plain(self.assertions)} if self.assertions else {}),
        }


def rows_of(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table, row, strict=True)) for row in zip(*map(plain, table.values()), strict=True)]


def table_of(rows: list[Mapping[str, Any]]) -> Table:
    """Rows with the same keys, as columns."""
    return {key: [row[key] for row in rows] for key in rows[0]} if rows else {}


def plain(value: Any) -> Any:
    """A value in JSON's own types: arrays become lists, and numbers that are not finite become None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple, range)):
        return [plain(item) for item in value]
    return plain(value.tolist())


def group_label(group: dict[str, Any] | None) -> str:
    """A group of `--by` in words: `state = Ohio, year = 1990`."""
    return ", ".join(f"{name} = {value}" for name, value in (group or {}).items())


def height_of(table: Table) -> int:
    return len(next(iter(table.values()), ()))
