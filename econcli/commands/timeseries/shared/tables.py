"""The tables that time-series commands share. Arrays have a row for each period and a column for each series."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from econcli.data.window import Window
from econcli.errors import DataError, counted
from econcli.numerics.arrays import Array
from econcli.numerics.distributions import critical_value
from econcli.result import Table


def tidy(keys: Mapping[str, Any], **columns: Array | float) -> Table:
    """A row for each combination of the keys' labels, the last key fastest. Each column has an axis for each key."""
    shape = [len(labels) for labels in keys.values()]
    table: Table = {}
    for axis, (key, labels) in enumerate(keys.items()):
        values = np.array(labels, dtype=object if isinstance(labels, list) else None)
        spread = np.tile(np.repeat(values, math.prod(shape[axis + 1 :])), math.prod(shape[:axis]))
        table[key] = spread.tolist() if isinstance(labels, list) else spread
    # Adding zero turns -0.0 into 0.0.
    return table | {name: np.broadcast_to(values, shape).ravel() + 0.0 for name, values in columns.items()}


def normal_bands(estimates: Array, errors: Array, level: float) -> Table:
    """The columns `estimate`, `std_error`, `ci_low` and `ci_high`."""
    reach = critical_value(level) * errors
    return {"estimate": estimates, "std_error": errors, "ci_low": estimates - reach, "ci_high": estimates + reach}


def forecast_table(window: Window, names: Sequence[str], estimates: Array, errors: Array, level: float) -> Table:
    steps = len(estimates)
    return {
        "variable": _each(names, steps),
        "step": np.tile(np.arange(1, steps + 1), len(names)),
        "period": window.periods(range(window.length, window.length + steps)) * len(names),
        **normal_bands(_stacked(estimates), _stacked(errors), level),
    }


def backtest_lengths(window: Window, count: int, horizon: int, least: int) -> range:
    """How many of the window's first rows each fit of a backtest sees. A fit needs `least` rows."""
    first = window.length - count - horizon + 1
    if first < least:
        message = f"--backtest {count} leaves {counted(max(first, 0), 'period')} for its first fit, which needs {least}"
        raise DataError("too_few_rows", message, "ask for a shorter backtest or horizon")
    return range(first, first + count)


def backtest_table(window: Window, names: Sequence[str], actual: Array, forecasts: Array, horizon: int) -> Table:
    """For the window's last periods, as many as `forecasts` has rows."""
    count = len(forecasts)
    targets = np.arange(window.length - count, window.length)
    actual, forecasts = _stacked(actual[-count:]), _stacked(forecasts)
    return {
        "variable": _each(names, count),
        "period": window.periods(targets) * len(names),
        "origin": window.periods(targets - horizon) * len(names),
        "actual": actual,
        "forecast": forecasts,
        "error": actual - forecasts,
    }


def roots_table(eigenvalues: ArrayLike) -> Table:
    """Inverse roots, by falling modulus and then falling imaginary part."""
    roots = np.asarray(eigenvalues, dtype=complex)
    # Moduli that differ by rounding alone count as equal.
    roots = roots[np.lexsort((-roots.real, -roots.imag.round(10), -np.abs(roots).round(10)))]
    return {"index": np.arange(1, len(roots) + 1), "real": roots.real, "imag": roots.imag, "modulus": np.abs(roots)}


def roots_by_part(parts: Mapping[str, ArrayLike]) -> Table | None:
    """The roots of several polynomials, under a column `part`; None if there is no root at all."""
    tables = {part: roots_table(roots) for part, roots in parts.items()}
    labels = [part for part, table in tables.items() for _ in table["index"]]
    if not labels:
        return None
    columns = ("index", "real", "imag", "modulus")
    return {"part": labels, **{name: np.concatenate([table[name] for table in tables.values()]) for name in columns}}


def observed_data(window: Window, names: Sequence[str], values: Array) -> dict[str, Table]:
    """A result's `plot_data`, from the series over the whole window."""
    periods = window.periods(range(window.length)) * len(names)
    return {"observed": {"period": periods, "variable": _each(names, window.length), "value": _stacked(values)}}


def _each(names: Sequence[str], times: int) -> list[str]:
    return [name for name in names for _ in range(times)]


def _stacked(values: Array) -> Array:
    """One series after another."""
    return values.ravel(order="F")
