"""Options of `dm`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.shared import MAX_HORIZON, SampleOptions


class DmOptions(SampleOptions):
    """The Diebold-Mariano test that two forecasts are equally accurate."""

    spec_help = "Two series of forecast errors: 'e1 + e2'"
    example = "dm sample_data/us_macro.csv 'D(infl) + D(infl,4)' --time date --loss absolute"

    loss: str = option("squared", "squared, absolute, or an expression in the error e", "LOSS")
    horizon: int = option(1, "How many steps ahead the forecasts were made", "H", low=1, high=MAX_HORIZON)
    kernel: Literal["uniform", "bartlett"] = option("uniform", "Weights of the autocovariances up to lag H - 1")
    alternative: Literal["two-sided", "less", "greater"] = option(
        "two-sided", "With less, the alternative is that the first series has the smaller loss"
    )
