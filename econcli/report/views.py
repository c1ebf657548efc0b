"""How each of a result's tables is shown, chosen by its name and its columns."""

from collections.abc import Collection

from econcli.report import charts
from econcli.report.blocks import Column, Grid
from econcli.report.grids import Rows, Style, grid_of, matrix_of, sectioned
from econcli.report.labels import title_of
from econcli.report.tables import height_of, taken
from econcli.result import Result, Table

SHORT = 26
"""A single curve of up to this many rows is printed in full."""
MOST_ROWS = 60
FIRST_ROWS = 12

DETAILS = frozenset(
    {"roc", "roots", "first_stage", "selection", "residual_covariance", "path", "coefficient_path", "shocks", "bias"}
)
"""Tables that wait for `--table` when there are coefficients to read."""
BULK = frozenset({"series", "scores", "absorbed_effects"})

MATRICES = {
    "impact": ("response", "shock", "estimate"),
    "long_run": ("response", "shock", "estimate"),
    "classification": ("observed", "predicted", "count"),
    "loadings": ("variable", "component", "loading"),
    "correlations": ("variable", "with", "correlation"),
}
SECTIONS = {"margins": "response", "first_stage": "endogenous", "beta": "relation", "forecast": "variable"}
BARS = {"acf": ("acf", "pacf"), "components": ("share",), "irf": ("estimate",), "multipliers": ("estimate",)}


def is_shown(name: str, result: Result) -> bool:
    if name in BULK or not height_of(result.tables[name]):
        return False
    if name in ("impact", "long_run"):
        return "irf" not in result.tables
    return not result.coefficients or (name not in DETAILS and name != "loadings")


def view(name: str, table: Table, style: Style, complete: bool = False) -> Grid:
    """A table for reading. Unless `complete`, a long one becomes a chart or is cut short."""
    title, height = title_of(name), height_of(table)
    curves = charts.CURVES.get(name)
    if curves and not complete and _has(table, (curves.x, curves.y)) and not _is_short(name, table, curves):
        return charts.curves_grid(table, curves, style, title)
    matrix = MATRICES.get(name)
    if matrix and not complete and _has(table, matrix) and height <= MOST_ROWS**2:
        return matrix_of(taken(table), *matrix, style, title)
    if complete or height <= MOST_ROWS or "term" in table or name == "columns":
        return _rows_view(name, taken(table), style)
    grid = _rows_view(name, taken(table, range(FIRST_ROWS)), style)
    grid.note, grid.abridged = f"The first {FIRST_ROWS} of {height:,} rows.", True
    return grid


def _has(table: Table, columns: Collection[str]) -> bool:
    return all(column in table for column in columns)


def _is_short(name: str, table: Table, curves: charts.Curves) -> bool:
    if height_of(table) > (MOST_ROWS if name == "acf" else SHORT):
        return False
    return name == "forecast" or all(len(set(table[key])) == 1 for key in curves.keys if key in table)


def _rows_view(name: str, rows: Rows, style: Style) -> Grid:
    title = title_of(name)
    keys = [*(charts.CURVES[name].keys if name in charts.CURVES else ()), SECTIONS.get(name, "")]
    constant = {key: rows[key][0] for key in keys if key in rows and len(set(rows[key])) == 1}
    if constant:
        title += ": " + ", ".join(
            f"{key} {value}" if len(constant) > 1 else str(value) for key, value in constant.items()
        )
    rows = {key: values for key, values in rows.items() if key not in constant}
    if name == "ar_set":
        return _interval_view(rows, style)
    if name == "acf" and "q" in rows:
        rows.pop("autocovariance", None)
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
        cells = charts.bars(rows[name], 8, 1.0) if name.endswith("acf") else charts.bars(rows[name], 10)
        grid.columns.insert(place, Column("", cells, "chart"))


def _interval_view(rows: Rows, style: Style) -> Grid:
    ends = {
        name: [infinite if value is None else f"{value:.{style.digits}g}" for value in rows[name]]
        for name, infinite in (("low", "-inf"), ("high", "inf"))
    }
    pieces = [f"[{low}, {high}]" for low, high in zip(ends["low"], ends["high"], strict=True)]
    return Grid([Column("", pieces, "label")], f"{title_of('ar_set')}, {style.level}")
