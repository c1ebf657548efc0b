"""`econcli simulate`."""

import math
from typing import Any

import numpy as np

from econcli.commands.shared.command import stamped
from econcli.commands.shared.inference import generator_of
from econcli.commands.timeseries.shared.tables import roots_by_part, tidy
from econcli.commands.timeseries.shared.vector_tables import check_table_size, irf_table
from econcli.commands.timeseries.simulate.parameters import garch_of, varma_of
from econcli.errors import EstimationError, counted
from econcli.inference.serial import partial_autocorrelations
from econcli.memory import check_fits
from econcli.models.timeseries.processes import Garch, Varma
from econcli.notices import warn
from econcli.numerics.arrays import Array, Matrix
from econcli.numerics.recursions.vector_process import roots_of
from econcli.options.simulate import DEFAULT_BURN, DEFAULT_PERIODS, SimulateOptions
from econcli.result import Result, Table


def simulate(process: str, /, **options: Any) -> Result:
    """Draw from an `arma`, `varma` or `garch` process, into table `series`; or with `irf` or `acf`, describe it."""
    given = SimulateOptions(**options)
    given.check_process(process)
    given.check()

    def work() -> Result:
        result = (
            _garch(garch_of(given), given) if process == "garch" else _varma(varma_of(process, given), process, given)
        )
        result.title = f"{process.upper()} process"
        result.model = {"process": process, **result.model}
        return result

    return stamped("simulate", process, given, work, [])


def _varma(process: Varma, kind: str, options: SimulateOptions) -> Result:
    suffixes = [""] if kind == "arma" else range(1, process.size + 1)
    names, shocks = ([f"{letter}{suffix}" for suffix in suffixes] for letter in "ye")
    result = Result(fit={"max_root": process.max_root})
    check_table_size(((options.irf or 0) + (options.acf or 0)) * process.size**2, "the description")
    if process.stationary:
        covariances = process.autocovariances(options.acf or 0)
        result.tables["moments"] = tidy({"variable": names}, mean=process.mean(), variance=covariances[0].diagonal())
        if options.acf is not None:
            result.tables["acf"] = _acf_table(names, covariances, partial=kind == "arma")
    else:
        _not_stationary(f"its largest AR root is {process.max_root:.6g}", options)
        result.tables["moments"] = tidy({"variable": names}, mean=math.nan, variance=math.nan)
    if roots := roots_by_part({"ar": process.ar_roots, "ma": roots_of(-process.ma)}):
        result.tables["roots"] = roots
    if options.irf is not None:
        paths = process.responses(options.irf)
        result.model["cumulative"] = options.cumulative
        result.tables["irf"] = irf_table(shocks, names, paths.cumsum(axis=0) if options.cumulative else paths)
    if options.draws:
        _add_draws(result, names, process.draw(_periods(options, process.size), generator_of(options)), options)
    return result


def _garch(process: Garch, options: SimulateOptions) -> Result:
    result = Result(model={"dist": options.dist or "normal"}, fit={"persistence": process.persistence})
    stationary = not math.isnan(process.variance)
    if not stationary:
        _not_stationary(f"its persistence is {process.persistence:.6g}", options)
    result.tables["moments"] = tidy(
        {"variable": ["y"]}, mean=0.0 if stationary else math.nan, variance=process.variance
    )
    if options.acf is None:
        draws = process.draw(_periods(options, 2), generator_of(options))
        _add_draws(result, ["y", "variance"], np.column_stack(draws), options)
        return result
    covariances = process.autocovariances_of_squares(options.acf)
    if covariances is None:
        message = "the process has no finite fourth moment, so y^2 has no autocorrelations"
        raise EstimationError("not_stationary", message, "lower --alpha, or under --dist t raise --nu")
    result.tables["acf"] = _acf_table(["y^2"], covariances[:, None, None], partial=False)
    return result


def _not_stationary(reason: str, options: SimulateOptions) -> None:
    message = f"the process is not stationary: {reason}"
    if options.acf is not None:
        raise EstimationError("not_stationary", message, "leave out --acf, or use coefficients that keep it below 1")
    warn("not_stationary", f"{message}, so it has no mean or variance")


def _acf_table(names: list[str], covariances: Array, partial: bool) -> Table:
    deviations = np.sqrt(covariances[0].diagonal())
    if not (deviations > 0).all():
        warn("undefined", "a series that never varies has no autocorrelations")
    columns = {"autocovariance": covariances, "acf": covariances / np.outer(deviations, deviations)}
    if partial:
        columns["pacf"] = np.append(1.0, partial_autocorrelations(covariances[:, 0, 0]))[:, None, None]
    keys = {"variable": names, "with": names, "lag": np.arange(len(covariances))}
    return tidy(keys, **{name: values.transpose(1, 2, 0) for name, values in columns.items()})


def _burn(options: SimulateOptions) -> int:
    return DEFAULT_BURN if options.burn is None else options.burn


def _periods(options: SimulateOptions, columns: int) -> int:
    periods = (options.n or DEFAULT_PERIODS) + _burn(options)
    check_fits(4.0 * periods * (columns + 1), f"drawing {counted(periods, 'period')}", "lower --n or --burn")
    return periods


def _add_draws(result: Result, names: list[str], draws: Matrix, options: SimulateOptions) -> None:
    draws = draws[_burn(options) :]
    if not np.isfinite(draws).all():
        message = "the draws grow beyond the range of floating point"
        raise EstimationError("overflow", message, "lower --n and --burn, or use a less explosive process")
    moments = result.tables["moments"]
    described = draws[:, : len(moments["variable"])]
    moments["sample_mean"] = described.mean(axis=0)
    moments["sample_variance"] = described.var(axis=0, ddof=min(1, len(draws) - 1))
    result.model["burn"] = _burn(options)
    result.sample = {"n": len(draws), "rows_read": 0, "dropped": {}}
    result.tables["series"] = {"t": np.arange(1, len(draws) + 1), **dict(zip(names, draws.T, strict=True))}
