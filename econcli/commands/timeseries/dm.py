"""`econcli dm`."""

import math

import numpy as np

from econcli.commands.shared.command import command
from econcli.commands.timeseries.shared.series import check_varies, listed_series
from econcli.commands.timeseries.shared.tables import observed_data
from econcli.data.dataset import Dataset
from econcli.data.window import Window
from econcli.errors import DataError, UsageError, counted
from econcli.inference.hypotheses import t_test
from econcli.inference.serial import autocovariances, long_run_variance
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.expression import differentiate
from econcli.options.dm import DmOptions
from econcli.result import Result, Test
from econcli.spec.parser import parse_expression
from econcli.spec.tree import Expr, Name, names_in

LOSSES = {"squared": "e^2", "absolute": "abs(e)"}
ERROR = Name("e")
NULLS = {
    "two-sided": "the two forecasts have the same expected loss",
    "less": "the first forecast's expected loss is not the smaller",
    "greater": "the first forecast's expected loss is not the greater",
}


@command(DmOptions)
def dm(dataset: Dataset, spec: str, options: DmOptions) -> Result:
    loss = _loss(options.loss)
    series = listed_series(dataset, spec, 2, "'e1 + e2'")
    window = Window.of(dataset, *series)
    names, n, h = [one.name for one in series], window.length, options.horizon
    if n <= h:
        message = f"--horizon {h} needs more than the {counted(n, 'period')} of the series"
        raise DataError("too_few_rows", message, "use a longer stretch of forecasts")
    errors = window.series(one.expr for one in series)
    losses = _losses(loss, errors, window, names)
    gap = losses[:, 0] - losses[:, 1]
    check_varies(gap, "the difference in loss")
    variance, kernel = _variance(gap, h, options.kernel)
    statistic = gap.mean() / math.sqrt(variance / n)
    corrected = statistic * math.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
    return Result(
        "Diebold-Mariano test",
        model={
            "series": names,
            "loss": options.loss,
            "horizon": h,
            "hac_lags": h - 1,
            "kernel": kernel,
            "alternative": options.alternative,
        },
        sample=window.sample.summary(),
        fit={
            "loss_1": float(losses[:, 0].mean()),
            "loss_2": float(losses[:, 1].mean()),
            "difference": float(gap.mean()),
        },
        tests={
            "dm": _test(corrected, n - 1, options.alternative),
            "dm_uncorrected": _test(statistic, None, options.alternative),
        },
        plot_data=lambda: observed_data(window, names, errors),
    )


def _loss(text: str) -> Expr:
    loss = parse_expression(LOSSES.get(text.strip(), text))
    if set(names_in(loss)) - {Name("pi")} != {ERROR}:
        hint = "give squared, absolute, or an expression in e alone, such as 'exp(e) - e - 1'"
        raise UsageError("bad_option", f"--loss cannot be '{text}'", hint)
    return loss


def _losses(loss: Expr, errors: Matrix, window: Window, names: list[str]) -> Matrix:
    losses = np.asarray(differentiate(loss, {ERROR: errors}, order=0).value, dtype=float)
    for period, column in np.argwhere(~np.isfinite(losses))[:1]:
        message = f"the loss of '{names[column]}' is infinite or undefined at {window.periods([period])[0]}"
        raise DataError("non_finite", message, "choose a --loss that is defined for every error")
    return losses


def _variance(gap: Vector, horizon: int, kernel: str) -> tuple[float, str]:
    if kernel == "uniform":
        covariances = autocovariances(gap, horizon - 1)
        if (variance := covariances[0] + 2 * covariances[1:].sum()) > 1e-12 * covariances[0]:
            return float(variance), kernel
        warn("negative_variance", "the long-run variance is not positive with equal weights, so Bartlett's are used")
    return long_run_variance(gap, horizon - 1), "bartlett"


def _test(statistic: float, df: int | None, alternative: str) -> Test:
    test = t_test(statistic, df, NULLS[alternative])
    if alternative != "two-sided":
        tail = test["p_value"] / 2
        test["p_value"] = tail if (statistic < 0) == (alternative == "less") else 1 - tail
    return test
