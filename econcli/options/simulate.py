"""Options of `simulate`."""

from collections.abc import Sequence
from typing import Literal

from econcli.errors import UsageError, suggest
from econcli.options.declare import option
from econcli.options.shared import MAX_LAGS, SeedOptions
from econcli.options.timeseries import ResponseOptions

MAX_PERIODS = 10_000_000
DEFAULT_PERIODS = 200
DEFAULT_BURN = 500
PROCESSES = {
    "arma": ("ar", "ma", "intercept", "sigma", "irf"),
    "varma": ("ar", "ma", "intercept", "impact", "irf"),
    "garch": ("omega", "alpha", "beta", "dist", "nu"),
}
"""With the options that not every process takes."""


class SimulateOptions(ResponseOptions, SeedOptions):
    """Draw from a process (arma, varma or garch) as CSV, or with --irf or --acf describe it."""

    example = "simulate arma --ar 0.9,-0.2 --ma=-0.4 --n 20"

    n: int | None = option(None, "Periods to write. Default: 200", "N", low=1, high=MAX_PERIODS)
    burn: int | None = option(None, "Periods to discard first. Default: 500", "N", low=0, high=MAX_PERIODS)
    acf: int | None = option(None, "The true autocorrelations up to this lag", "H", low=0, high=MAX_LAGS)
    ar: Sequence[str] = option((), "arma: 0.9,-0.2. varma: '0.5,0.3;-0.4,0.7', repeated for each lag", "NUMBERS")
    ma: Sequence[str] = option((), "Moving-average coefficients, written like --ar", "NUMBERS")
    intercept: float | str | None = option(None, "A number for each series. Default: 0", "NUMBERS")
    sigma: float | None = option(None, "arma: the deviation of the innovations. Default: 1", "S", low=0)
    impact: str | None = option(None, "varma: the matrix B in u = B e. Default: the identity", "MATRIX")
    omega: float | None = option(None, "garch: the constant in the variance", "W", low=0)
    alpha: float | str | None = option(None, "garch: weights of the past squares", "NUMBERS")
    beta: float | str | None = option(None, "garch: weights of the past variances", "NUMBERS")
    dist: Literal["normal", "t"] | None = option(None, "garch: the law of the innovations. Default: normal")
    nu: float | None = option(None, "garch: degrees of freedom of --dist t, above 2", "DF", low=2)

    @property
    def draws(self) -> bool:
        return self.irf is None and self.acf is None

    def check_process(self, process: str) -> None:
        if process not in PROCESSES:
            raise UsageError("unknown_process", f"no process '{process}'", suggest(process, PROCESSES, "processes"))
        others = (name for names in PROCESSES.values() for name in names if name not in PROCESSES[process])
        self.refuse(*others, where=f"to {process}")
        if not self.draws:
            self.refuse("n", "burn", "seed", where="with --irf or --acf, which draw nothing")
        if self.dist != "t":
            self.refuse("nu", where="to normal innovations", hint="add --dist t")
        elif self.nu is None or self.nu == 2:
            raise UsageError("missing_option", "--dist t needs degrees of freedom above 2", "add --nu 8")
        if process == "garch" and not self.omega:
            raise UsageError("missing_option", "garch needs an --omega above 0", "add --omega 0.1")
