"""Options of `duration`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.likelihood import VCOV_HELP, LikelihoodOptions, ObservedVcov


class DurationOptions(LikelihoodOptions):
    """How long spells last: Kaplan-Meier curves, Cox's proportional hazards, or an accelerated-time model."""

    spec_help = "Formula: 'time ~ x1 + x2'; for km, 'time ~ 1' or 'time ~ group'"
    example = "duration sample_data/recid.csv 'durat ~ priors + alcohol + age' --event 'cens == 0' --exponentiate"
    several_outcomes = True

    model: Literal["km", "cox", "exponential", "weibull", "lognormal", "loglogistic"] | None = option(
        None, "Default: km for 'time ~ 1', else cox"
    )
    event: str | None = option(None, "True where the spell ended, false where censored. Default: all ended", "EXPR")
    entry: str | None = option(None, "The time after which a row is at risk. Default: 0", "EXPR")
    ties: Literal["efron", "breslow"] | None = option(None, "How cox treats events at one time. Default: efron")
    vcov: ObservedVcov | None = option(None, VCOV_HELP)
