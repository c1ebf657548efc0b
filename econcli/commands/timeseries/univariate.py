"""What the likelihood models of one series share."""

from collections.abc import Collection, Iterable

import numpy as np

from econcli.data.window import Window
from econcli.errors import DataError, counted
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.options.timeseries import DiagnosticOptions
from econcli.result import Table, Test


def own_names(names: Iterable[str], terms: Collection[str]) -> list[str]:
    """The keys of a model's own parameters, kept apart from terms of the same name."""
    return [f"aux/{name}" if name in terms else name for name in names]


def check_enough(rows: int, parameters: int, hint: str) -> None:
    if rows <= parameters:
        message = f"the series leaves {counted(max(rows, 0), 'period')} for {counted(parameters, 'parameter')}"
        raise DataError("too_few_rows", message, hint)


def if_possible(test: Test | None, name: str, options: DiagnosticOptions) -> Test | None:
    """A test that does not apply is absent; a user who chose its lags is told why."""
    if test is None and options.diagnostic_lags is not None:
        warn(
            "no_test",
            f"{name} is left out: --diagnostic-lags {options.diagnostic_lags} leaves it no degrees of freedom",
        )
    return test


def predictions(window: Window, y: Vector, residuals: Vector) -> Table:
    """From values over the whole window, for the rows that have a residual."""
    residuals = residuals[window.positions]
    used = ~np.isnan(residuals)
    fitted = y[window.positions] - residuals
    return {"row": window.sample.row_numbers[used], "fitted": fitted[used], "residual": residuals[used]}
