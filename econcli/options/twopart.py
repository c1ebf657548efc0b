"""Options of `twopart`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.likelihood import VCOV_HELP, LikelihoodOptions, MarginsOptions, ObservedVcov


class TwopartOptions(MarginsOptions, LikelihoodOptions):
    """A binary model of whether the outcome is positive, and a regression of how large it then is."""

    example = "twopart sample_data/mroz.csv 'hours ~ educ + exper + kidslt6' --log --margins average"
    several_outcomes = True

    hurdle: str | None = option(None, "Regressors of P(y > 0). Default: the formula's", "TERMS")
    link: Literal["probit", "logit"] = option("probit", "Of P(y > 0)")
    log: bool = option(False, "Regress log y in the positive rows")
    vcov: ObservedVcov | None = option(None, VCOV_HELP)
