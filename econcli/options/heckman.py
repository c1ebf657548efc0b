"""Options of `heckman`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.likelihood import VCOV_HELP, LikelihoodOptions, MarginsOptions, ObservedVcov


class HeckmanOptions(MarginsOptions, LikelihoodOptions):
    """A regression whose outcome is seen only in rows that a probit equation selects."""

    example = "heckman sample_data/mroz.csv 'log(wage) ~ educ + exper' --select 'inlf ~ educ + exper + age + kidslt6'"
    several_outcomes = True

    select: str | None = option(None, "The selection equation, such as 'works ~ educ + kids'; required", "FORMULA")
    method: Literal["ml", "twostep"] = option("ml", "Maximum likelihood, or Heckman's two steps")
    vcov: ObservedVcov | None = option(None, VCOV_HELP)
