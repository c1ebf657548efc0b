"""Options of `acf`."""

from econcli.options.declare import option
from econcli.options.shared import MAX_LAGS, SampleOptions
from econcli.options.timeseries import DiagnosticOptions


class AcfOptions(SampleOptions, DiagnosticOptions):
    """Autocorrelations and partial autocorrelations, with tests for serial correlation, ARCH and normality."""

    spec_help = "A series: 'y', or an expression such as 'D(log(y))'"
    example = "acf sample_data/us_macro.csv 'D(log(realgdp))' --time date --lags 12"
    several_outcomes = True

    lags: int | None = option(None, "The last lag in the table. Default: 10 log10(n)", "N", low=1, high=MAX_LAGS)
    hac_lags: int | None = option(
        None, "Lags in the long-run variance. Default: 4 (n/100)^(2/9)", "N", low=0, high=MAX_LAGS
    )
