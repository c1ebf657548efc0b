"""Options of `probit`, `logit` and `cloglog`."""

from econcli.options.declare import option
from econcli.options.likelihood import LikelihoodOptions, MarginsOptions
from econcli.options.shared import EngineOptions


class BinaryOptions(MarginsOptions, LikelihoodOptions, EngineOptions):
    spec_help = "Formula: 'y ~ x1 + x2', where y is 0/1, true/false or two labels"
    several_outcomes = True

    cutoff: float = option(0.5, "A row is predicted to be an event above this probability", "P", low=0, high=1)


class ProbitOptions(BinaryOptions):
    """A binary outcome whose probability is the normal cdf of an index."""

    example = "probit sample_data/mroz.csv 'inlf ~ educ + exper + I(exper^2) + kidslt6' --margins average"


class LogitOptions(BinaryOptions):
    """A binary outcome whose log odds are linear."""

    example = "logit sample_data/mroz.csv 'inlf ~ educ + exper + kidslt6' --exponentiate"


class CloglogOptions(BinaryOptions):
    """A binary outcome whose probability is 1 - exp(-exp(index))."""

    example = "cloglog sample_data/mroz.csv 'inlf ~ educ + exper + kidslt6'"
