"""What `unitroot` and `coint` share: the Dickey-Fuller and Phillips-Perron tests, as the options ask for them."""

import math

from econcli.errors import DataError, counted
from econcli.inference import mackinnon
from econcli.models.timeseries import unit_root
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.options.unitroot import RootTestOptions
from econcli.result import Test

CRITICAL = ("critical_1", "critical_5", "critical_10")


def lag_choice(options: RootTestOptions) -> dict[str, str]:
    return {} if isinstance(options.lags, int) else {"lags_chosen_by": options.lags or "aic"}


def dickey_fuller(values: Vector, trends: Matrix, options: RootTestOptions) -> unit_root.Ratio:
    lags = options.lags
    if not isinstance(lags, int):
        most = unit_root.default_max_lags(len(values)) if options.max_lags is None else options.max_lags
        lags = unit_root.best_lags(values, trends, most, lags or "aic")
    return unit_root.dickey_fuller(values, trends, lags)


def phillips_perron(values: Vector, trends: Matrix, options: RootTestOptions) -> unit_root.Ratio:
    return unit_root.phillips_perron(values, trends, hac_lags(len(values), options))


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


def hac_lags(periods: int, options: RootTestOptions) -> int:
    if options.hac_lags is None:
        return unit_root.default_hac_lags(periods)
    if options.hac_lags >= periods - 1:
        message = f"{counted(periods, 'period')} are too few for --hac-lags {options.hac_lags}"
        raise DataError("too_few_rows", message, "use fewer lags")
    return options.hac_lags
