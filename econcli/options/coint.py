"""Options of `coint`."""

from typing import Literal

from econcli.errors import UsageError
from econcli.options.declare import Options, option
from econcli.options.shared import LevelOptions, SampleOptions
from econcli.options.timeseries import MAX_ORDER
from econcli.options.unitroot import RootTestOptions

DEFAULT_ORDER = 2


class RelationTrendOptions(Options):
    trend: Literal["n", "rc", "c", "rct", "ct"] = option(
        "c", "Nothing, an intercept (c), or also a trend (ct); rc and rct keep the last one inside the relations"
    )


class CointOptions(SampleOptions, RelationTrendOptions, RootTestOptions, LevelOptions):
    """Cointegration tests: Johansen's for the rank, Engle-Granger and Phillips-Ouliaris on a regression's residuals."""

    spec_help = "Series: 'y1 + y2', or under johansen 'y1 + y2 ~ x' with exogenous terms"
    example = "coint sample_data/us_macro.csv 'tbilrate + infl' --time date --trend rc --lags 4"

    method: Literal["johansen", "engle-granger", "phillips-ouliaris"] = option("johansen", "Which test")
    lags: int | Literal["aic", "bic"] | None = option(
        None,
        "johansen: the order of the VAR in levels (2). engle-granger: lagged differences, or what picks them (aic)",
        low=0,
        high=MAX_ORDER,
    )

    def check(self) -> None:
        super().check()
        where = f"with --method {self.method}"
        if self.method == "johansen":
            self.refuse("max_lags", "hac_lags", where=where)
            if isinstance(self.lags, str) or self.lags == 0:
                hint = "give the order of the VAR in levels, from 1; 'econcli var' can pick one"
                raise UsageError("bad_option", f"--lags cannot be {self.lags} {where}", hint)
            return
        self.check_lags(self.method, self.method == "engle-granger", self.method == "phillips-ouliaris")
        self.refuse("level", where=where)
        if self.trend in ("rc", "rct"):
            self.refuse("trend", where=f"as {self.trend} {where}", hint="use --trend n, c or ct")
