"""Options of `ols`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.shared import EngineOptions, MultiwayOptions, PanelOptions, TestOptions, WeightOptions


class OlsOptions(PanelOptions, WeightOptions, MultiwayOptions, TestOptions, EngineOptions):
    """Least squares, with weights, absorbed effects, and robust, clustered or HAC errors."""

    spec_help = "Formula: 'y ~ x1 + x2', or 'y ~ x | firm + year' to absorb effects"
    example = "ols sample_data/mroz.csv 'log(wage) ~ educ + exper + I(exper^2)' --vcov robust"
    several_outcomes = True

    keep_singletons: bool = option(False, "Keep rows that are alone in a level of an absorbed effect")
    vcov: Literal["iid", "robust", "hc0", "hc1", "hc2", "hc3", "cr2", "cr3", "hac", "dk"] | None = option(
        None, "Kind of covariance. Default: iid"
    )
