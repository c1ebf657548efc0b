"""Options of `poisson` and `negbin`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.likelihood import LikelihoodOptions, MarginsOptions
from econcli.options.shared import EngineOptions


class CountOptions(MarginsOptions, LikelihoodOptions):
    several_outcomes = True

    offset: str | None = option(None, "Add this to the log of the mean", "EXPR")
    exposure: str | None = option(None, "Add the log of this to the log of the mean", "EXPR")
    hurdle: str | None = option(None, "Regressors of P(y > 0); the counts are then truncated at zero", "TERMS")
    inflate: str | None = option(None, "Regressors of the probability that a row is zero for certain", "TERMS")
    link: Literal["logit", "probit"] | None = option(None, "Of --hurdle or --inflate. Default: logit")

    def check(self) -> None:
        super().check()
        if self.hurdle is not None:
            self.refuse("inflate", where="with --hurdle", hint="choose one model of the zeros")
        elif self.inflate is None:
            self.refuse("link", where="without --hurdle or --inflate")


class PoissonOptions(CountOptions, EngineOptions):
    """Poisson regression for counts, or for any outcome of zero or more (PPML), with absorbed effects."""

    spec_help = "Formula: 'y ~ x1 + x2', or 'y ~ x | origin + destination' to absorb effects"
    example = "poisson sample_data/randhie.parquet 'mdvis ~ lncoins + idp + disea' --vcov robust --exponentiate"


class NegbinOptions(CountOptions):
    """Negative binomial regression, for counts that vary more than a Poisson's."""

    example = "negbin sample_data/randhie.parquet 'mdvis ~ lncoins + idp + disea' --margins average"

    variance: Literal["nb2", "nb1"] = option("nb2", "mu (1 + alpha mu), or mu (1 + alpha)")
