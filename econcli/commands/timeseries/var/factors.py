"""`var --factors`: which series the factors come from."""

from collections.abc import Sequence

import numpy as np

from econcli.commands.timeseries.vector_data import VectorData, check_distinct, positions_in, series_in, varying_series
from econcli.data.dataset import Dataset
from econcli.data.selection import Used
from econcli.errors import DataError, counted
from econcli.models.timeseries.factors import Factors, extract_factors
from econcli.options.var import FactorOptions
from econcli.spec.terms import Formula, Variable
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


def with_factors(
    dataset: Dataset, data: VectorData, panel: Sequence[Variable], options: FactorOptions
) -> Factors | None:
    if options.factors is None:
        return None
    check_distinct([*factor_names(dataset, options), *data.names])
    fast = None
    if options.fast is not None:
        listed = positions_in(dataset, options.fast, "--fast", [variable.name for variable in panel])
        fast = np.isin(np.arange(len(panel)), listed)
        _check_count(len(panel) - len(listed), options.factors, "--fast leaves")
    return extract_factors(varying_series(data.window, panel), data.series, data.names, options.factors, fast)


def _check_count(series: int, factors: int, source: str) -> None:
    if series < factors:
        message = f"{source} only {series} series to take {counted(factors, 'factor')} from"
        raise DataError("too_few_series", message, "lower --factors, or list more series in --factor-data")
