"""`econcli acf`."""

import math

import numpy as np

from econcli.commands.shared.command import command
from econcli.commands.timeseries.shared.series import check_varies, if_possible, listed_series
from econcli.commands.timeseries.shared.tables import observed_data
from econcli.data.dataset import Dataset
from econcli.data.window import Window
from econcli.errors import DataError, counted
from econcli.inference import serial
from econcli.inference.kernels import default_lags
from econcli.numerics.arrays import Vector
from econcli.numerics.distributions import chi2_p
from econcli.options.acf import AcfOptions
from econcli.options.timeseries import DIAGNOSTIC_LAGS
from econcli.result import Result, Table


@command(AcfOptions)
def acf(dataset: Dataset, spec: str, options: AcfOptions) -> Result:
    (series,) = listed_series(dataset, spec, 1, "'y'")
    window = Window.of(dataset, series)
    y, n = window.vector(series.expr), window.length
    check_varies(y, f"'{series.name}'")
    lags = options.lags or min(math.floor(10 * math.log10(n)), n - 1)
    hac_lags = default_lags(n) if options.hac_lags is None else options.hac_lags
    for flag, count in (("--lags", lags), ("--hac-lags", hac_lags)):
        if count >= n:
            message = f"{flag} {count} needs more than the {counted(n, 'period')} of the series"
            raise DataError("too_few_rows", message, f"give {flag} {n - 1} or fewer")
    covariances, long_run = serial.autocovariances(y, lags), serial.long_run_variance(y, hac_lags)
    tested = options.diagnostic_lags or DIAGNOSTIC_LAGS
    tests = {
        "ljung_box": if_possible(serial.ljung_box(y, tested), "ljung_box", options),
        "arch_lm": if_possible(serial.arch_lm(y, tested), "arch_lm", options),
        "jarque_bera": serial.jarque_bera(y, "the series is normal"),
    }
    return Result(
        "Autocorrelations",
        model={"outcome": series.name, "divisor": "n", "errors": "Bartlett's formula", "pacf": "Yule-Walker"},
        sample=window.sample.summary(),
        fit={
            "mean": float(y.mean()),
            "variance": float(covariances[0]),
            "long_run_variance": long_run,
            "hac_lags": hac_lags,
            "mean_std_error": math.sqrt(max(long_run, 0) / n),
        },
        tests={name: test for name, test in tests.items() if test},
        tables={"acf": _correlogram(covariances, n)},
        plot_data=lambda: observed_data(window, [series.name], y),
    )


def _correlogram(covariances: Vector, n: int) -> Table:
    lags, correlations = np.arange(1, len(covariances)), covariances[1:] / covariances[0]
    q = serial.ljung_box_statistics(correlations, n)
    return {
        "lag": lags,
        "autocovariance": covariances[1:],
        "acf": correlations,
        "std_error": np.sqrt((1 + 2 * np.cumsum(np.append(0, correlations[:-1] ** 2))) / n),
        "pacf": serial.partial_autocorrelations(covariances),
        "q": q,
        "p_value": chi2_p(q, lags),
    }
