"""From any likelihood to a Result: covariance, restrictions, bootstrap, the null model and `--exponentiate`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from econcli.commands.shared.criteria import criteria
from econcli.commands.shared.estimates import Estimates, estimated, restrictions_of
from econcli.commands.shared.inference import bootstrap_type_of, generator_of, scheme_of
from econcli.errors import DataError, UsageError, counted
from econcli.inference.covariance import Covariance
from econcli.inference.hypotheses import chi2_test, wald_test, zero_test
from econcli.inference.resampling import bootstrap_columns, draws_covariance, replicate
from econcli.inference.restrictions import Restrictions
from econcli.inference.scores import Scheme
from econcli.models.likelihood.base import Fit, Likelihood
from econcli.models.likelihood.covariance import covariance_of, score_statistic
from econcli.models.likelihood.search import maximum, restricted_maximum
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.options.likelihood import LikelihoodOptions
from econcli.result import Result, Table, Test


class Null(NamedTuple):
    """The model without regressors."""

    loglik: float
    zeros: Sequence[int] = ()
    """The coefficients that it sets to zero; none if it is not nested in the model, and so cannot be tested."""


class Estimation(NamedTuple):
    """A likelihood fitted as the options ask."""

    options: LikelihoodOptions
    fit: Fit
    """Under `--restrict`, if that is given."""
    unrestricted: Fit
    estimates: Estimates
    tests: Mapping[str, Test]
    tables: Mapping[str, Table]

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
        if null is not None:
            common |= {"loglik_null": null.loglik, "pseudo_r2": 1 - loglik / null.loglik if null.loglik else np.nan}
        if self.fit is not self.unrestricted:
            common["loglik_unrestricted"] = self.unrestricted.loglik
        elif null is not None and null.zeros:
            hypothesis = "all slopes are zero"
            against_null["lr_null"] = lr_test(loglik, null.loglik, len(null.zeros), hypothesis)
            against_null["wald_null"] = zero_test(estimates.values, estimates.covariance, null.zeros, hypothesis)
        ratios = _exponentiated(estimates, likelihood, self.options.level) if self.options.exponentiate else None
        weights = {} if self.options.weights is None else {"weights": "scaled to mean 1"}
        return estimated(
            title,
            estimates,
            self.options,
            model=model | weights,
            sample=sample,
            fit={**common, **fit},
            tests={**against_null, **tests, **self.tests},
            tables={"exponentiated": ratios, **tables, **self.tables},
        )


def likelihood_scheme(options: LikelihoodOptions, default: str = "iid") -> Scheme:
    """The covariance chosen. Call it before reading data: it also checks the options of inference."""
    scheme = scheme_of(options, default if options.weights is None else "robust")
    if bootstrap_type_of(options) and (len(scheme.clusters) > 1 or scheme.kind == "hac"):
        message = "--bootstrap redraws independent rows or one kind of cluster"
        raise UsageError("option_not_offered", message, "give --cluster one column, and leave out --vcov hac")
    return scheme


def estimate(
    likelihood: Likelihood, options: LikelihoodOptions, scheme: Scheme, omitted: Sequence[str] = ()
) -> Estimation:
    names = list(likelihood.names)
    restrictions = restrictions_of(options, names, omitted)
    check_size(likelihood.n, len(names) + likelihood.absorbed)
    free = maximum(likelihood, options.max_iter)
    fits = [free] if restrictions is None else [free, restricted_maximum(free, restrictions, options.max_iter)]
    values, covariance = _reported(fits[-1], scheme, restrictions)
    covariances = [covariance] if restrictions is None else [covariance_of(free, scheme), covariance]
    tables, tests = {}, {}
    if options.bootstrap:
        covariances, table = _bootstrapped(fits, covariances, restrictions, options, scheme)
        tables["bootstrap"] = {"term": names, **table}
    if restrictions is not None:
        tests = _restriction_tests(free, fits[-1], covariances[0], restrictions, scheme, str(options.restrict).strip())
    if fits[-1].at_bound and likelihood.vanishing is not None:
        warn("boundary", f"the likelihood is highest at {names[likelihood.vanishing]} = 0, which has no standard error")
    scales = {names[position]: scale for position, scale in likelihood.scales.items()}
    return Estimation(
        options, fits[-1], free, Estimates(names, values, covariances[-1], omitted, scales), tests, tables
    )


def check_size(n: float, parameters: int) -> None:
    if n < parameters:
        message = f"{counted(n, 'observation')} cannot determine {counted(parameters, 'parameter')}"
        raise DataError("too_few_rows", message, "use more rows or fewer terms")


def lr_test(loglik: float, nested: float, df: int, null: str) -> Test:
    return chi2_test(max(2 * (loglik - nested), 0.0), df, null)


def _reported(fit: Fit, scheme: Scheme, restrictions: Restrictions | None) -> tuple[Vector, Covariance]:
    """Coefficients and covariance, with those that restrictions fix at exactly their values and with no error."""
    covariance = covariance_of(fit, scheme)
    if restrictions is None:
        return fit.coefficients, covariance
    free = restrictions.free
    return restrictions.expand(fit.coefficients[free]), covariance.select(free).transformed(restrictions.basis)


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
) -> tuple[list[Covariance], Table]:
    """The covariance over draws of each fit, and the table of the last."""
    redraw, generator = fits[0].likelihood.resampler(), generator_of(options)

    def refit() -> Vector:
        fit = free = maximum(redraw(generator), options.max_iter, fits[0].point)
        if restrictions is not None:
            fit = restricted_maximum(free, restrictions, options.max_iter)
        values, covariance = _reported(fit, scheme, restrictions)
        return np.concatenate([free.coefficients, values, np.nan_to_num(covariance.errors)])

    free_draws, draws, errors = np.split(replicate(refit, options.bootstrap or 0), 3, axis=1)
    details = {"draws": len(draws), "failed_draws": (options.bootstrap or 0) - len(draws), "bootstrap_type": "pairs"}
    details |= {key: value for key, value in analytic[-1].details.items() if key == "clusters"}
    covariances = [
        Covariance.of(draws_covariance(some), "bootstrap", None, details)._replace(unknown=own.unknown)
        for some, own in zip((free_draws, draws)[-len(fits) :], analytic, strict=True)
    ]
    values = (
        fits[-1].coefficients if restrictions is None else restrictions.expand(fits[-1].coefficients[restrictions.free])
    )
    ratios = np.where(errors > 0, (draws - values) / errors, 0.0)
    return covariances, bootstrap_columns(values, analytic[-1].errors, draws, ratios, options.level)


def _exponentiated(estimates: Estimates, likelihood: Likelihood, level: float) -> Table:
    table = {key: column[: len(column) - likelihood.auxiliary] for key, column in estimates.table(level).items()}
    ratios = {key: np.exp(table[key]) for key in ("estimate", "ci_low", "ci_high")}
    if np.isinf(ratios["ci_high"]).any():
        warn("undefined", "some exponentiated coefficients or their limits overflow; rescale those terms")
    errors = table["std_error"] * ratios["estimate"]
    return {"term": table["term"], "estimate": ratios.pop("estimate"), "std_error": errors, **ratios}
