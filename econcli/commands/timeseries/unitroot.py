"""`econcli unitroot`."""

import numpy as np

from econcli.commands.shared.command import command
from econcli.commands.timeseries.shared.root_tests import (
    CRITICAL,
    dickey_fuller,
    hac_lags,
    lag_choice,
    phillips_perron,
    ratio_test,
)
from econcli.commands.timeseries.shared.series import listed_series
from econcli.commands.timeseries.shared.vector_data import TREND_TERMS, VectorData
from econcli.data.dataset import Dataset
from econcli.models.timeseries import unit_root
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.options.unitroot import RootTestOptions, UnitrootOptions
from econcli.result import Result, Test
from econcli.spec.terms import Formula


@command(UnitrootOptions)
def unitroot(dataset: Dataset, spec: str, options: UnitrootOptions) -> Result:
    method, trend = options.method, options.trend
    formula = Formula(listed_series(dataset, spec, 1, "'y' or 'log(y)', and use --trend"))
    data = VectorData.of(dataset, formula, TREND_TERMS[trend])
    values, trends = data.series[:, 0], data.exogenous()
    tests = {}
    if method in ("adf", "all"):
        tests["adf"] = ratio_test(dickey_fuller(values, trends, options), trend, 1, "a unit root")
    if method in ("pp", "all"):
        tests["pp"] = ratio_test(phillips_perron(values, trends, options), trend, 1, "a unit root")
    if method in ("kpss", "all") and trend != "n":
        tests["kpss"] = _kpss_test(values, trends, trend, options)
    model = {"method": method, "outcome": data.names[0], "trend": trend}
    if "adf" in tests:
        model |= lag_choice(options)
    return data.attach(Result("Unit root tests", model=model, sample=data.summary(0), tests=tests))


def _kpss_test(values: Vector, trends: Matrix, trend: str, options: RootTestOptions) -> Test:
    lags, points = hac_lags(len(values), options), unit_root.KPSS_POINTS[trend]
    statistic = unit_root.kpss(values, trends, lags)
    if not points[0] <= statistic <= points[-1]:
        side = "above the 0.1" if statistic < points[0] else "below the 0.01"
        warn("p_value_bound", f"KPSS lies outside its table: the true p-value is {side} shown")
    return {
        "statistic": statistic,
        "distribution": "kpss",
        "p_value": float(np.interp(statistic, points, unit_root.KPSS_LEVELS)),
        "null": "stationary around a trend" if trend == "ct" else "stationary",
        "lags": lags,
        "n": len(values),
        **dict(zip(CRITICAL, (points[3], points[1], points[0]), strict=True)),
    }
