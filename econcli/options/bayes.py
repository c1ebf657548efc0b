"""Options of `bayes`."""

from collections.abc import Sequence
from typing import Literal

from econcli.options.declare import option
from econcli.options.shared import MAX_DRAWS, IterationOptions, LevelOptions, SeedOptions, StartOptions, UnitOptions


class BayesOptions(UnitOptions, StartOptions, IterationOptions, LevelOptions, SeedOptions):
    """Bayesian regression, exact or by Gibbs sampling, or random-walk Metropolis on a log-likelihood that you type."""

    spec_help = "Formula: 'y ~ x1 + x2'; or one row's log-likelihood, with {parameters}"
    example = "bayes sample_data/mroz.csv 'log(wage) ~ educ + exper' --prior 'educ ~ normal(0.08, 0.05)'"
    several_outcomes = True

    method: Literal["conjugate", "gibbs", "metropolis"] | None = option(
        None, "Default: conjugate; gibbs with --ar-errors; metropolis for {parameters}"
    )
    prior: Sequence[str] = option(
        (), "Such as 'x ~ normal(0, 1)'; '.' is every other coefficient; repeatable. Default: flat", "'NAME ~ LAW'"
    )
    ar_errors: int | None = option(None, "Order of autoregressive errors", "P", low=1, high=100)
    draws: int | None = option(None, "Draws kept in each chain. Default: 10,000", "N", low=4, high=MAX_DRAWS)
    burn: int | None = option(None, "Draws discarded first in each chain. Default: 2,000", "N", low=0, high=MAX_DRAWS)
    chains: int | None = option(None, "Number of chains. Default: 4", "N", low=1, high=100)
    derive: Sequence[str] = option((), "The posterior of a function of the draws; repeatable", "NAME=EXPR")
