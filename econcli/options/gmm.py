"""Options of `gmm`."""

from collections.abc import Sequence
from typing import Literal

from econcli.options.declare import option
from econcli.options.shared import (
    BootstrapOptions,
    IterationOptions,
    RestrictOptions,
    SandwichOptions,
    SingletonOptions,
    StartOptions,
    TestOptions,
    UnitOptions,
    WeightOptions,
)


class GmmOptions(
    StartOptions,
    RestrictOptions,
    IterationOptions,
    UnitOptions,
    SingletonOptions,
    WeightOptions,
    SandwichOptions,
    BootstrapOptions,
    TestOptions,
):
    """The generalised method of moments, for a linear formula or for residuals that you type, with Hansen's J."""

    spec_help = "A formula as for iv, or residuals with {parameters} separated by ';': 'y - exp({a} + {b}*x)'"
    example = "gmm sample_data/mroz.csv 'wage - exp({a} + {b}*educ)' --instruments 'motheduc + fatheduc'"
    several_outcomes = True

    instruments: Sequence[str] = option(
        (), "For typed residuals: once for all, or once for each in order. Default: an intercept", "TERMS"
    )
    steps: int | Literal["iterated", "cue"] = option(
        2, "One step, two, until stable, or continuously updated", "1|2|iterated|cue", low=1, high=2
    )
    vcov: Literal["robust", "hac", "iid"] | None = option(None, "Form of the moments' covariance. Default: robust")
    cluster: str | None = option(None, "Sum the moments within clusters", "COL")
