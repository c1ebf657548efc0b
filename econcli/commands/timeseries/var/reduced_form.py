"""The tables and tests of a vector autoregression's reduced form."""

from collections.abc import Sequence

import numpy as np

from econcli.commands.timeseries.shared.tables import backtest_lengths, backtest_table, tidy
from econcli.commands.timeseries.shared.vector_data import VectorData, check_coefficient_count
from econcli.commands.timeseries.shared.vector_tables import likelihood_figures
from econcli.commands.timeseries.var.factors import FactorData
from econcli.errors import UsageError, listing
from econcli.inference.hypotheses import chi2_test
from econcli.inference.serial import jarque_bera
from econcli.models.timeseries.var.backtest import growing_forecasts, rebuilt_forecasts
from econcli.models.timeseries.var.diagnostics import block_exogeneity, granger_statistics, portmanteau, whitened
from econcli.models.timeseries.var.fit import Var, log_dets_by_order
from econcli.notices import warn
from econcli.numerics.distributions import chi2_p, f_p
from econcli.options.timeseries import DIAGNOSTIC_LAGS
from econcli.result import Table, Test, table_of
from econcli.spec.terms import INTERCEPT


def selection_table(data: VectorData, most: int) -> Table:
    kept, size, n = data.independent_terms(most), len(data.names), len(data.series) - most
    regressors = len(kept) + size * np.arange(most + 1)
    check_coefficient_count(len(data.series), size, int(regressors[-1]))
    log_dets = log_dets_by_order(data.series, data.exogenous()[:, kept], most, data.names)
    rows = table_of(
        [likelihood_figures(log_det, n, size, int(k)) for log_det, k in zip(log_dets, regressors, strict=True)]
    )
    ratios = n * -np.diff(log_dets, prepend=np.nan)
    return {
        "lags": np.arange(most + 1),
        **{name: np.array(rows[name]) for name in ("loglik", "log_det", "aic", "bic", "hq")},
        "fpe": ((n + regressors) / (n - regressors)) ** size * np.exp(log_dets),
        "lr": ratios,
        "p_value": chi2_p(ratios, size**2),
    }


def equations_table(fit: Var, names: Sequence[str], exogenous: Sequence[str], centred: bool) -> Table:
    outcomes = fit.series[fit.order :]
    total = ((outcomes - outcomes.mean(axis=0) if centred else outcomes) ** 2).sum(axis=0)
    squares = fit.squares.diagonal()
    mean = fit.mean() if fit.stable and list(exogenous) == [INTERCEPT] else np.nan
    return tidy({"equation": names}, r2=1 - squares / total, sigma=np.sqrt(squares / fit.df), mean=mean)


def granger_table(fit: Var, names: Sequence[str]) -> Table | None:
    if fit.size == 1:
        return None
    singly = [granger_statistics(fit, [cause]) for cause in range(fit.size)]
    rows = []
    for effect, name in enumerate(names):
        others = [cause for cause in range(fit.size) if cause != effect]
        rows += [(names[cause], name, singly[cause][effect], fit.order) for cause in others]
        rows.append(("(all)", name, granger_statistics(fit, others)[effect], fit.order * len(others)))
    causes, effects, statistics, dfs = map(list, zip(*rows, strict=True))
    return {
        "cause": causes,
        "effect": effects,
        "statistic": np.array(statistics),
        "df": dfs,
        "df2": [fit.df] * len(rows),
        "p_value": f_p(statistics, dfs, fit.df),
    }


def residual_tests(fit: Var, diagnostic_lags: int | None) -> dict[str, Test]:
    white, lags = whitened(fit.residuals), diagnostic_lags or fit.order + DIAGNOSTIC_LAGS
    tests = {}
    if fit.order < lags < fit.n:
        null = f"no autocorrelation up to lag {lags}"
        tests["portmanteau"] = chi2_test(portmanteau(white, lags), fit.size**2 * (lags - fit.order), null)
        tests["portmanteau"]["lags"] = lags
    elif diagnostic_lags:
        warn("no_test", f"the portmanteau test needs --diagnostic-lags above {fit.order} and below {fit.n}")
    statistic = sum(test["statistic"] for test in map(jarque_bera, white.T) if test)
    return tests | {"jarque_bera": chi2_test(statistic, 2 * fit.size, "the residuals are normal")}


def exogeneity_test(fit: Var, block: Sequence[int], names: Sequence[str]) -> Test:
    if len(block) == fit.size:
        raise UsageError("bad_option", "--exogeneity names every series", "leave out those whose lags are tested")
    null = f"no other series' lags enter {listing(names[series] for series in block)}"
    return chi2_test(block_exogeneity(fit, block), fit.order * len(block) * (fit.size - len(block)), null)


def backtest_tables(
    data: VectorData, fit: Var, source: FactorData | None, count: int, horizon: int
) -> dict[str, Table]:
    """Each fit has factors of its own, which no actual value matches, so only the spec's series are reported."""
    lengths = backtest_lengths(data.window, count, horizon, fit.order + len(fit.coefficients) + fit.size)
    if source is None:
        forecasts = growing_forecasts(fit, lengths, horizon, data.names)
    else:
        source.check_first(lengths[0])
        forecasts = rebuilt_forecasts(fit, lengths, horizon, data.names, lambda end: source.extract(end).series)
        data, forecasts = source.observed, forecasts[:, source.number :]
    errors = data.series[-count:] - forecasts
    rmse, mae = np.sqrt((errors**2).mean(axis=0)), np.abs(errors).mean(axis=0)
    return {
        "backtest": backtest_table(data.window, data.names, data.series, forecasts, horizon),
        "accuracy": tidy({"variable": data.names}, rmse=rmse, mae=mae),
    }
