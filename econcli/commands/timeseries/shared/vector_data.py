"""The data of a model of several series: its window, its series and its exogenous terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from econcli.commands.timeseries.shared.series import check_varies
from econcli.commands.timeseries.shared.tables import observed_data, tidy
from econcli.data.dataset import Dataset
from econcli.data.layout import MAX_COLUMNS, Layout
from econcli.data.selection import Used
from econcli.data.window import Window
from econcli.errors import DataError, UsageError, counted, suggest
from econcli.numerics.arrays import Matrix
from econcli.numerics.least_squares import independent_columns
from econcli.result import Result
from econcli.spec.terms import INTERCEPT, Formula, Terms, Variable

TREND_TERMS = {"n": (), "c": (INTERCEPT,), "ct": (INTERCEPT, "trend")}


@dataclass(frozen=True)
class VectorData:
    window: Window
    names: list[str]
    series: Matrix
    layout: Layout
    """The terms after `~`, without an intercept."""
    trend_terms: tuple[str, ...]

    @classmethod
    def of(
        cls,
        dataset: Dataset,
        formula: Formula,
        trend_terms: tuple[str, ...],
        *used: Used,
        optional: Iterable[Used] = (),
    ) -> "VectorData":
        window = Window.of(dataset, formula, *used, optional=optional)
        layout = window.sample.layout(formula.regressors._replace(intercept=bool(trend_terms))).without_intercept()
        names = [outcome.name for outcome in formula.outcomes]
        check_distinct([*names, *trend_terms, *layout.names])
        return cls(window, names, varying_series(window, formula.outcomes), layout, trend_terms)

    @property
    def terms(self) -> list[str]:
        return [*self.trend_terms, *self.layout.names]

    def exogenous(self) -> Matrix:
        """A column for each of `terms`."""
        return np.hstack([self._trends(0, self.window.length), self.window.matrix(self.layout)])

    def independent_terms(self, order: int) -> list[int]:
        """Which of `terms` the earlier ones do not span, in the rows that are left after `order` lags."""
        if self.window.length <= order + len(self.trend_terms):
            return list(range(len(self.terms)))
        return independent_columns(self.exogenous()[order:])

    def future(self, kept: Sequence[int], steps: int, file: str | None) -> Matrix:
        """The kept terms in the periods after the window."""
        first = len(self.trend_terms)
        trends = self._trends(self.window.length, steps)[:, [term for term in kept if term < first]]
        layout = self.layout.select(term - first for term in kept if term >= first)
        if not layout.columns and file is None:
            return trends
        return np.hstack([trends, self.window.future(layout, steps, file)])

    def summary(self, used_up: int) -> dict[str, Any]:
        """The result's `sample`, for a fit that starts after the window's first `used_up` rows."""
        first, last = self.window.periods([used_up, self.window.length - 1])
        return {**self.window.sample.summary(), "n": self.window.length - used_up, "first": first, "last": last}

    def attach(self, result: Result, residuals: Matrix | None = None) -> Result:
        """Give the result what `--plot` and `--predictions` draw on."""
        result.plot_data = lambda: observed_data(self.window, self.names, self.series)
        if residuals is not None:
            rows = slice(-len(residuals), None)
            keys = {"row": self.window.sample.row_numbers[rows], "variable": self.names}
            result.predictions = lambda: tidy(keys, fitted=self.series[rows] - residuals, residual=residuals)
        return result

    def _trends(self, first: int, count: int) -> Matrix:
        return np.arange(first + 1.0, first + count + 1)[:, None] ** np.arange(len(self.trend_terms))


def varying_series(window: Window, variables: Sequence[Variable]) -> Matrix:
    series = window.series(variable.expr for variable in variables)
    if window.length < 3:
        raise DataError(
            "too_few_rows", f"{counted(window.length, 'period')} cannot make a time series", "use more rows"
        )
    for variable, values in zip(variables, series.T, strict=True):
        check_varies(values, f"'{variable.name}'")
    return series


def check_distinct(names: Sequence[str]) -> None:
    for position, name in enumerate(names):
        if names.index(name) < position:
            message = f"two of the model's series or terms are both named '{name}'"
            raise UsageError("ambiguous_term", message, "leave one out, or give it another name with --let")


def check_coefficient_count(periods: int, equations: int, regressors: int) -> None:
    count = equations * regressors
    if count > MAX_COLUMNS and regressors < periods:
        message = f"the model would have {count:,} coefficients, and the limit is {MAX_COLUMNS:,}"
        raise DataError("too_large", message, "use fewer lags or series, or condense the series with --factors")


def series_in(dataset: Dataset, text: str, flag: str) -> list[Variable]:
    """An option's list of series, `a + log(b)`."""
    terms: Terms = dataset.terms(text)
    if not terms.terms or any(len(term) > 1 or term[0].categorical for term in terms.terms):
        raise UsageError("syntax", f"{flag} takes a list of numeric series", f"write {flag} 'a + log(b)'")
    return terms.variables


def positions_in(dataset: Dataset, text: str, flag: str, names: Sequence[str]) -> list[int]:
    """Where each of an option's series stands among `names`."""
    listed = series_in(dataset, text, flag)
    for variable in listed:
        if variable.name not in names:
            message = f"{flag} names '{variable.name}', which is not among the series"
            raise UsageError("unknown_series", message, suggest(variable.name, names, "series"), variable.expr.place)
    return [names.index(variable.name) for variable in listed]


def keys_of(equations: Sequence[str], terms: Sequence[str]) -> list[str]:
    return [f"{equation}/{term}" for equation in equations for term in terms]
