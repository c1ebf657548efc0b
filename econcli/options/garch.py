"""Options of `garch`."""

from typing import Literal

from econcli.errors import UsageError
from econcli.options.declare import option
from econcli.options.shared import SampleOptions
from econcli.options.timeseries import DiagnosticOptions, HorizonOptions, SeriesLikelihoodOptions, whole_numbers

MAX_ORDER = 30


class GarchOptions(SampleOptions, HorizonOptions, SeriesLikelihoodOptions, DiagnosticOptions):
    """ARCH, GARCH and GJR models of volatility, with normal or Student errors."""

    spec_help = "Returns, 'r', or 'r ~ x1 + x2' with regressors in the mean; 'r ~ 0' has no constant"
    example = "garch sample_data/nyse.csv ret --time week --dist t --forecast 10"
    several_outcomes = True

    order: str = option("1,1", "ARCH terms (alpha), then GARCH terms (beta); 2,0 is ARCH(2)", "A,G")
    dist: Literal["normal", "t"] = option("normal", "The law of the standardised errors")
    gjr: bool = option(False, "Let negative shocks have their own effect (gamma)")
    in_mean: bool = option(False, "Add the variance to the mean equation")

    def check(self) -> None:
        super().check()
        self.orders()

    def orders(self) -> tuple[int, int]:
        form = f"A,G with A from 1 and G from 0, each up to {MAX_ORDER}"
        match whole_numbers(self.order, "--order", form):
            case [int(arch), int(garch)] if 1 <= arch <= MAX_ORDER and garch <= MAX_ORDER:
                return arch, garch
        raise UsageError("bad_option", f"--order cannot be '{self.order}'", f"write --order {form}")
