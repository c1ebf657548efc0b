"""Options of `unitroot`."""

from typing import Literal

from econcli.options.declare import Options, option
from econcli.options.shared import MAX_LAGS, SampleOptions
from econcli.options.timeseries import MAX_ORDER


class RootTestOptions(Options):
    """The lags of the Dickey-Fuller and Phillips-Perron tests."""

    lags: int | Literal["aic", "bic"] | None = option(
        None, "Lagged differences in adf, or what picks them. Default: aic", low=0, high=MAX_ORDER
    )
    max_lags: int | None = option(
        None, "The most that a criterion compares. Default: 12 (T/100)^(1/4)", "M", low=0, high=MAX_ORDER
    )
    hac_lags: int | None = option(
        None, "Lags in the long-run variance. Default: 4 (T/100)^(1/4)", "N", low=0, high=MAX_LAGS
    )

    def check_lags(self, method: str, differences: bool, long_run: bool) -> None:
        """The flags say what the method's tests use: lagged differences, and a long-run variance."""
        if not differences:
            self.refuse("lags", "max_lags", where=f"with --method {method}", hint="its lags are --hac-lags")
        if not long_run:
            self.refuse("hac_lags", where=f"with --method {method}", hint="its lags are --lags")
        if isinstance(self.lags, int):
            self.refuse("max_lags", where="when --lags is a number")


class UnitrootOptions(SampleOptions, RootTestOptions):
    """Tests of a unit root (augmented Dickey-Fuller, Phillips-Perron) and of stationarity (KPSS)."""

    spec_help = "One series: 'y' or 'log(y)'"
    example = "unitroot sample_data/us_macro.csv 'log(realgdp)' --time date --trend ct"

    method: Literal["adf", "pp", "kpss", "all"] = option("all", "Which tests")
    trend: Literal["n", "c", "ct"] = option("c", "Nothing, an intercept, or also a linear trend")

    def check(self) -> None:
        super().check()
        self.check_lags(self.method, self.method in ("adf", "all"), self.method != "adf")
        if self.method == "kpss" and self.trend == "n":
            self.refuse("trend", where="as n to KPSS", hint="use --trend c or ct")
