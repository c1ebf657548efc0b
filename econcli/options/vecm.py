"""Options of `vecm`."""

from typing import Literal

from econcli.options.coint import DEFAULT_ORDER, RelationTrendOptions
from econcli.options.declare import option
from econcli.options.shared import BootstrapOptions, SampleOptions, TestOptions
from econcli.options.timeseries import MAX_ORDER, ForecastOptions, VectorResponseOptions


class VecmOptions(
    SampleOptions, RelationTrendOptions, ForecastOptions, VectorResponseOptions, BootstrapOptions, TestOptions
):
    """Vector error correction: long-run relations among integrated series, and how the series adjust to them."""

    spec_help = "Series: 'y1 + y2', or under johansen 'y1 + y2 ~ x' with exogenous terms"
    example = "vecm sample_data/us_macro.csv 'tbilrate + infl' --time date --rank 1 --trend rc --lags 4"

    method: Literal["johansen", "engle-granger"] = option("johansen", "Maximum likelihood, or two least-squares steps")
    rank: int | None = option(None, "The number of relations. Default: the trace test's choice", "R", low=1)
    lags: int = option(DEFAULT_ORDER, "The order of the VAR in levels", "P", low=1, high=MAX_ORDER)
    bootstrap_type: Literal["residual"] | None = option(None, "What is redrawn: the residuals", "KIND")

    def check(self) -> None:
        super().check()
        if self.irf is None:
            self.refuse("bootstrap", where="without --irf", hint="add --irf H")
        if self.method == "engle-granger":
            where = "with --method engle-granger, which has one relation and an intercept"
            self.refuse("trend", *(["rank"] if self.rank != 1 else []), where=where)
