"""Options of `arma`."""

from typing import Literal, NamedTuple

from econcli.errors import UsageError
from econcli.options.declare import option
from econcli.options.shared import MAX_LAGS, SampleOptions
from econcli.options.timeseries import (
    BacktestOptions,
    DiagnosticOptions,
    ForecastOptions,
    ResponseOptions,
    SeriesLikelihoodOptions,
    whole_numbers,
)

MAX_ORDER = 40
MAX_DIFFERENCES = 4
MAX_DEGREE = 800
"""Of a lag polynomial, seasonal factors included."""
MAX_FITS = 169


class Wanted(NamedTuple):
    """The orders asked for; `p` and `q` hold every one to be tried."""

    p: range
    d: int
    q: range
    seasonal_p: int
    seasonal_d: int
    seasonal_q: int
    season: int
    automatic: bool


class ArmaOptions(
    SampleOptions, ForecastOptions, BacktestOptions, ResponseOptions, SeriesLikelihoodOptions, DiagnosticOptions
):
    """ARIMA, seasonal and with regressors, by exact or conditional maximum likelihood."""

    spec_help = "A series, 'y', or 'y ~ x1 + x2' with regressors; 'y ~ 0' has no constant"
    example = "arma sample_data/us_macro.csv infl --time date --order 1,1 --forecast 8"
    several_outcomes = True

    order: str = option("auto", "p,q or p,d,q; p and q may be auto", "ORDERS")
    max_order: int | None = option(None, "The largest automatic order. Default: 3", "M", low=0, high=MAX_ORDER)
    criterion: Literal["aic", "bic", "hq"] | None = option(None, "What chooses automatic orders. Default: aic")
    seasonal: str | None = option(None, "Seasonal orders, and the periods in a year or other cycle", "P,D,Q,S")
    method: Literal["exact", "css"] | None = option(None, "Exact (default) or conditional likelihood")
    exog_form: Literal["errors", "equation"] = option(
        "errors", "A regression with ARMA errors, or regressors in the difference equation (by css)"
    )
    diagnostic_lags: int | None = option(
        None, "Lags in the Ljung-Box test. Default: 10, or two seasonal cycles", "M", low=1, high=MAX_LAGS
    )

    @property
    def conditional(self) -> bool:
        return self.method == "css" or self.exog_form == "equation"

    def check(self) -> None:
        super().check()
        if self.exog_form == "equation" and self.method == "exact":
            self.refuse("method", where="as exact with --exog-form equation", hint="use --method css")
        wanted = self.orders()
        if not wanted.automatic:
            self.refuse("max_order", "criterion", where="to fixed orders", hint="use --order auto")
        _check_limits(wanted)

    def orders(self) -> Wanted:
        p, d, q = self._ordinary()
        tried = range((3 if self.max_order is None else self.max_order) + 1)
        ps, qs = (tried if order is None else range(order, order + 1) for order in (p, q))
        return Wanted(ps, d, qs, *self._seasonal(), None in (p, q))

    def _ordinary(self) -> tuple[int | None, int, int | None]:
        form = "p,q or p,d,q: whole numbers, or auto for p and q"
        match whole_numbers(self.order, "--order", form, ("auto",)):
            case [None]:
                return None, 0, None
            case [p, q]:
                return p, 0, q
            case [p, int(d), q]:
                return p, d, q
        raise UsageError("bad_option", f"--order cannot be '{self.order}'", f"write --order {form}")

    def _seasonal(self) -> tuple[int, int, int, int]:
        if self.seasonal is None:
            return 0, 0, 0, 1
        form = "P,D,Q,s with s of 2 or more, such as 0,1,1,12"
        match whole_numbers(self.seasonal, "--seasonal", form):
            case [int(p), int(d), int(q), int(season)] if season > 1:
                return p, d, q, season
        raise UsageError("bad_option", f"--seasonal cannot be '{self.seasonal}'", f"write --seasonal {form}")


def _check_limits(wanted: Wanted) -> None:
    p, d, q, season = wanted.p[-1], wanted.d, wanted.q[-1], wanted.season
    longest = max(p + season * wanted.seasonal_p, d + season * wanted.seasonal_d, q + season * wanted.seasonal_q)
    for size, most, what in (
        (p + q + wanted.seasonal_p + wanted.seasonal_q, MAX_ORDER, "ARMA coefficients"),
        (d + wanted.seasonal_d, MAX_DIFFERENCES, "differences"),
        (max(longest, season), MAX_DEGREE, "periods of lags"),
        (len(wanted.p) * len(wanted.q), MAX_FITS, "models to compare"),
    ):
        if size > most:
            message = f"the orders ask for {size:,} {what}, and the limit is {most}"
            raise UsageError("bad_option", message, "lower --order, --seasonal or --max-order")
