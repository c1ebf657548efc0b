"""From any likelihood to a Result: covariance, restrictions, bootstrap, the null model and `--exponentiate`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from econcli.commands.shared.bootstrap import check_kept, check_pairs
from econcli.commands.shared.criteria import criteria
from econcli.commands.shared.estimates import Estimates, estimated, restrictions_of
from econcli.commands.shared.inference import generator_of, scheme_of
from econcli.errors import DataError, UsageError, counted
from econcli.inference.covariance import Covariance
from econcli.inference.hypotheses import chi2_test, wald_test, zero_test
from econcli.inference.resampling import bootstrap_columns, bootstrap_covariance, replicate
from econcli.inference.restrictions import Restrictions
from econcli.inference.scores import Scheme
from econcli.models.likelihood.shared.base import Fit, Likelihood
from econcli.models.likelihood.shared.covariance import covariance_of, score_statistic
from econcli.models.likelihood.shared.search import maximum, restricted_maximum
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.numerics.scales import unbounded
from econcli.options.likelihood import LikelihoodOptions
from econcli.result import Result, Table, Test


class Null(NamedTuple):
    """The model without regressors."""

    loglik: float
    zeros: Sequence[int] = ()
    """The coefficients that it sets to zero; none if it is not nested in the model, and so cannot be tested."""
    ones: Sequence[int] = ()
    """Those that it sets to one: the lambdas of a nested logit."""


class Estimation(NamedTuple):
    """A likelihood fitted as the options ask."""

    options: LikelihoodOptions
    fit: Fit
    """Under `--restrict`, if that is given."""
    unrestricted: Fit
    estimates: Estimates
    tests: Mapping[str, Test]
    tables: Mapping[str, Table]
    replications: int = 0

    def result(
        self,
        title: str,
        null: Null | None,
        *,
        model: dict[str, Any],
        sample: dict[str, Any],
        fit: Mapping[str, Any] = {},
        tests: Mapping[str, Test | None] = {},
        tables: Mapping[str, Table | None] = {},
    ) -> Result:
        """What every likelihood reports, and then what the command adds."""
        likelihood, loglik, estimates = self.fit.likelihood, self.fit.loglik, self.estimates
        parameters = self.fit.directions.shape[1] + self.fit.at_bound + likelihood.absorbed
        common = criteria(loglik, parameters, likelihood.n)
        against_null = {}
        if null is not None and np.isnan(null.loglik):
            warn("undefined", "the null model has no maximum, so loglik_null, pseudo_r2 and lr_null are undefined")
        if null is not None:
            common |= {"loglik_null": null.loglik, "pseudo_r2": 1 - loglik / null.loglik if null.loglik else np.nan}
        if self.fit is not self.unrestricted:
            common["loglik_unrestricted"] = self.unrestricted.loglik
        elif null is not None and (fixed := [*null.zeros, *null.ones]):
            hypothesis = "all slopes are zero" + (" and every lambda is 1" if null.ones else "")
            gaps = estimates.values - np.isin(np.arange(len(estimates.values)), null.ones)
            against_null["lr_null"] = lr_test(loglik, null.loglik, len(fixed), hypothesis)
            against_null["wald_null"] = zero_test(gaps, estimates.covariance, fixed, hypothesis)
        ratios = exponentiated(estimates, likelihood.auxiliary, self.options)
        draws = {"replications": self.replications} if self.replications else {}
        weights = {} if self.options.weights is None else {"weights": "scaled to mean 1"}
        return estimated(
            title,
            estimates,
            self.options,
            model=model | weights,
            sample=sample,
            fit={**common, **fit, **draws},
            tests={**against_null, **tests, **self.tests},
            tables={"exponentiated": ratios, **tables, **self.tables},
        )


def likelihood_scheme(options: LikelihoodOptions, default: str = "iid") -> Scheme:
    """The covariance chosen. Call it before reading data: it also checks the options of inference."""
    scheme = scheme_of(options, default if options.weights is None and options.bootstrap is None else "robust")
    check_pairs(options, scheme)
    return scheme


def estimate(
    likelihood: Likelihood, options: LikelihoodOptions, scheme: Scheme, omitted: Sequence[str] = ()
) -> Estimation:
    names = list(likelihood.names)
    restrictions = restrictions_of(options, names, omitted)
    if restrictions is not None:
        _check_ranges(restrictions, likelihood)
    check_enough_rows(likelihood.n, len(names) + likelihood.absorbed)
    free = maximum(likelihood, options.max_iter)
    fits = [free] if restrictions is None else [free, restricted_maximum(free, restrictions, options.max_iter)]
    values, covariance = _reported(fits[-1], scheme, restrictions)
    covariances = [covariance] if restrictions is None else [covariance_of(free, scheme), covariance]
    tables, tests, draws = {}, {}, 0
    if options.bootstrap:
        covariances, table, draws = _bootstrapped(fits, covariances, restrictions, options, scheme)
        tables["bootstrap"] = {"term": names, **table}
    if restrictions is not None:
        tests = _restriction_tests(free, fits[-1], covariances[0], restrictions, scheme, str(options.restrict).strip())
    if fits[-1].at_bound and likelihood.vanishing is not None:
        warn("boundary", f"the likelihood is highest at {names[likelihood.vanishing]} = 0, which has no standard error")
    scales = {names[position]: scale for position, scale in likelihood.scales.items()}
    estimates = Estimates(names, values, covariances[-1], omitted, scales)
    return Estimation(options, fits[-1], free, estimates, tests, tables, draws)


def check_enough_rows(n: float, parameters: int) -> None:
    if n < parameters:
        message = f"{counted(n, 'observation')} cannot determine {counted(parameters, 'parameter')}"
        raise DataError("too_few_rows", message, "use more rows or fewer terms")


def lr_test(loglik: float, nested: float, df: int, null: str) -> Test:
    return chi2_test(max(2 * (loglik - nested), 0.0), df, null)


def _check_ranges(restrictions: Restrictions, likelihood: Likelihood) -> None:
    for position, scale in likelihood.scales.items():
        value = restrictions.offset[position]
        if not restrictions.basis[position].any() and not np.isfinite(unbounded(value, scale)[0]):
            hint = "it must lie between -1 and 1" if scale == "atanh" else "it must be above 0"
            hint += "; test lr_alpha compares the Poisson model" if position == likelihood.vanishing else ""
            raise UsageError("impossible_restriction", f"'{likelihood.names[position]}' cannot be {value:g}", hint)


def _values(fit: Fit, restrictions: Restrictions | None) -> Vector:
    """The coefficients, with those that restrictions fix at exactly their values."""
    return fit.coefficients if restrictions is None else restrictions.expand(fit.coefficients[restrictions.free])


def _reported(fit: Fit, scheme: Scheme, restrictions: Restrictions | None) -> tuple[Vector, Covariance]:
    covariance = covariance_of(fit, scheme)
    if restrictions is not None:
        covariance = covariance.select(restrictions.free).transformed(restrictions.basis)
    return _values(fit, restrictions), covariance


def _restriction_tests(
    free: Fit, restricted: Fit, covariance: Covariance, restrictions: Restrictions, scheme: Scheme, text: str
) -> dict[str, Test]:
    count = len(restrictions.matrix)
    score = score_statistic(restricted, restrictions.matrix, scheme)
    if np.isnan(score):
        warn(
            "singular_test", "restrict_lm is undefined: at the restricted fit, the information is not positive definite"
        )
    gaps = restrictions.gaps(free.coefficients)
    return {
        "restrict_lr": lr_test(free.loglik, restricted.loglik, count, text),
        "restrict_lm": chi2_test(score, count, text),
        "restrict_wald": wald_test(gaps, covariance.transformed(restrictions.matrix), text),
    }


def _bootstrapped(
    fits: Sequence[Fit],
    analytic: Sequence[Covariance],
    restrictions: Restrictions | None,
    options: LikelihoodOptions,
    scheme: Scheme,
) -> tuple[list[Covariance], Table, int]:
    """The covariance over draws of each fit, the table of the last, and the number of draws that succeeded."""
    check_kept(options.bootstrap or 0, len(fits[0].coefficients))
    redraw, generator = fits[0].likelihood.resampler(), generator_of(options)

    def refit() -> Vector:
        fit = free = maximum(redraw(generator), options.max_iter, fits[0].point)
        if restrictions is not None:
            fit = restricted_maximum(free, restrictions, options.max_iter)
        values, covariance = _reported(fit, scheme, restrictions)
        return np.concatenate([free.coefficients, values, np.nan_to_num(covariance.errors)])

    free_draws, draws, errors = np.split(replicate(refit, options.bootstrap or 0), 3, axis=1)
    covariances = [
        bootstrap_covariance(some, own)._replace(unknown=own.unknown)
        for some, own in zip((free_draws, draws)[-len(fits) :], analytic, strict=True)
    ]
    values = _values(fits[-1], restrictions)
    ratios = np.where(errors > 0, (draws - values) / errors, 0.0)
    return covariances, bootstrap_columns(values, analytic[-1].errors, draws, ratios, options.level), len(draws)


def exponentiated(estimates: Estimates, auxiliary: int, options: LikelihoodOptions) -> Table | None:
    """`--exponentiate`, for all but the last `auxiliary` estimates."""
    if not options.exponentiate:
        return None
    table = {key: column[: len(column) - auxiliary] for key, column in estimates.table(options.level).items()}
    ratios = {key: np.exp(table[key]) for key in ("estimate", "ci_low", "ci_high")}
    if np.isinf(ratios["ci_high"]).any():
        warn("undefined", "some exponentiated coefficients or their limits overflow; rescale those terms")
    errors = table["std_error"] * ratios["estimate"]
    return {"term": table["term"], "estimate": ratios.pop("estimate"), "std_error": errors, **ratios}
