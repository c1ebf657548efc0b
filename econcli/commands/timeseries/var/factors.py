"""`var --factors`: which series the factors come from, and what they add to the result."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.commands.timeseries.shared.series import check_varies
from econcli.commands.timeseries.shared.tables import tidy
from econcli.commands.timeseries.shared.vector_data import (
    VectorData,
    check_distinct,
    positions_in,
    series_in,
    varying_series,
)
from econcli.data.dataset import Dataset
from econcli.data.selection import Used
from econcli.errors import DataError, counted
from econcli.models.timeseries.var.factors import Factors, extract_factors
from econcli.numerics.arrays import Mask, Matrix, Vector
from econcli.options.var import FactorOptions
from econcli.result import Result
from econcli.spec.terms import INTERCEPT, Formula, Variable
from econcli.spec.tree import Name, names_in


def factor_names(dataset: Dataset, options: FactorOptions) -> list[str]:
    if options.factors is None:
        return []
    listed = dataset.columns if options.factor_data is None else dataset.terms(options.factor_data).terms
    _check_count(len(listed), options.factors, "there are")
    return [f"factor{number}" for number in range(1, options.factors + 1)]


def factor_panel(dataset: Dataset, formula: Formula, options: FactorOptions, also: Sequence[Used]) -> list[Variable]:
    """The series to take factors from, if any. `also` is what else the fit will read from the file."""
    if options.factors is None:
        return []
    if options.factor_data is not None:
        return series_in(dataset, options.factor_data, "--factor-data")
    variables = [*formula.outcomes, *formula.regressors.variables]
    store = dataset.scope.store
    taken = {store.find(name.name) or name.name for variable in variables for name in names_in(variable.expr)}
    others = [Variable(Name(column), column) for column in dataset.columns if column not in taken]
    sample = dataset.sample(formula, optional=[*others, *also])
    numeric = [other for other in others if not (sample.is_text(other.expr) or sample.is_boolean(other.expr))]
    _check_count(len(numeric), options.factors, "the other numeric columns make")
    return numeric


class FactorData(NamedTuple):
    """The series that factors are taken from, beside those of the spec."""

    names: list[str]
    panel: Matrix
    observed: VectorData
    number: int
    fast: Mask | None

    @classmethod
    def of(cls, dataset: Dataset, data: VectorData, panel: Sequence[Variable], options: FactorOptions) -> "FactorData":
        assert options.factors is not None
        check_distinct([*factor_names(dataset, options), *data.names])
        names, fast = [variable.name for variable in panel], None
        if options.fast is not None:
            listed = positions_in(dataset, options.fast, "--fast", names)
            fast = np.isin(np.arange(len(panel)), listed)
            _check_count(len(panel) - len(listed), options.factors, "--fast leaves")
        return cls(names, varying_series(data.window, panel), data, options.factors, fast)

    def extract(self, length: int | None = None) -> Factors:
        """From the whole window, or from its first rows."""
        observed = self.observed
        return extract_factors(self.panel[:length], observed.series[:length], observed.names, self.number, self.fast)

    def check_first(self, length: int) -> None:
        """A series that is constant in a backtest's first rows cannot be standardised there."""
        for name, values in zip(self.names, self.panel[:length].T, strict=True):
            check_varies(values, f"in the backtest's first {counted(length, 'period')}, '{name}'")

    def report(self, result: Result, factors: Factors, series: list[str]) -> dict[str, Vector]:
        """Add the factors' figures to the result, and return the further responses' weights on the VAR's `series`."""
        result.title, result.fit["factor_share"] = "Factor-augmented vector autoregression", factors.share
        keys = {"series": self.names, "term": [INTERCEPT, *series]}
        result.tables["loadings"] = tidy(keys, estimate=factors.loadings)
        return {name: row[1:] for name, row in zip(self.names, factors.loadings, strict=True) if name not in series}


def _check_count(series: int, factors: int, source: str) -> None:
    if series < factors:
        message = f"{source} only {series} series to take {counted(factors, 'factor')} from"
        raise DataError("too_few_series", message, "lower --factors, or list more series in --factor-data")
