"""The structural tables of `var`: any scheme with any kind of band."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from econcli.commands.shared.inference import generator_of
from econcli.commands.timeseries.shared.tables import tidy
from econcli.commands.timeseries.shared.vector_data import VectorData
from econcli.commands.timeseries.shared.vector_tables import check_draws, check_table_size, fevd_table, irf_table
from econcli.commands.timeseries.var.identification import Identification
from econcli.errors import EstimationError, UsageError
from econcli.models.timeseries.structural import exact, samplers
from econcli.models.timeseries.structural.bands import Plan, Statistics, accepted, delta_errors, replicated
from econcli.models.timeseries.structural.effects import Effects, history
from econcli.models.timeseries.structural.forms import SINGULAR, Forms
from econcli.models.timeseries.structural.residual_draws import ResidualDraws, default_block_length
from econcli.models.timeseries.var.fit import Var
from econcli.notices import warn
from econcli.numerics.arrays import Array, Matrix, Vector
from econcli.options.var import RESIDUAL_SCHEMES, VarOptions
from econcli.result import Result, Table


def add_structure(
    result: Result,
    data: VectorData,
    fit: Var,
    terms: Sequence[str],
    identification: Identification,
    further: Mapping[str, Vector],
    options: VarOptions,
) -> None:
    """`further` are responses beyond the series, each with its weights on them."""
    loadings = np.array(list(further.values())) if further else None
    size = None if options.shock_size == options.natural_size else options.shock_size
    effects = Effects(identification.shocks, size, options.cumulative, loadings)
    work = _Work(fit, identification, effects, options, [*data.names, *further], generator_of(options))
    work.check()
    model, sampler = work.sampler()
    if options.scheme == "signs":
        plan = Plan(sampler, identification.scheme, work.measure, work.cells)
        draws, result.fit["acceptance"] = accepted(plan, options.draw_count, work.generator)
        estimates = {name: _median(values) for name, values in draws.items()}
        errors, paths = None, draws.get("irf")
    else:
        forms, impact = work.identified(model)
        estimates = {name: values[0] for name, values in work.measure(forms, impact).items()}
        if identification.report:
            identification.report(result, forms, impact[0])
        errors, paths = work.bands(sampler)
    result.model |= work.conventions()
    result.tables |= work.tables(estimates, errors, paths)
    if options.history:
        result.tables |= work.history_tables(data)
    if options.band_kind == "kilian":
        keys = {"equation": data.names, "term": list(terms)}
        result.tables["bias"] = tidy(keys, estimate=fit.coefficients.T, corrected=model.coefficients.T)


def _median(draws: Array) -> Array:
    """Over the draws that have the statistic: an unstable one has no long run."""
    known = draws[~np.isnan(draws).reshape(len(draws), -1).any(axis=1)]
    return np.asarray(np.median(known, axis=0)) if len(known) else np.nan * draws[0]


@dataclass(frozen=True)
class _Work:
    fit: Var
    identification: Identification
    effects: Effects
    options: VarOptions
    responses: list[str]
    generator: np.random.Generator

    @property
    def shocks(self) -> list[str]:
        return [shock.name for shock in self.identification.shocks]

    @property
    def series(self) -> list[str]:
        return self.responses[: self.fit.size]

    @property
    def cells(self) -> int:
        """About how many numbers the responses of one draw take."""
        horizons = [self.options.irf, self.options.fevd]
        for shock in self.identification.shocks:
            horizons += [condition.horizon for condition in shock.conditions] + [aim.last for aim in shock.targets]
        return (max(horizon or 0 for horizon in horizons) + 1) * len(self.responses) * self.fit.size

    @property
    def block_length(self) -> int:
        return self.options.block_length or min(default_block_length(self.fit.n), self.fit.n // 2)

    def check(self) -> None:
        options = self.options
        rows = ((options.irf or 0) + 1) * len(self.responses) * len(self.shocks)
        shares = (options.fevd or 0) * self.fit.size * len(self.shocks)
        check_table_size(rows + shares, "the table of responses")
        if options.scheme == "signs" or options.band_kind not in ("delta", "none"):
            held = rows + shares * (options.scheme == "signs") + self.fit.lags.size * (options.band_kind == "kilian")
            check_draws(options.draw_count, held)
        if self.block_length >= self.fit.n:
            message = f"--block-length must be less than the {self.fit.n:,} rows of the fit"
            raise UsageError("bad_option", message, "use shorter blocks")
        for position, shock in enumerate(self.identification.shocks):
            if self.effects.size == "unit" and (position, 0, 0) in shock.zeros:
                raise self._no_unit_size(position)

    def sampler(self) -> tuple[Var, samplers.Sampler]:
        """The model that the estimates come from, and the source of draws around it."""
        fit, options = self.fit, self.options
        if options.band_kind in ("delta", "none"):
            return fit, samplers.fixed(fit)
        if options.band_kind == "monte-carlo":
            return fit, samplers.monte_carlo(fit)
        side, residuals = self.identification.side, options.scheme in RESIDUAL_SCHEMES
        if options.resampling == "wild" and (options.scheme != "none" or self.effects.size):
            message = "random signs leave the residuals' covariance as it is, so wild bands are too narrow near impact"
            warn("narrow_bands", f"{message}; --bootstrap-type block also allows for changing variances")
        if options.resampling == "parametric" and options.scheme == "ica":
            message = "normal draws have no independent components to find, so these bands are too wide in any sample"
            warn("wide_bands", f"{message}; use --bootstrap-type residual")
        innovations = ResidualDraws(fit, options.resampling, self.block_length, side, options.scheme == "regimes")
        if options.band_kind == "bootstrap":
            return fit, samplers.bootstrap(fit, innovations, residuals=residuals)
        plan = Plan(samplers.bootstrap(fit, innovations), exact.cholesky, lambda forms, _: {"lags": forms.lags}, 0)
        bias = replicated(plan, options.draw_count, self.generator)["lags"].mean(axis=0) - fit.lags
        model = fit.with_other_lags(samplers.without_bias(fit.lags[None], bias)[0])
        return model, samplers.bias_corrected(samplers.bootstrap(model, innovations, residuals=residuals), bias)

    def identified(self, model: Var) -> tuple[Forms, Array]:
        forms = Forms.of(model, self.identification.side)
        impact = self.identification.scheme(forms)
        if not np.isfinite(impact).all():
            message = f"the shocks are not identified: {self.identification.failure}"
            raise EstimationError("not_identified", message, "change the restrictions, or use another --identify")
        if self.effects.size == "unit":
            own = np.abs(impact[0].diagonal()) / forms.deviations[0, : len(self.shocks)]
            for position in np.flatnonzero(own < SINGULAR)[:1]:
                raise self._no_unit_size(int(position))
        return forms, impact

    def measure(self, forms: Forms, impact: Array) -> Statistics:
        options, effects = self.options, self.effects
        forms = replace(forms, covariance=self._shock_covariance(forms, impact))
        statistics = {"impact": effects.impact(forms, impact)}
        if options.irf is not None:
            statistics["irf"] = effects.irf(forms, impact, options.irf)
        if options.fevd:
            statistics["fevd"] = effects.fevd(forms, impact, options.fevd)
        if self.fit.stable:
            statistics["long_run"] = effects.long_run(forms, impact)
        return statistics

    def bands(self, sampler: samplers.Sampler) -> tuple[Array | None, Array | None]:
        """The responses' standard errors by the delta method, or their draws, or neither."""
        horizon, scheme, irf = self.options.irf, self.identification.scheme, self.effects.irf
        if horizon is None or self.options.band_kind == "none":
            return None, None
        if self.options.band_kind == "delta":
            return delta_errors(self.fit, lambda forms: irf(forms, scheme(forms), horizon), self.cells), None
        plan = Plan(sampler, scheme, lambda forms, impact: {"irf": irf(forms, impact, horizon)}, self.cells)
        return None, replicated(plan, self.options.draw_count, self.generator)["irf"]

    def conventions(self) -> dict[str, Any]:
        options = self.options
        size = options.shock_size or options.natural_size
        stated = {"identify": options.scheme, "shocks": self.shocks, "shock_size": size}
        found: dict[str, Any] = {**stated, "cumulative": options.cumulative, "bands": options.band_kind}
        if options.scheme == "signs" or options.band_kind not in ("delta", "none"):
            found["draws"] = options.draw_count
        if options.band_kind in ("bootstrap", "kilian"):
            found["bootstrap_type"] = options.resampling
            found |= {"block_length": self.block_length} if options.resampling == "block" else {}
        return found

    def tables(self, estimates: Statistics, errors: Array | None, draws: Array | None) -> dict[str, Table]:
        keys = {"shock": self.shocks, "response": self.series}
        tables = {"impact": tidy(keys, estimate=estimates["impact"].T)}
        if "long_run" in estimates:
            sums, shares = estimates["long_run"]
            if self.options.scheme == "none":
                warn("undefined", "the shocks of --identify none are correlated, so they have no variance_share")
                shares = np.nan * shares
            elif np.isnan(sums).any():
                warn("undefined", "table long_run is null: no draw is far enough from a unit root to have a long run")
            tables["long_run"] = tidy(keys, estimate=sums.T, variance_share=shares.T)
        if "irf" in estimates:
            tables["irf"] = irf_table(self.shocks, self.responses, estimates["irf"], self.options.level, errors, draws)
        if "fevd" in estimates:
            tables["fevd"] = fevd_table(self.shocks, self.series, estimates["fevd"])
        return tables

    def history_tables(self, data: VectorData) -> dict[str, Table]:
        """Always of the least-squares fit, whose residuals they split."""
        fit = self.fit
        sources = [*self.shocks, *["(other)"] * (len(self.shocks) < fit.size), "(baseline)"]
        check_table_size(fit.n * fit.size * len(sources), "table history")
        forms, impact = self.identified(fit)
        shocks, contributions = history(fit, self._shock_covariance(forms, impact)[0], impact[0])
        periods = data.window.periods(range(fit.order, data.window.length))
        return {
            "shocks": tidy({"period": periods, "shock": self.shocks}, estimate=shocks),
            "history": tidy({"period": periods, "response": self.series, "shock": sources}, contribution=contributions),
        }

    def _shock_covariance(self, forms: Forms, impact: Array) -> Matrix:
        """That of the residuals which the shocks have variance 1 in: S, or the first regime's."""
        return impact @ impact.swapaxes(1, 2) if self.options.scheme == "regimes" else forms.covariance

    def _no_unit_size(self, position: int) -> UsageError:
        message = f"shock '{self.shocks[position]}' does not move '{self.series[position]}' on impact"
        hint = "--shock-size unit pairs shocks and series in order: reorder either, or leave it out"
        return UsageError("bad_option", f"{message}, so it has no unit size", hint)
