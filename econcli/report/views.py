"""How each of a result's tables is shown, chosen by its name and its columns."""

from collections.abc import Collection, Mapping
from typing import Any

from econcli.report import charts, numbers
from econcli.report.blocks import Column, Grid, Note
from econcli.report.grids import Rows, Style, grid_of, matrix_of, sectioned, word
from econcli.report.labels import label_of, title_of
from econcli.report.tables import owned_terms, taken
from econcli.result import Result, Table, height_of

SHORT = 26
"""A single curve of up to this many rows is printed in full."""
MOST_ROWS = 60
FIRST_ROWS = 12

DETAILS = frozenset(
    {"roc", "roots", "first_stage", "selection", "residual_covariance", "path", "coefficient_path", "shocks", "bias"}
    | {"loadings", "classification", "frequencies"}
)
"""Tables that wait for `--table` when there are coefficients to read."""
MAKING_WAY = frozenset({"impact", "long_run", "equations", "granger", "rank"})
ASKED_FOR = ("irf", "fevd", "history", "forecast", "backtest")
BULK = frozenset({"series", "scores", "absorbed_effects"})

SETTINGS = {
    "r2": "R²",
    "exog_form": "form of regressors",
    "gmm": "GMM instruments",
    "hac_lags": "HAC lags",
    "l1_ratio": "L1 ratio",
    "ma_sign": "MA part",
    "p_values": "p-values",
    "pacf": "PACF",
    "prior_sd": "prior SD",
    "start_up": "start-up variance",
    "windmeijer": "Windmeijer's correction",
}
"""Keys of `model` that do not read as words."""

MATRICES = {
    "impact": ("response", "shock", "estimate"),
    "long_run": ("response", "shock", "estimate"),
    "classification": ("observed", "predicted", "count"),
    "loadings": ("variable", "component", "loading"),
    "granger": ("cause", "effect", "p_value"),
    "correlations": ("variable", "with", "correlation"),
}
CHART_TITLES = {"backtest": "Backtest errors", "states": "Smoothed states"}
SECTIONS = {"margins": "response", "first_stage": "endogenous", "beta": "relation", "forecast": "variable"}
SPARE_STATISTICS = {"n": 3, "distinct": 2, "p25": 1, "p75": 1}
BARS = {"acf": ("acf", "pacf"), "components": ("share",), "irf": ("estimate",), "multipliers": ("estimate",)}


def is_shown(name: str, result: Result) -> bool:
    if name in BULK or not height_of(result.tables[name]):
        return False
    if name == "instrument_strength":
        return "first_stage" not in result.tests
    if name in MAKING_WAY and any(asked in result.tables for asked in ASKED_FOR):
        return False
    return not result.coefficients or name not in DETAILS


def view(name: str, table: Table, style: Style, complete: bool = False) -> Grid:
    """A table for reading. Unless `complete`, a long one becomes a chart or is cut short."""
    title, height = _title(name, style), height_of(table)
    curves = charts.CURVES.get(name)
    if curves and not complete and _has(table, (curves.x, curves.y)) and not _is_short(name, table, curves):
        return charts.curves_grid(table, curves, style, CHART_TITLES.get(name, title))
    matrix = MATRICES.get(name)
    if matrix and not complete and _has(table, matrix) and height <= MOST_ROWS**2:
        grid = matrix_of(taken(table), *matrix, style, title + ", p-values" * (matrix[-1] == "p_value"))
        grid.abridged = len(table) > len(matrix)
        return grid
    if name == "columns":
        return _summary_statistics(taken(table), style, complete)
    if complete or height <= MOST_ROWS or "term" in table:
        return _rows_view(name, taken(table), style, complete)
    grid = _rows_view(name, taken(table, range(FIRST_ROWS)), style)
    grid.note, grid.abridged = f"The first {FIRST_ROWS} of {height:,} rows.", True
    return grid


def _title(name: str, style: Style) -> str:
    return title_of(name) + (", cumulative" if style.cumulative and name in ("irf", "multipliers") else "")


def _has(table: Table, columns: Collection[str]) -> bool:
    return all(column in table for column in columns)


def _is_short(name: str, table: Table, curves: charts.Curves) -> bool:
    if height_of(table) > (MOST_ROWS if name == "acf" else SHORT):
        return False
    return name == "forecast" or all(len(set(table[key])) == 1 for key in curves.keys if key in table)


def _rows_view(name: str, rows: Rows, style: Style, complete: bool = False) -> Grid:
    title = _title(name, style)
    keys = [*(charts.CURVES[name].keys if name in charts.CURVES else ()), SECTIONS.get(name, "")]
    constant = {key: rows[key][0] for key in keys if key in rows and len(set(rows[key])) == 1}
    if constant:
        title += ": " + ", ".join(
            f"{key} {value}" if len(constant) > 1 else str(value) for key, value in constant.items()
        )
    rows = {key: values for key, values in rows.items() if key not in constant}
    if name == "acf" and "q" in rows and not complete:
        rows.pop("autocovariance", None)
    if "alternative" in rows:
        rows["term"] = owned_terms(rows)
        del rows["alternative"]
    if SECTIONS.get(name) in rows:
        return sectioned(rows, SECTIONS[name], style, title)
    grid = grid_of(rows, style, title)
    if not any(key in rows for key in keys):
        _add_bars(grid, rows, BARS.get(name, ()))
    return grid


def _add_bars(grid: Grid, rows: Rows, names: Collection[str]) -> None:
    """A bar after each of these columns, or at the end of a row that has bands."""
    shown = [name for name, values in rows.items() if name == "estimate" or any(v is not None for v in values)]
    for name in reversed([name for name in shown if name in names]):
        place = len(shown) if name == "estimate" else shown.index(name) + 1
        cells = charts.bars(rows[name], 8, 1.0) if name.endswith("acf") else charts.bars(rows[name], 8)
        grid.columns.insert(place, Column("", cells, "chart", spare=1))


def _summary_statistics(rows: Rows, style: Style, complete: bool) -> Grid:
    """Each row has its own scale, so its numbers are written one by one."""
    columns: list[Column] = []
    for name, values in rows.items():
        if any(isinstance(value, str) for value in values):
            columns.append(Column(label_of(name), list(map(word, values)), "prose" if columns else "label"))
        elif any(value is not None for value in values):
            cells = [_brief(value, style.digits) for value in values]
            columns.append(Column(label_of(name), cells, "flush", 0 if complete else SPARE_STATISTICS.get(name, 0)))
    return Grid(columns, abridged=not complete)


def _brief(value: float | None, digits: int) -> str:
    text = "" if value is None else numbers.number(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def sentence(name: str, table: Table, style: Style) -> Note | None:
    """The tables that read better as one line."""
    rows = taken(table) if name in ("ar_set", "reading") else {}
    if name == "ar_set":
        pieces = [
            ("(-inf" if low is None else f"[{numbers.number(low, style.digits)}")
            + (", inf)" if high is None else f", {numbers.number(high, style.digits)}]")
            for low, high in zip(rows.get("low", ()), rows.get("high", ()), strict=True)
        ]
        return Note(f"Anderson-Rubin {style.level} confidence set: {' and '.join(pieces) or 'empty'}", "plain")
    if name == "reading" and len(rows) == 2:
        return Note(settings(dict(zip(*rows.values(), strict=True))), "plain")
    return None


def settings(values: Mapping[str, Any]) -> str:
    """`Format: CSV; separator: ','`."""
    words = {SETTINGS.get(name, name.replace("_", " ")): word(value) for name, value in values.items()}
    text = "; ".join(f"{name}: {v if any(map(str.isalnum, v)) else repr(v)}" for name, v in words.items())
    return text[:1].upper() + text[1:]
