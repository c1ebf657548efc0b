"""The options that likelihood models share."""

from typing import Literal

from econcli.options.declare import Options, option
from econcli.options.shared import (
    BootstrapOptions,
    IterationOptions,
    MultiwayOptions,
    RestrictOptions,
    TestOptions,
    UnitOptions,
    WeightOptions,
)

VCOV_HELP = "Kind of covariance. Default: iid (observed information), or robust with --weights"
ObservedVcov = Literal["iid", "opg", "robust", "hc0", "hc1", "hac"]
"""The kinds of covariance that every likelihood has."""


class LikelihoodOptions(
    UnitOptions, WeightOptions, MultiwayOptions, BootstrapOptions, TestOptions, RestrictOptions, IterationOptions
):
    """A model whose expected information is not known redeclares `vcov` as `ObservedVcov`."""

    exponentiate: bool = option(False, "Add a table of exp(b): odds, rate, time or hazard ratios")
    vcov: Literal["iid", "eim", "opg", "robust", "hc0", "hc1", "hac"] | None = option(None, VCOV_HELP)


class MarginsOptions(Options):
    margins: Literal["average", "at-means"] | None = option(None, "Add the marginal effect of each variable")
