"""`econcli vecm`."""

from functools import partial

import numpy as np

from econcli.commands.shared.command import command
from econcli.commands.shared.estimates import Estimates, estimated
from econcli.commands.shared.inference import bootstrap_type_of, generator_of
from econcli.commands.timeseries.shared.relations import Cointegrated, chosen_rank, system_data
from econcli.commands.timeseries.shared.tables import roots_table, tidy
from econcli.commands.timeseries.shared.vector_data import check_distinct, keys_of
from econcli.commands.timeseries.shared.vector_tables import (
    check_draws,
    check_table_size,
    covariance_table,
    fevd_table,
    forecasts_of,
    irf_table,
    likelihood_figures,
)
from econcli.data.dataset import Dataset
from econcli.errors import EstimationError, UsageError
from econcli.models.timeseries.structural import exact, samplers
from econcli.models.timeseries.structural.bands import Plan, replicated
from econcli.models.timeseries.structural.effects import Effects
from econcli.models.timeseries.structural.forms import Forms
from econcli.models.timeseries.structural.residual_draws import ResidualDraws
from econcli.models.timeseries.var.fit import Var, equations_covariance
from econcli.models.timeseries.vecm import Vecm
from econcli.notices import warn
from econcli.options.vecm import VecmOptions
from econcli.result import Result, Table

EXPLOSIVE = 1 + 1e-6


@command(VecmOptions)
def vecm(dataset: Dataset, spec: str, options: VecmOptions) -> Result:
    bootstrap_type_of(options, ("residual",))
    data = system_data(dataset, spec, options.method, options.trend)
    system = Cointegrated.of(data, options.trend, options.lags, two_step=options.method == "engle-granger")
    tests = None if system.two_step else system.rank_table()
    rank = 1 if tests is None else _rank(tests, options)
    fit = system.model().fit(data.series, rank, data.names)
    result = _result(system, fit, tests, options)
    if options.forecast:
        future = np.hstack(system.split(data.future(system.kept, options.forecast, options.future)))
        result.tables["forecast"] = forecasts_of(fit.levels, data, future, options.level)
    if options.irf is not None or options.fevd:
        result.model |= {"identify": "cholesky", "cumulative": options.cumulative}
        result.model |= {"bands": "bootstrap", "draws": options.bootstrap} if options.bootstrap else {"bands": "none"}
        result.tables |= _responses(system, fit.levels, rank, options)
    return data.attach(result, fit.levels.residuals)


def _rank(tests: Table, options: VecmOptions) -> int:
    size = len(tests["rank"])
    if options.rank is not None:
        if options.rank >= size:
            message = f"--rank must be less than the number of series, {size}"
            raise UsageError("bad_option", message, "at full rank the model is a VAR in levels: use 'econcli var'")
        return options.rank
    rank = chosen_rank(tests, options.level)
    if rank in (0, size):
        finding, model = ("no cointegration", "differences") if rank == 0 else ("the series stationary", "levels")
        message = f"the trace test at the {100 * (1 - options.level):.4g}% level finds {finding} (rank {rank})"
        raise EstimationError("no_cointegration", message, f"fit 'econcli var' to the {model}, or set --rank")
    return rank


def _result(system: Cointegrated, fit: Vecm, tests: Table | None, options: VecmOptions) -> Result:
    data, levels, rank = system.data, fit.levels, fit.beta.shape[1]
    relations = [f"ec{number}" for number in range(1, rank + 1)]
    differences = [f"L(D({name}),{lag})" for lag in range(1, system.order) for name in data.names]
    terms = [*relations, *system.outside, *differences]
    check_distinct(terms)
    omitted = keys_of(data.names, [term for term in data.terms if term not in system.terms])
    covariance = equations_covariance(fit.root, levels.residuals)
    free = levels.size - 1 if system.two_step else fit.beta[rank:].size
    if (largest := np.abs(levels.roots).max()) > EXPLOSIVE:
        warn("unstable", f"the model is explosive: its largest root is {largest:.4f}")
    beta_keys = {"relation": relations, "term": [*data.names, *system.inside]}
    return estimated(
        "Vector error correction",
        Estimates(keys_of(data.names, terms), fit.coefficients.T.ravel(), covariance, omitted),
        options,
        model={
            "method": options.method,
            "series": data.names,
            "lags": system.order,
            "trend": system.trend,
            "rank": rank,
            "rank_chosen_by": "trace" if tests is not None and options.rank is None else None,
        },
        sample=data.summary(system.order),
        fit={
            "rank": rank,
            "lags": system.order,
            **likelihood_figures(levels.log_det, levels.n, levels.size, len(terms), free),
        },
        tables={
            "beta": tidy(beta_keys, estimate=fit.beta.T, std_error=fit.beta_errors.T),
            "rank": tests,
            "residual_covariance": covariance_table(levels, data.names),
            "roots": roots_table(levels.roots),
        },
    )


def _responses(system: Cointegrated, levels: Var, rank: int, options: VecmOptions) -> dict[str, Table]:
    names, forms, effects = system.data.names, Forms.of(levels), Effects((), cumulative=options.cumulative)
    check_table_size(((options.irf or 0) + (options.fevd or 0)) * levels.size**2, "the table of responses")
    tables = {}
    if options.irf is not None:
        irf = partial(effects.irf, horizon=options.irf)
        estimates, draws = irf(forms, forms.factor)[0], None
        if options.bootstrap:
            check_draws(options.bootstrap, estimates.size)
            sampler = samplers.bootstrap(levels, ResidualDraws(levels), partial(system.model().refit, rank=rank))
            plan = Plan(sampler, exact.cholesky, lambda drawn, impact: {"irf": irf(drawn, impact)}, estimates.size)
            draws = replicated(plan, options.bootstrap, generator_of(options))["irf"]
        tables["irf"] = irf_table(names, names, estimates, options.level, draws=draws)
    if options.fevd:
        tables["fevd"] = fevd_table(names, names, effects.fevd(forms, forms.factor, options.fevd)[0])
    return tables
