"""Tidy tables as grids: which columns show, how their numbers are written, and when rows fold into a matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from econcli.report import numbers
from econcli.report.blocks import Column, Grid
from econcli.report.labels import label_of
from econcli.report.numbers import UNDEFINED, defined, size

Rows = dict[str, list[Any]]
"""A table in JSON's own types."""

STATISTICS = frozenset({"statistic", "q", "f", "sw_f", "lr", "trace", "max_eigen", "first_stage_f", "vif", "se_units"})
CRITERIA = frozenset({"loglik", "aic", "bic", "hq"})
COUNTERS = frozenset(
    {"horizon", "lag", "lags", "step", "index", "component", "row", "rank", "piece", "t", "p", "chain", "draw"}
)
FRACTIONS = frozenset(
    {"correlation", "share", "cumulative", "variance_share", "acf", "pacf", "accuracy", "auc", "observed", "predicted"}
)
LIMITS = ("ci_low", "ci_high")
STARS = (0.1, 0.05, 0.01)


@dataclass(frozen=True)
class Style:
    digits: int = numbers.DIGITS
    level: str = "95%"
    statistic: str = "z"
    """What heads the column of estimates over their errors."""
    cumulative: bool = False
    draws: int = 0
    """Of a bootstrap, which cannot tell p-values below one in so many from zero."""


def grid_of(rows: Rows, style: Style, title: str = "") -> Grid:
    """Every column that has a value."""
    rows = {name: values for name, values in rows.items() if name == "estimate" or any(map(defined, values))}
    written = estimate_cells(rows, style.digits) if "estimate" in rows else {}
    columns = []
    for name, values in rows.items():
        header = _header(name, rows, style)
        if name in written:
            columns.append(Column(header, written[name], "aside" if name == "ci_high" else "number"))
        elif any(isinstance(value, (str, bool, list, dict)) for value in values):
            is_label = all(column.kind == "label" for column in columns)
            columns.append(Column(header, list(map(word, values)), "label" if is_label else "prose"))
        elif name == "p_value":
            columns.append(Column(header, [numbers.p_value(value, style.digits, style.draws) for value in values]))
        elif name in COUNTERS and all(column.kind == "label" for column in columns):
            cells = cells_of(name, values, style.digits)
            width = max(map(len, [header, *cells]))
            columns.append(Column(header, [cell.rjust(width) for cell in cells], "label"))
        else:
            columns.append(Column(header, cells_of(name, values, style.digits)))
    return Grid(columns, title)


def _header(name: str, rows: Rows, style: Style) -> str:
    if name in LIMITS:
        return f"{style.level} {name[3:]}"
    if name == "statistic" and "estimate" in rows:
        return style.statistic
    if name in ("p", "q") and "loglik" in rows:
        return name
    return "" if name == "term" and next(iter(rows)) == name else label_of(name)


def word(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(word, value))
    if isinstance(value, dict):
        return ", ".join(f"{key} {word(item)}" for key, item in value.items())
    if not defined(value):
        return UNDEFINED
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def cells_of(name: str, values: Sequence[Any], digits: int) -> list[str]:
    if name.endswith("p_value"):
        return [numbers.p_value(value, digits) for value in values]
    if name in STATISTICS or name.startswith("critical_"):
        return [numbers.statistic(value, digits) for value in values]
    known = [value for value in values if defined(value)]
    if _is_fraction(name) and not all(isinstance(value, int) for value in known):
        return numbers.column(values, digits, [1.0] * len(values), digits)
    if all(isinstance(value, int) or (abs(value) < 1e9 and value == int(value)) for value in known):
        return [str(int(value)) if defined(value) else UNDEFINED for value in values]
    if name in CRITERIA:
        return [numbers.number(value, digits, least_decimals=2) for value in values]
    if name == "ess":
        return [f"{value:.0f}" if defined(value) else UNDEFINED for value in values]
    if name.startswith("df"):
        return [f"{value:.1f}" if defined(value) else UNDEFINED for value in values]
    return numbers.column(values, digits)


def fit_cell(name: str, value: float | None, digits: int) -> str:
    return cells_of(name, [value], digits)[0] if _is_fraction(name) else numbers.measure(value, digits)


def _is_fraction(name: str) -> bool:
    return name in FRACTIONS or "r2" in name.split("_")


def estimate_cells(rows: Rows, digits: int) -> dict[str, list[str]]:
    """Estimates, errors and limits share their decimals, since they are read against each other."""
    estimates = rows["estimate"]
    errors = rows.get("std_error", [None] * len(estimates))
    sizes = {
        "estimate": [max(size(value), size(error) / 10) for value, error in zip(estimates, errors, strict=True)],
        "std_error": list(map(size, errors)),
    }
    # An estimate counts as ten times smaller too, so that it gets all its digits where the column has room.
    finer = [scale / 10 for scale in sizes["estimate"]]
    decimals = numbers.shared_decimals(sizes["estimate"] + finer + sizes["std_error"], digits)
    if all(name in rows for name in LIMITS):
        reach = [max(size(low), size(high)) for low, high in zip(rows["ci_low"], rows["ci_high"], strict=True)]
        sizes |= dict.fromkeys(LIMITS, reach)
    return {name: numbers.column(rows[name], digits, sizes[name], decimals) for name in sizes if name in rows}


def sectioned(rows: Rows, key: str, style: Style, title: str = "") -> Grid:
    """A grid with a subheading for each value of one column."""
    places = {value: at for at, value in enumerate(dict.fromkeys(rows[key]))}
    order = sorted(range(len(rows[key])), key=lambda row: places[rows[key][row]])
    rows = {name: [values[row] for row in order] for name, values in rows.items()}
    values = rows.pop(key)
    grid = grid_of(rows, style, title)
    grid.sections = sections_of([f"{label_of(key)}: {word(value)}" for value in values])
    return grid


def sections_of(headings: Sequence[str]) -> dict[int, str]:
    return {row: text for row, text in enumerate(headings) if text != (headings[row - 1] if row else "")}


def matrix_of(rows: Rows, down: str, across: str, value: str, style: Style, title: str) -> Grid:
    """One number for each pair of labels."""
    cells = dict(zip(zip(rows[down], rows[across], strict=True), rows[value], strict=True))
    heads = list(dict.fromkeys(rows[across]))
    labels = list(dict.fromkeys(rows[down]))
    if set(heads) <= set(labels):
        labels = list(dict.fromkeys(heads + labels))
    largest = max(map(size, rows[value]))
    corner = "" if across == "with" else f"{label_of(down)} \\ {label_of(across).lower()}"
    columns = [Column(corner, list(map(word, labels)), "label")]
    digits = max(1, style.digits - 2) if value == "correlation" else style.digits
    for head in heads:
        written = cells_of(value, [without_noise(cells.get((label, head)), largest) for label in labels], digits)
        present = [cell if (label, head) in cells else "" for label, cell in zip(labels, written, strict=True)]
        columns.append(Column(word(head), present))
    return Grid(columns, title)


def without_noise(value: Any, largest: float) -> Any:
    """Zero for what rounding left of a number that is zero by construction."""
    return 0.0 if isinstance(value, float) and abs(value) < 1e-14 * largest else value


def stars(p_value: float | None, levels: Sequence[float] = STARS) -> str:
    return "" if p_value is None else "*" * sum(p_value < level for level in levels)


def stars_legend(levels: Sequence[float] = STARS) -> str:
    return ", ".join(f"{'*' * count} p<{level:g}" for count, level in enumerate(sorted(levels, reverse=True), 1))
