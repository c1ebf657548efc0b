"""Options of `tobit`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.likelihood import VCOV_HELP, LikelihoodOptions, MarginsOptions, ObservedVcov
from econcli.options.shared import EngineOptions


class TobitOptions(MarginsOptions, LikelihoodOptions, EngineOptions):
    """A normal regression whose outcome is censored or truncated at one limit or two."""

    example = "tobit sample_data/mroz.csv 'hours ~ educ + exper + age + kidslt6' --margins average"
    several_outcomes = True

    left: float | Literal["none"] = option(0.0, "Values at or below this are censored. Default: 0", "NUMBER|none")
    right: float | Literal["none"] = option("none", "Values at or above this are censored", "NUMBER|none")
    truncated: bool = option(False, "Drop the rows beyond the limits, and fit a truncated regression")
    scale: str | None = option(None, "Regressors of log sigma", "TERMS")
    vcov: ObservedVcov | None = option(None, VCOV_HELP)
