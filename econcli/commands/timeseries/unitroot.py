"""`econcli unitroot`."""

import math

import numpy as np

from econcli.commands.shared.command import command
from econcli.commands.timeseries.univariate import listed_series
from econcli.commands.timeseries.vector_data import TREND_TERMS, VectorData
from econcli.data.dataset import Dataset
from econcli.errors import DataError, counted
from econcli.inference import mackinnon
from econcli.models.timeseries import unit_root
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.options.unitroot import RootTestOptions, UnitrootOptions
from econcli.result import Result, Test
from econcli.spec.terms import Formula

CRITICAL = ("critical_1", "critical_5", "critical_10")


@command(UnitrootOptions)
def unitroot(dataset: Dataset, spec: str, options: UnitrootOptions) -> Result:
    method, trend = options.method, options.trend
    options.check_lags(method, method in ("adf", "all"), method != "adf")
    if method == "kpss" and trend == "n":
        options.refuse("trend", where="as n to KPSS", hint="use --trend c or ct")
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


def lag_choice(options: RootTestOptions) -> dict[str, str]:
    return {} if isinstance(options.lags, int) else {"lags_chosen_by": options.lags or "aic"}


def dickey_fuller(values: Vector, trends: Matrix, options: RootTestOptions) -> unit_root.Ratio:
    lags = options.lags
    if not isinstance(lags, int):
        most = unit_root.default_max_lags(len(values)) if options.max_lags is None else options.max_lags
        lags = unit_root.best_lags(values, trends, most, lags or "aic")
    return unit_root.dickey_fuller(values, trends, lags)


def phillips_perron(values: Vector, trends: Matrix, options: RootTestOptions) -> unit_root.Ratio:
    return unit_root.phillips_perron(values, trends, _hac_lags(len(values), options))


def ratio_test(ratio: unit_root.Ratio, trend: str, series: int, null: str) -> Test:
    """A t ratio, referred to MacKinnon's tables for that many series."""
    p_value, critical = (
        mackinnon.p_value(ratio.statistic, trend, series),
        mackinnon.critical_values(trend, series, ratio.n),
    )
    for what, value in (("p-value", p_value), ("critical values", critical[0])):
        if math.isnan(value):
            warn("no_table", f"MacKinnon's tables give no {what} for {series} series with --trend {trend}")
    return {
        "statistic": ratio.statistic,
        "distribution": "dickey-fuller",
        "p_value": p_value,
        "null": null,
        "lags": ratio.lags,
        "n": ratio.n,
        "rho": ratio.rho,
        **dict(zip(CRITICAL, critical, strict=True)),
    }


def _kpss_test(values: Vector, trends: Matrix, trend: str, options: RootTestOptions) -> Test:
    lags, points = _hac_lags(len(values), options), unit_root.KPSS_POINTS[trend]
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


def _hac_lags(periods: int, options: RootTestOptions) -> int:
    if options.hac_lags is None:
        return unit_root.default_hac_lags(periods)
    if options.hac_lags >= periods - 1:
        message = f"{counted(periods, 'period')} are too few for --hac-lags {options.hac_lags}"
        raise DataError("too_few_rows", message, "use fewer lags")
    return options.hac_lags
