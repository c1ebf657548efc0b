"""`econcli coint`."""

import math

import numpy as np

from econcli.commands.shared.command import command
from econcli.commands.shared.estimates import coefficients_of, warn_omitted
from econcli.commands.shared.fitted import prediction_table
from econcli.commands.timeseries.shared.relations import Cointegrated, chosen_rank, system_data
from econcli.commands.timeseries.shared.root_tests import dickey_fuller, lag_choice, phillips_perron, ratio_test
from econcli.commands.timeseries.shared.vector_data import VectorData
from econcli.data.dataset import Dataset
from econcli.errors import DataError, counted
from econcli.models.timeseries.var.fit import check_independent
from econcli.models.timeseries.vecm import first_step
from econcli.options.coint import DEFAULT_ORDER, CointOptions
from econcli.result import Result

INFERENCE = ("std_error", "statistic", "p_value", "ci_low", "ci_high")


@command(CointOptions)
def coint(dataset: Dataset, spec: str, options: CointOptions) -> Result:
    data = system_data(dataset, spec, options.method, options.trend)
    result = _johansen(data, options) if options.method == "johansen" else _residual_test(data, options)
    result.model = {"method": options.method, "series": data.names, "trend": options.trend, **result.model}
    return data.attach(result)


def _johansen(data: VectorData, options: CointOptions) -> Result:
    system = Cointegrated.of(data, options.trend, int(options.lags or DEFAULT_ORDER))
    table = system.rank_table()
    omitted = [term for term in data.terms if term not in system.terms]
    warn_omitted(omitted)
    return Result(
        "Johansen's cointegration tests",
        model={"lags": system.order, "level": options.level, "p_values": "asymptotic, Doornik (1998)"},
        sample=data.summary(system.order),
        omitted=omitted,
        fit={"rank": chosen_rank(table, options.level), "lags": system.order},
        tables={"rank": table},
    )


def _residual_test(data: VectorData, options: CointOptions) -> Result:
    terms, trends = [*data.terms, *data.names[1:]], data.exogenous()
    if len(trends) <= len(terms) + 1:
        message = f"{counted(len(trends), 'period')} are too few for a regression on {counted(len(terms), 'term')}"
        raise DataError("too_few_rows", message, "use fewer series or a longer sample")
    columns = np.hstack([trends, np.roll(data.series, -1, axis=1)])
    check_independent(columns, [f"'{name}'" for name in (*data.names[1:], data.names[0])])
    estimates = first_step(data.series, trends)
    residuals = columns[:, -1] - columns[:, :-1] @ estimates
    by_lags = options.method == "engle-granger"
    ratio = (dickey_fuller if by_lags else phillips_perron)(residuals, trends[:, :0], options)
    test = ratio_test(ratio, options.trend, len(data.names), "no cointegration")
    # The usual errors do not hold for a regression among integrated series, so none are given.
    table = {"term": terms, "estimate": estimates, **{name: [math.nan] * len(terms) for name in INFERENCE}}
    return Result(
        f"{options.method.title()} cointegration test",
        model={"outcome": data.names[0], **(lag_choice(options) if by_lags else {})},
        sample=data.summary(0),
        coefficients=coefficients_of(table),
        tests={options.method.replace("-", "_"): test},
        predictions=lambda: prediction_table(data.window.sample.row_numbers, columns[:, -1], residuals),
    )
