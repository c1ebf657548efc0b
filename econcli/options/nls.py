"""Options of `nls`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.shared import (
    BootstrapOptions,
    IterationOptions,
    MultiwayOptions,
    StartOptions,
    TestOptions,
    UnitOptions,
    WeightOptions,
)


class NlsOptions(
    StartOptions, IterationOptions, UnitOptions, WeightOptions, MultiwayOptions, BootstrapOptions, TestOptions
):
    """Nonlinear least squares of any curve that you type, with exact derivatives."""

    spec_help = "The outcome, and an expression with {parameters}: 'y ~ {a}*(1 - exp(-{b}*x))'"
    example = "nls sample_data/mroz.csv 'wage ~ {a}*exp({b}*educ)' --start a=1 --vcov robust"

    vcov: Literal["iid", "robust", "hc0", "hc1", "hc2", "hc3", "hac", "dk", "cr2", "cr3"] | None = option(
        None, "Kind of covariance. Default: iid; robust with --bootstrap"
    )
