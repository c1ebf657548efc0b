"""From a posterior, exact or sampled, to a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from econcli.commands.shared.estimates import coefficients_of
from econcli.data.sample import Sample
from econcli.errors import EstimationError, listing
from econcli.inference.covariance import Covariance
from econcli.models.linear.bayes.chains import Chains, convergence
from econcli.notices import warn
from econcli.numerics.arrays import Array, Matrix, Vector
from econcli.numerics.distributions import tails
from econcli.numerics.expression import differentiate
from econcli.options.bayes import BayesOptions
from econcli.result import Result, Table
from econcli.spec.parser import parse_derived
from econcli.spec.tree import Expr, Name

MAX_RHAT = 1.05
MIN_ESS = 400


class Summary(NamedTuple):
    names: Sequence[str]
    means: Vector
    covariance: Matrix
    intervals: Matrix
    """A row of lower and a row of upper ends."""

    @classmethod
    def of(cls, names: Sequence[str], draws: Array, level: float) -> Summary:
        pooled = draws.reshape(-1, len(names))
        covariance = np.atleast_2d(np.cov(pooled, rowvar=False))
        return cls(names, pooled.mean(axis=0), covariance, np.quantile(pooled, tails(level), axis=0))

    def within_moments(self, orders: Vector) -> Summary:
        """Without the moments that do not exist: each parameter has only those below its order."""
        means = np.where(orders > 1, self.means, np.nan)
        return self._replace(means=means, covariance=self.covariance + np.diag(np.where(orders > 2, 0, np.nan)))

    def table(self) -> Table:
        errors, (low, high) = np.sqrt(self.covariance.diagonal()), self.intervals
        return {"term": list(self.names), "estimate": self.means, "std_error": errors, "ci_low": low, "ci_high": high}


def posterior_result(title: str, summary: Summary, sample: Sample, model: dict[str, Any], level: float) -> Result:
    table = summary.table()
    if (undefined := np.isnan(table["std_error"])).any():
        terms = listing(np.array(summary.names)[undefined])
        warn("heavy_tails", f"with so few rows, the posterior of {terms} has no finite variance; its interval stands")
    return Result(
        title,
        model=model | {"estimate": "posterior mean", "interval": "equal tails", "level": level},
        sample=sample.summary(),
        coefficients=coefficients_of(table),
        vcov={"type": "posterior", "matrix": Covariance.of(summary.covariance, "posterior").matrix},
    )


def summary_of(names: Sequence[str], draws: Array, level: float) -> Summary:
    summary = Summary.of(names, draws, level)
    if not np.isfinite(summary.covariance).all():
        message = "the chains ran off to infinity, so the posterior is probably improper"
        raise EstimationError("improper_posterior", message, "give proper priors with --prior")
    return summary


def definitions_of(options: BayesOptions, names: Sequence[str]) -> dict[str, Expr]:
    """`--derive`, checked before any time is spent on sampling."""
    definitions = parse_derived(options.derive, names)
    for expr in definitions.values():
        differentiate(expr, dict.fromkeys(map(Name, names), 1.0), order=0)
    return definitions


def add_chains(result: Result, draws: Array, chains: Chains, definitions: dict[str, Expr]) -> None:
    names = list(result.coefficients)
    result.model |= {"chains": chains.number, "burn": chains.burn}
    result.fit["draws"] = chains.number * chains.draws
    result.tables["convergence"] = _convergence(names, draws)
    if definitions:
        result.tables["derived"] = _derived(names, draws, definitions, result.model["level"])
    result.plot_data = lambda: {"draws": _tidy(names, draws)}


def _convergence(names: list[str], draws: Array) -> Table:
    rhat, ess = np.array([convergence(draws[..., position]) for position in range(len(names))]).T
    terms = np.array(names)
    if (apart := ~(rhat <= MAX_RHAT)).any():
        message = f"the chains disagree or stand still on {listing(terms[apart])} (R-hat over {MAX_RHAT})"
        warn("high_rhat", f"{message}: do not rely on these results; raise --burn and --draws, or tighten the priors")
    if (few := ess < MIN_ESS).any():
        warn("low_ess", f"the draws of {listing(terms[few])} are worth under {MIN_ESS} independent ones; raise --draws")
    return {"term": names, "rhat": rhat, "ess": ess}


def _derived(names: list[str], draws: Array, definitions: dict[str, Expr], level: float) -> Table:
    variables: dict[Expr, Array] = {Name(name): draws[..., position].ravel() for position, name in enumerate(names)}
    size = draws[..., 0].size
    values = np.column_stack([differentiate(expr, variables, order=0).values(size) for expr in definitions.values()])
    for name in np.array(list(definitions))[~np.isfinite(values).all(axis=0)]:
        warn("undefined", f"'{name}' is undefined for some of the draws")
    return Summary.of(list(definitions), values, level).table()


def _tidy(names: list[str], draws: Array) -> Table:
    chain, draw, term = np.indices(draws.shape).reshape(3, -1)
    return {"chain": chain + 1, "draw": draw + 1, "term": np.array(names, dtype=object)[term], "value": draws.ravel()}
