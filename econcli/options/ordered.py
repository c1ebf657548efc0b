"""Options of `ordered`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.likelihood import VCOV_HELP, LikelihoodOptions, MarginsOptions, ObservedVcov


class OrderedOptions(MarginsOptions, LikelihoodOptions):
    """Ordered probit or logit, for an outcome whose levels run from low to high."""

    example = "ordered sample_data/mroz.csv 'kidslt6 ~ age + educ' --link logit --margins average"
    several_outcomes = True

    link: Literal["probit", "logit"] = option("probit", "The distribution of the latent error")
    levels: str | None = option(None, "The outcome's levels from low to high. Default: sorted", "LOW,MID,HIGH")
    vcov: ObservedVcov | None = option(None, VCOV_HELP)
