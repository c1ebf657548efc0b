"""Options of `iv`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.shared import (
    BootstrapOptions,
    EngineOptions,
    MultiwayOptions,
    SingletonOptions,
    TestOptions,
    UnitOptions,
    WeightOptions,
)


class IvOptions(
    UnitOptions, SingletonOptions, WeightOptions, MultiwayOptions, BootstrapOptions, TestOptions, EngineOptions
):
    """Instrumental variables by 2SLS, LIML, Fuller's estimator or GMM, with first stages and weak-instrument tests."""

    spec_help = "Formula: 'y ~ x | endogenous ~ instruments', or 'y ~ x | firm | endogenous ~ instruments'"
    example = "iv sample_data/mroz.csv 'log(wage) ~ exper | educ ~ motheduc + fatheduc' --vcov robust"
    several_outcomes = True

    method: Literal["2sls", "liml", "fuller", "gmm"] = option("2sls", "Estimator; gmm takes two steps")
    fuller_alpha: float | None = option(None, "Fuller's constant. Default: 1", "A", low=0)
    vcov: Literal["iid", "robust", "hc0", "hc1", "hac", "dk"] | None = option(
        None, "Kind of covariance. Default: iid; robust with --method gmm or --bootstrap"
    )

    def check(self) -> None:
        super().check()
        if self.method != "fuller":
            self.refuse("fuller_alpha", where="without --method fuller")
