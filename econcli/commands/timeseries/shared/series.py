"""The checks and names that commands apply to a single series."""

import numpy as np

from econcli.commands.shared.fitted import prediction_table
from econcli.data.dataset import Dataset
from econcli.data.window import Window
from econcli.errors import DataError, UsageError, counted
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.options.timeseries import DiagnosticOptions
from econcli.result import Table, Test
from econcli.spec.terms import Terms, Variable


def check_enough_periods(rows: int, parameters: int, hint: str) -> None:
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
    return prediction_table(window.sample.row_numbers[used], y[window.positions[used]], residuals[used])


def listed_series(dataset: Dataset, spec: str, count: int, example: str) -> tuple[Variable, ...]:
    """A spec that holds this many series and nothing else."""
    formula = dataset.formula(spec, bare=True, several=count > 1)
    if len(formula.outcomes) != count or formula.regressors != Terms():
        message = f"this takes {'one' if count == 1 else count} series and no regressors"
        raise UsageError("not_offered", message, f"write the spec as {example}")
    return formula.outcomes


def check_varies(values: Vector, what: str) -> None:
    """Refuse a series that is constant but for rounding, or too large or small to square."""
    size = float(np.abs(values).max())
    if not np.ptp(values) > 1e-14 * size:
        raise DataError("constant_outcome", f"{what} does not vary", "check the spec and --filter")
    if not 1e-60 < size < 1e60:
        raise DataError("overflow", f"{what} is of too extreme a size, {size:.0e}", "rescale it with --let")
