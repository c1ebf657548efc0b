"""Options of `lp`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.shared import MAX_LAGS, MultiwayOptions, SingletonOptions, TestOptions, UnitOptions

MAX_PROJECTIONS = 1_000


class LpOptions(UnitOptions, SingletonOptions, MultiwayOptions, TestOptions):
    """Local projections: impulse responses from one regression for each horizon, with instruments and on panels."""

    spec_help = "Formula: 'y1 + y2 ~ shock + controls', or 'y ~ controls | effects | shock ~ instruments'"
    example = "lp sample_data/us_macro.csv 'unemp ~ tbilrate + L(tbilrate,1:2) + L(unemp,1:2)' --horizons 8"

    horizons: int = option(12, "The last horizon", "H", low=0, high=MAX_PROJECTIONS)
    cumulative: bool = option(False, "Project the sum of the outcome over horizons 0 to h")
    vcov: Literal["iid", "robust", "hc0", "hc1", "hc2", "hc3", "hac", "dk", "cr2", "cr3"] | None = option(
        None, "Kind of covariance. Default: hac; with --id, clustered by unit"
    )
    hac_lags: int | None = option(None, "Lags of a HAC covariance. Default: the horizon + 1", "N", low=0, high=MAX_LAGS)
