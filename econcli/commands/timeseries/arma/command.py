"""`econcli arma`."""

import math
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from econcli import progress
from econcli.commands.shared.command import command
from econcli.commands.shared.criteria import criteria
from econcli.commands.shared.estimates import Estimates, estimated
from econcli.commands.timeseries.arma.tables import backtest, response_tables
from econcli.commands.timeseries.shared.series import check_enough_periods, if_possible, predictions
from econcli.commands.timeseries.shared.tables import forecast_table, observed_data, roots_by_part
from econcli.data.dataset import Dataset
from econcli.data.window import Window
from econcli.errors import EstimationError, counted, listing
from econcli.inference.serial import jarque_bera, ljung_box
from econcli.memory import check_fits
from econcli.models.timeseries.arma.fit import ArmaFit, fit_arma
from econcli.models.timeseries.arma.forecast import forecast
from econcli.models.timeseries.arma.innovations import start_up_constant
from econcli.models.timeseries.arma.likelihood import Method, Series
from econcli.models.timeseries.arma.orders import Orders, differencing
from econcli.models.timeseries.arma.search import Search
from econcli.notices import warn
from econcli.numerics.optimize.newton import MAX_STEPS
from econcli.options.arma import ArmaOptions, Wanted
from econcli.options.timeseries import DIAGNOSTIC_LAGS
from econcli.result import Result, Table, Test, table_of
from econcli.spec.terms import own_names

COMMON_ROOTS = 0.05


@command(ArmaOptions)
def arma(dataset: Dataset, spec: str, options: ArmaOptions) -> Result:
    wanted = options.orders()
    formula = dataset.formula(spec, bare=True)
    window = Window.of(dataset, formula, gaps=not options.conditional)
    layout, name = window.sample.layout(formula.regressors), formula.outcome.name
    y, x = window.vector(formula.outcome.expr), window.matrix(layout)
    difference = differencing(wanted.d, wanted.seasonal_d, wanted.season)
    method = Method(difference, layout.intercept, options.conditional, options.exog_form == "equation")
    candidates = _candidates(wanted, method, window.sample.size - method.lost, len(layout.names), options)
    series = Series.of(y, x, method)
    check_fits(3 * series.cells(candidates[-1]), "this model", "use lower orders or a shorter series")
    used, x = layout.select(series.kept), x[:, series.kept]
    future = window.future(layout, options.forecast, options.future)[:, series.kept] if options.forecast else None

    search, shift = Search(series, options.max_iter or MAX_STEPS), start_up_constant(series)
    orders, selection = _select(search, candidates, shift, options) if wanted.automatic else (candidates[0], None)
    fit = fit_arma(search, orders)
    _warn_of_roots(fit)
    terms = used.without_intercept().names
    constant = ["Intercept" if method.equation else "mean"] * layout.intercept
    names = [*own_names(constant, terms), *terms, *own_names(orders.names, terms)]
    covariance = fit.covariance(options.vcov or "iid")
    estimates = Estimates(names, np.append(fit.beta, fit.coefficients), covariance, layout.others(series.kept))

    figures, tables = _figures(fit, wanted.d, shift), {"selection": selection, "roots": roots_by_part(fit.roots)}
    if future is not None:
        tables["forecast"] = forecast_table(window, [name], *forecast(fit, y, np.vstack([x, future])), options.level)
    tables |= response_tables(fit, covariance, name, used, options)
    if options.backtest:
        tables["backtest"] = table = backtest(window, name, fit, y, x, options)
        errors = table["error"][~np.isnan(table["error"])]
        figures |= {"backtest_rmse": np.sqrt(np.mean(errors**2)), "backtest_mae": np.mean(np.abs(errors))}
    result = estimated(
        _title(orders, wanted, method),
        estimates,
        options,
        model=_model(name, orders, wanted, options),
        sample={**window.sample.summary(), "n": fit.n, "periods": window.length, "gaps": len(series.gaps)},
        fit=figures,
        tests=_tests(fit, options),
        tables=tables,
    )
    result.predictions = lambda: predictions(window, y, fit.innovations.errors * series.scale)
    result.plot_data = lambda: observed_data(window, [name], y)
    return result


def _candidates(wanted: Wanted, method: Method, rows: int, terms: int, options: ArmaOptions) -> list[Orders]:
    """The orders to fit, the largest last. The default largest order is lowered until the series can bear it."""
    seasonal = (wanted.seasonal_p, wanted.seasonal_q, wanted.season)
    ps, qs, lowered = wanted.p, wanted.q, False
    while True:
        largest = Orders(ps[-1], qs[-1], *seasonal)
        left, count = rows - largest.ar_degree * method.conditional, terms + largest.size + 1
        if left >= 2 * count or options.max_order is not None or len(ps) * len(qs) == 1:
            break
        ps, qs, lowered = ps[: max(len(ps) - 1, 1)], qs[: max(len(qs) - 1, 1)], True
    hint = "lower --order, --seasonal or --max-order, or use a longer series"
    check_enough_periods(left, count, hint)
    check_enough_periods(rows, max(largest.ar_degree, largest.ma_degree), hint)
    if lowered:
        warn(
            "short_series", f"with {counted(rows, 'period')}, orders were tried only up to {max(len(ps), len(qs)) - 1}"
        )
    return [Orders(p, q, *seasonal) for p, q in product(ps, qs)]


def _select(search: Search, candidates: list[Orders], shift: float, options: ArmaOptions) -> tuple[Orders, Table]:
    if options.conditional:
        search = Search(replace(search.series, skip=candidates[-1].ar_degree), search.limit)
    rows: list[Any] = []
    for orders in progress.track(candidates, "Comparing orders"):
        peaks = search.peaks(orders)
        if not peaks.settled[0]:
            message = f"order {orders.p},{orders.q} did not converge in {counted(search.limit, 'step')}"
            raise EstimationError("not_converged", message, "raise --max-iter, or lower --max-order")
        rows.append({"p": orders.p, "q": orders.q, **_criteria(search.series, orders, peaks.values[0] + shift)})
    table = table_of(rows)
    return candidates[int(np.argmin(table[options.criterion or "aic"]))], table


def _criteria(series: Series, orders: Orders, standard_loglik: float) -> dict[str, float]:
    n = series.n(orders)
    return criteria(float(standard_loglik - n * math.log(series.scale)), len(series.kept) + orders.size + 1, n, hq=True)


def _figures(fit: ArmaFit, d: int, shift: float) -> dict[str, Any]:
    method, at_one = fit.series.method, fit.polynomials[0].sum()
    constant = fit.beta[0] if method.constant else 0.0
    return {
        "p": fit.orders.p,
        "d": d,
        "q": fit.orders.q,
        "mean": constant / at_one if method.equation else constant,
        "intercept": constant if method.equation else constant * at_one,
        "sigma2": fit.sigma2,
        **_criteria(fit.series, fit.orders, fit.profile.loglik[0] + shift),
    }


def _tests(fit: ArmaFit, options: ArmaOptions) -> dict[str, Test | None]:
    errors, season = fit.innovations.errors, fit.orders.season
    lags = options.diagnostic_lags or (2 * season if season > 1 else DIAGNOSTIC_LAGS)
    return {
        "ljung_box": if_possible(ljung_box(errors, lags, fit.orders.size, "the residuals"), "ljung_box", options),
        "jarque_bera": jarque_bera(errors[~np.isnan(errors)]),
    }


def _warn_of_roots(fit: ArmaFit) -> None:
    for part in fit.on_boundary:
        advice = (
            "may need a difference" if part.endswith("ar") else "may be differenced too often, or the orders too high"
        )
        message = f"the {part} factor has a root on or next to the unit circle, where standard errors do not hold"
        warn("boundary_root", f"{message}; the series {advice}")
    roots = fit.roots
    for ar, ma in (("ar", "ma"), ("sar", "sma")):
        if (np.abs(np.subtract.outer(roots[ar], roots[ma])) < COMMON_ROOTS).any():
            warn("common_roots", f"roots of {listing([ar, ma])} nearly cancel, so lower orders may fit as well")


def _title(orders: Orders, wanted: Wanted, method: Method) -> str:
    title = f"ARIMA({orders.p},{wanted.d},{orders.q})" if method.lost else f"ARMA({orders.p},{orders.q})"
    if orders.season > 1:
        title += f"({orders.seasonal_p},{wanted.seasonal_d},{orders.seasonal_q})[{orders.season}]"
    return f"{title}, {'conditional' if method.conditional else 'exact'} maximum likelihood"


def _model(name: str, orders: Orders, wanted: Wanted, options: ArmaOptions) -> dict[str, Any]:
    seasonal = [orders.seasonal_p, wanted.seasonal_d, orders.seasonal_q, orders.season]
    return {
        "method": "css" if options.conditional else "exact",
        "outcome": name,
        "order": [orders.p, wanted.d, orders.q],
        **({"seasonal": seasonal} if options.seasonal else {}),
        **({"criterion": options.criterion or "aic"} if wanted.automatic else {}),
        "exog_form": options.exog_form,
        "ma_sign": "e + ma1 L(e) + ...",
    }
