"""The groups of options that the time-series commands share."""

from typing import Literal

from econcli.errors import UsageError
from econcli.options.declare import Options, option
from econcli.options.shared import MAX_HORIZON, MAX_LAGS, IterationOptions, TestOptions, VcovOptions

MAX_ORDER = 1_000
"""Of an autoregression by least squares."""
MAX_BACKTEST = 10_000
DIAGNOSTIC_LAGS = 10


class HorizonOptions(Options):
    """For a command that forecasts without regressors."""

    heading = "Forecasts"

    forecast: int | None = option(None, "Forecast this many periods ahead", "H", low=1, high=MAX_HORIZON)


class ForecastOptions(HorizonOptions):
    heading = "Forecasts"

    forecast: int | None = HorizonOptions.forecast  # so that the help lists it first
    future: str | None = option(None, "The regressors' columns for the periods to forecast", "FILE")

    def check(self) -> None:
        super().check()
        if self.forecast is None:
            self.refuse("future", where="without --forecast", hint="add --forecast H")


class BacktestOptions(Options):
    heading = "Forecasts"

    backtest: int | None = option(
        None, "Forecast each of the last N periods from a fit to earlier ones", "N", low=1, high=MAX_BACKTEST
    )
    horizon: int | None = option(None, "Steps ahead in a backtest. Default: 1", "H", low=1, high=MAX_HORIZON)

    def check(self) -> None:
        super().check()
        if self.backtest is None:
            self.refuse("horizon", where="without --backtest", hint="add --backtest N")


class ResponseOptions(Options):
    heading = "Responses"

    irf: int | None = option(None, "Impulse responses up to this horizon", "H", low=0, high=MAX_HORIZON)
    cumulative: bool = option(False, "Sum the responses over horizons")

    def check(self) -> None:
        super().check()
        if self.irf is None:
            self.refuse("cumulative", where="without --irf", hint="add --irf H")


class VectorResponseOptions(ResponseOptions):
    heading = "Responses"

    fevd: int | None = option(
        None, "Forecast error variance decomposition up to this horizon", "H", low=1, high=MAX_HORIZON
    )


class DiagnosticOptions(Options):
    """A command whose default differs redeclares the option, to say so in its help."""

    heading = "Inference"

    diagnostic_lags: int | None = option(
        None, "Lags in the tests for serial correlation. Default: 10", "M", low=1, high=MAX_LAGS
    )


class SeriesLikelihoodOptions(TestOptions, VcovOptions, IterationOptions):
    """For the models that are fitted by maximum likelihood, with a score for each period."""

    heading = "Inference"

    vcov: Literal["iid", "opg", "hc0", "robust"] | None = option(
        None, "Observed information (iid, the default), outer product of scores, or the quasi-ML sandwich"
    )


def whole_numbers(text: str, flag: str, form: str, words: tuple[str, ...] = ()) -> list[int | None]:
    """A list such as `1,0,2`, with None for any of `words`."""
    parts = [part.strip().lower() for part in text.strip().strip("()").split(",")]
    if not all(part in words or (part.isascii() and part.isdigit() and len(part) < 10) for part in parts):
        raise UsageError("bad_option", f"{flag} cannot be '{text}'", f"write {flag} {form}")
    return [None if part in words else int(part) for part in parts]
