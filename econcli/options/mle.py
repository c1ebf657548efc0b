"""Options of `mle`."""

from collections.abc import Sequence

from econcli.options.declare import option
from econcli.options.likelihood import VCOV_HELP, LikelihoodOptions, ObservedVcov
from econcli.options.shared import StartOptions


class MleOptions(StartOptions, LikelihoodOptions):
    """Maximise any log-likelihood that you type, with exact derivatives."""

    spec_help = "One row's log-likelihood, with {parameters}: 'log(normpdf((y - {a} - {b}*x)/{s})/{s})'"
    example = "mle sample_data/mroz.csv 'log(normpdf((log(wage) - {a} - {b}*educ)/{s})/{s})' --start s=1"

    m_test: Sequence[str] = option((), "A moment whose mean is zero if the model is right; repeatable", "EXPR")
    vcov: ObservedVcov | None = option(None, VCOV_HELP)
