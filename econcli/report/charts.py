"""Long tables as small charts of text."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from econcli.report import numbers
from econcli.report.blocks import Column, Grid
from econcli.report.frames import split
from econcli.report.grids import Style, cells_of, word
from econcli.report.labels import label_of
from econcli.result import Table, plain

LEVELS = "▁▂▃▄▅▆▇█"
MOST_CURVES = 36


class Curves(NamedTuple):
    """A table that holds `y` along `x`, once for each value of the keys."""

    keys: tuple[str, ...]
    x: str
    y: str


CURVES = {
    "irf": Curves(("shock", "response"), "horizon", "estimate"),
    "multipliers": Curves(("variable",), "horizon", "estimate"),
    "fevd": Curves(("response", "shock"), "horizon", "share"),
    "forecast": Curves(("variable",), "step", "estimate"),
    "acf": Curves(("variable", "with"), "lag", "acf"),
    "history": Curves(("response", "shock"), "period", "contribution"),
    "shocks": Curves(("shock",), "period", "estimate"),
    "backtest": Curves(("variable",), "period", "error"),
    "variance": Curves((), "period", "variance"),
    "states": Curves(("state",), "period", "smoothed"),
    "survival": Curves(("group",), "time", "survival"),
}


def sparkline(values: Any, width: int, is_share: bool = False) -> str:
    """The values between their extremes, or between 0 and 1, averaged down to `width` cells if they are more."""
    values = np.asarray(values, dtype=float)
    if len(values) > width:
        known = np.isfinite(values)
        starts = np.arange(width) * len(values) // width
        counts = np.add.reduceat(known.astype(float), starts)
        values = np.add.reduceat(np.where(known, values, 0), starts) / np.where(counts > 0, counts, np.nan)
    finite = values[np.isfinite(values)]
    if not len(finite):
        return ""
    low, span = (0.0, max(1.0, finite.max())) if is_share else (finite.min(), np.ptp(finite))
    scale = (len(LEVELS) - 1) / span if span > 1e-12 * abs(low) else 0
    return "".join(LEVELS[round((value - low) * scale)] if math.isfinite(value) else " " for value in values)


def bars(values: Sequence[float | None], reach: int, largest: float | None = None) -> list[str]:
    """Bars of up to `reach` cells on either side of an axis. The left side is there only if a value is negative."""
    known = [value if value is not None else 0.0 for value in values]
    largest = largest or max(map(abs, known)) or 1.0
    halves = [round(2 * reach * value / largest) for value in known]
    behind = (max(0, -min(halves)) + 1) // 2
    return [
        ("▐" * (count % 2) + "█" * (-count // 2)).rjust(behind) + "│"
        if count < 0
        else " " * behind + "│" + "█" * (count // 2) + "▌" * (count % 2)
        for count in halves
    ]


def curves_grid(table: Table, curves: Curves, style: Style, title: str) -> Grid:
    """A row for each curve: its labels, its shape, and a few of its values."""
    keys = [key for key in curves.keys if key in table]
    parts = split(table, keys)
    left_out = len(parts) - MOST_CURVES
    parts = dict(list(parts.items())[:MOST_CURVES])
    columns = [Column(label_of(key), [word(labels[at]) for labels in parts], "label") for at, key in enumerate(keys)]
    room = 80 - sum(max(map(len, [column.header, *column.cells])) + 2 for column in columns)
    shown = list(parts.values())
    values = _extremes(shown, curves, style) if curves.x == "period" else _at_points(shown, curves, style, room - 13)
    room -= sum(max(map(len, [column.header, *column.cells])) + 4 for column in values)
    ends = [word(plain(shown[0][curves.x][at])) for at in (0, -1)]
    lines = [
        sparkline(_evenly(part, curves), max(12, min(room, 48)), curves.y in ("share", "survival")) for part in shown
    ]
    chart = Column(" to ".join(ends) if curves.x == "period" else "", lines, "chart")
    notes = [f"* The {style.level} band excludes zero."] if any("*" in "".join(c.cells) for c in values) else []
    notes += [f"{left_out:,} more are not shown."] if left_out > 0 else []
    return Grid([*columns, chart, *values], title, " ".join(notes), abridged=True)


def _evenly(part: Table, curves: Curves) -> Any:
    """The curve at even steps. A survival curve's rows are the times at which it falls."""
    if curves.x != "time":
        return part[curves.y]
    return _step_values(part, curves, np.linspace(0, part["time"][-1], 24))


def _step_values(part: Table, curves: Curves, points: Any) -> Any:
    return np.append(1.0, part[curves.y])[np.searchsorted(part[curves.x], points, side="right")]


def _extremes(parts: list[Table], curves: Curves, style: Style) -> list[Column]:
    series = [np.asarray(part[curves.y], dtype=float) for part in parts]
    ends: dict[str, Any] = {"Least": np.fmin.reduce, "Greatest": np.fmax.reduce, "Last": lambda values: values[-1]}
    return [Column(head, numbers.column([float(end(v)) for v in series], style.digits)) for head, end in ends.items()]


def _at_points(parts: list[Table], curves: Curves, style: Style, room: int) -> list[Column]:
    """As many values along the axis as fit."""
    axis = np.unique(np.concatenate([part[curves.x] for part in parts]))
    for count in (5, 4, 3, 2):
        points = _points(axis, count, curves)
        rows = [_values_at(part, curves, points, style) for part in parts]
        heads = [f"{curves.x[0] if curves.x != 'lag' else 'lag'}={word(point)}" for point in points.tolist()]
        columns = [Column(head, list(cells)) for head, cells in zip(heads, zip(*rows, strict=True), strict=True)]
        if sum(_aligned_width(column) + 2 for column in columns) <= room:
            break
    return columns


def _points(axis: Any, count: int, curves: Curves) -> Any:
    """Round places on the axis: horizons 0, 1, 4, 8 and 12 of twelve."""
    first, last = axis[0], axis[-1]
    if curves.x == "time":
        wanted = [last, last / 2, last / 4, 3 * last / 4, last / 8]
    else:
        wanted = [first, last, *((last / 3, 2 * last / 3) if last % 3 == 0 else (last / 4, last / 2)), first + 1]
    return np.unique(axis[np.minimum(np.searchsorted(axis, wanted[:count]), len(axis) - 1)])


def _aligned_width(column: Column) -> int:
    parts = [numbers.at_point(cell) or (cell, "") for cell in column.cells]
    return max(len(column.header), max(len(whole) for whole, _ in parts) + max(len(rest) for _, rest in parts))


def _values_at(part: Table, curves: Curves, points: Any, style: Style) -> list[str]:
    if curves.x == "time":
        return cells_of("share", _step_values(part, curves, points).tolist(), max(1, style.digits - 1))
    rows = np.minimum(np.searchsorted(part[curves.x], points), len(part[curves.x]) - 1)
    series = np.asarray(part[curves.y], dtype=float)
    scale = 1.0 - 1e-3 if curves.y in ("share", "acf") else numbers.size(float(np.fmax.reduce(np.abs(series))))
    cells = numbers.column(series[rows].tolist(), max(1, style.digits - 1), [scale] * len(rows))
    if curves.x != "horizon" or "ci_low" not in part:
        return cells
    low, high = (np.asarray(part[name], dtype=float)[rows] for name in ("ci_low", "ci_high"))
    clear = (low > 1e-12 * scale) | (high < -1e-12 * scale)
    return [cell + "*" * int(mark) for cell, mark in zip(cells, clear, strict=True)]
