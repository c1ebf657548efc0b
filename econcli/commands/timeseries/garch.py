"""`econcli garch`."""

import math

import numpy as np

from econcli.commands.shared.command import command
from econcli.commands.shared.criteria import criteria
from econcli.commands.shared.estimates import Estimates, estimated
from econcli.commands.timeseries.shared.series import check_enough_periods, check_varies, if_possible, predictions
from econcli.commands.timeseries.shared.tables import observed_data
from econcli.data.dataset import Dataset
from econcli.data.layout import Layout
from econcli.data.window import Window
from econcli.errors import listing
from econcli.inference.serial import ljung_box
from econcli.models.timeseries.garch.fit import GarchFit, fit_garch
from econcli.models.timeseries.garch.likelihood import Form
from econcli.notices import warn
from econcli.numerics.distributions import chi2_p
from econcli.numerics.least_squares import independent_columns
from econcli.options.garch import GarchOptions
from econcli.options.timeseries import DIAGNOSTIC_LAGS
from econcli.result import Result, Table, Test
from econcli.spec.terms import own_names


@command(GarchOptions)
def garch(dataset: Dataset, spec: str, options: GarchOptions) -> Result:
    orders = options.orders()
    formula = dataset.formula(spec, bare=True)
    window = Window.of(dataset, formula)
    layout, name = window.sample.layout(formula.regressors), formula.outcome.name
    r, x = window.vector(formula.outcome.expr), window.matrix(layout)
    kept = independent_columns(x)
    used, form = layout.select(kept), Form(len(kept), *orders, options.gjr, options.in_mean, options.dist == "t")
    check_enough_periods(len(r), form.size, "lower --order, or use a longer series")
    check_varies(r, f"'{name}'")
    names = [*used.names, *own_names(form.names, used.names)]
    fit = fit_garch(form, r, x[:, kept], names, options.max_iter)
    _warn_of_bounds(fit, names)

    residuals, variances = fit.path.u * fit.scale, fit.path.h * fit.scale**2
    standardised, lags = residuals / np.sqrt(variances), options.diagnostic_lags or DIAGNOSTIC_LAGS
    tests = {
        "ljung_box": ljung_box(standardised, lags, subject="the standardised residuals"),
        "ljung_box_squared": ljung_box(standardised**2, lags, subject="the squared standardised residuals"),
    }
    _warn_of_lenience(tests["ljung_box_squared"], form)
    family = f"GARCH({form.arch},{form.garch})" if form.garch else f"ARCH({form.arch})"
    result = estimated(
        f"{'GJR-' * form.gjr}{family}{' in mean' * form.in_mean}, {'Student' if form.student else 'normal'} errors",
        Estimates(names, fit.estimates, fit.covariance(options.vcov or "iid"), layout.others(kept)),
        options,
        model={
            "method": "ml",
            "outcome": name,
            "order": list(orders),
            "distribution": options.dist,
            "start_up": "the mean squared residual",
        },
        sample=window.sample.summary(),
        fit={**criteria(fit.loglik, form.size, len(r), hq=True), **_long_run(fit)},
        tests={key: if_possible(test, key, options) for key, test in tests.items()},
        tables={
            "forecast": _forecast(fit, window, used, options.forecast) if options.forecast else None,
            "variance": {
                "period": window.periods(range(window.length)),
                "residual": residuals,
                "variance": variances,
                "standardised": standardised,
            },
        },
    )
    result.predictions = lambda: predictions(window, r, residuals)
    result.plot_data = lambda: observed_data(window, [name], r)
    return result


def _warn_of_bounds(fit: GarchFit, names: list[str]) -> None:
    form = fit.path.form
    if fit.at_bound.any():
        held = listing(np.array(names)[fit.at_bound])
        warn("boundary", f"at a bound, and so without a standard error: {held}; the other errors take that as known")
    if fit.at_bound[form.shocks].all():
        warn("no_arch", "no shock moves the variance: the series shows no ARCH effects, and the betas mean little")


def _warn_of_lenience(squared: Test | None, form: Form) -> None:
    """The fit has already drawn on the squares' autocorrelations, at about a degree of freedom for each lag in it."""
    if squared is None or (left := squared["df"] - form.arch - form.garch) < 1:
        return
    if (p_value := chi2_p(squared["statistic"], left)) < 0.05 <= squared["p_value"]:
        message = "test ljung_box_squared rejects too seldom, as it takes the variance's parameters as known"
        warn("undersized_test", f"{message}; on the {left:g} df that they leave, its p-value is {p_value:.3f}")


def _long_run(fit: GarchFit) -> dict[str, float]:
    persistence, omega = fit.persistence, fit.estimates[fit.path.form.omega]
    if persistence >= 1:
        warn("nonstationary", f"persistence is {persistence:.4f}, so there is no unconditional variance")
    return {
        "persistence": persistence,
        "unconditional_variance": omega / (1 - persistence) if persistence < 1 else math.nan,
    }


def _forecast(fit: GarchFit, window: Window, layout: Layout, steps: int) -> Table:
    form, estimates = fit.path.form, fit.estimates
    variances = fit.path.variance_forecasts(steps) * fit.scale**2
    means = np.full(steps, estimates[0] if layout.intercept else 0.0)
    if layout.slopes:
        means[:] = np.nan
        warn("no_mean_forecast", "the mean is not forecast, since it depends on the regressors' future values")
    elif form.in_mean:
        means += estimates[form.terms] * variances
    return {
        "step": np.arange(1, steps + 1),
        "period": window.periods(range(window.length, window.length + steps)),
        "mean": means,
        "variance": variances,
        "cumulative_variance": np.cumsum(variances),
    }
