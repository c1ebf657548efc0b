"""Options of `statespace`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.shared import SampleOptions, StartOptions
from econcli.options.timeseries import ForecastOptions, SeriesLikelihoodOptions


class StatespaceOptions(SampleOptions, ForecastOptions, SeriesLikelihoodOptions, StartOptions):
    """Linear Gaussian state-space models: maximum likelihood, the Kalman filter and smoother, and forecasts."""

    spec_help = "A series, 'y'; 'y ~ x' with regressors; or with --matrices several series, 'y1 + y2'"
    example = "statespace sample_data/us_macro.csv infl --time date --model local-level --forecast 4"

    model: Literal["local-level", "local-trend", "tvp"] | None = option(None, "A ready model. Default: local-level")
    matrices: str | None = option(None, "A TOML file with the matrices of any other model", "FILE")
    fix: str | None = option(None, "Hold parameters at these values", "A=1,B=2")
    start: str | None = option(None, "Start values; they override those of --matrices", "A=1,B=2")

    def check(self) -> None:
        super().check()
        if self.matrices is not None:
            self.refuse("model", where="with --matrices")
