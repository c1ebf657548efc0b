"""What `describe` says of each column, and of each pair."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from econcli.data.times.timeline import time_order
from econcli.data.values import Numbers, Values, level_text
from econcli.errors import DataError, UsageError, counted, listing
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.options.describe import MAX_CORRELATED, DescribeOptions
from econcli.result import Table, table_of

QUANTILES = {"min": 0, "p25": 0.25, "median": 0.5, "p75": 0.75, "max": 1}
_NO_STATISTICS = dict.fromkeys(["mean", "sd", *QUANTILES])
_BLOCK_CELLS = 1 << 20

Row = Mapping[str, Any]


def summaries(columns: Mapping[str, Values], unclear: set[str], options: DescribeOptions) -> dict[str, Table]:
    """The tables `columns`, `levels` and `dates`, where they have rows."""
    tables: dict[str, list[Row]] = {"columns": [], "levels": [], "dates": []}
    for name, values in columns.items():
        if isinstance(values, Numbers):
            tables["columns"].append(_of_numbers(name, values))
            continue
        counts = np.bincount(values.codes + 1, minlength=len(values.levels) + 1)[1:]
        present, n = np.flatnonzero(counts), int(counts.sum())
        dates = None if name in unclear else _date_range(name, values.levels[present].tolist(), options.date_format)
        kind = "unclear" if name in unclear else "date" if dates else "labels"
        counted_cells = {"n": n, "missing": len(values.codes) - n, "distinct": len(present)}
        tables["columns"].append({"variable": name, "type": kind, **counted_cells, **_NO_STATISTICS})
        if dates:
            tables["dates"].append(dates)
            continue
        for code in present[np.argsort(-counts[present], kind="stable")][: min(options.levels, len(present))]:
            level, count = level_text(values.levels[code : code + 1].tolist()[0]), int(counts[code])
            tables["levels"].append({"variable": name, "level": level, "count": count, "share": count / n})
    if few := [row["variable"] for row in tables["columns"] if row["sd"] is not None and math.isnan(row["sd"])]:
        warn("undefined", f"too few numbers for a standard deviation in {listing(few)}")
    return {name: table_of(rows) for name, rows in tables.items() if rows}


def _of_numbers(name: str, values: Numbers) -> Row:
    data = np.sort(values.data[np.isfinite(values.data)])
    absent = len(values.data) - len(data)
    if undefined := absent - (0 if values.missing is None else int(np.count_nonzero(values.missing))):
        warn("non_finite", f"'{name}' is infinite or undefined in {counted(undefined, 'row')}, counted as missing")
    counts = {"n": len(data), "missing": absent, "distinct": int(np.count_nonzero(np.diff(data))) + bool(len(data))}
    if not len(data):
        return {"variable": name, "type": "empty", **counts, **_NO_STATISTICS}
    kind = "boolean" if values.boolean else "integer" if (data == np.rint(data)).all() else "number"
    scale = _scale(data)
    scaled = data / scale
    spread = 0.0 if data[0] == data[-1] else float(scaled.std(ddof=1)) * scale
    moments = {"mean": float(scaled.mean()) * scale, "sd": spread if len(data) > 1 else math.nan}
    quantiles = dict(zip(QUANTILES, np.quantile(data, list(QUANTILES.values())).tolist(), strict=True))
    return {"variable": name, "type": kind, **counts, **moments, **quantiles}


def _scale(data: Vector) -> float:
    """A power of two near the largest size, by which dividing is exact and squares cannot overflow."""
    return math.ldexp(0.5, math.frexp(float(np.abs(data).max(initial=0)))[1])


def _date_range(name: str, levels: list[Any], date_format: str | None) -> Row | None:
    if not levels or not isinstance(levels[0], str):
        return None
    try:
        instants = time_order(levels, name, date_format)
    except DataError as error:
        warn(error.code, f"{error.message}; {error.hint}")
        return None
    if instants is None:
        return None
    first, last = int(instants.argmin()), int(instants.argmax())
    starts = instants[[first, last]].astype("datetime64[us]").astype("datetime64[D]").astype(str).tolist()
    return {"variable": name, "first": levels[first], "last": levels[last], "read_as": " to ".join(starts)}


def correlations(columns: Mapping[str, Numbers]) -> Table:
    """Pearson's correlation of each pair, over the rows in which both are finite."""
    if not 2 <= len(columns) <= MAX_CORRELATED:
        message = f"--correlations takes 2 to {MAX_CORRELATED} numeric columns, not {len(columns):,}"
        raise UsageError("bad_option", message, "name the columns after the file: 'wage, educ, exper'")
    n, sums, squares, products = _pairwise_sums([values.data for values in columns.values()])
    spread = squares - sums**2 / n
    spread[~(spread > 1e-12 * squares)] = np.nan
    matrix = np.clip((products - sums * sums.T / n) / np.sqrt(spread * spread.T), -1, 1)
    if np.isnan(matrix).any():
        warn("undefined", "a correlation is undefined where a column is constant over the rows that have both")
    return {
        "variable": [name for name in columns for _ in columns],
        "with": [*columns] * len(columns),
        "correlation": matrix.ravel(),
        "n": n.ravel().astype(np.int64),
    }


def _pairwise_sums(columns: list[Vector]) -> Vector:
    """At [i, j], over the rows that have both: their count, and the sums of x_i, x_i squared and x_i x_j."""
    scales, centres = np.ones(len(columns)), np.zeros(len(columns))
    for at, column in enumerate(columns):
        if len(finite := column[np.isfinite(column)]):
            scales[at] = _scale(finite)
            centres[at] = np.median(finite) / scales[at]
    totals = np.zeros((4, len(columns), len(columns)))
    step = _BLOCK_CELLS // len(columns)
    for start in range(0, len(columns[0]), step):
        block = np.column_stack([column[start : start + step] for column in columns]) / scales - centres
        present = np.isfinite(block)
        x, has = np.where(present, block, 0), present.astype(np.float64)
        totals += [has.T @ has, x.T @ has, (x * x).T @ has, x.T @ x]
    return totals
