"""Options of `system`."""

from typing import Literal

from econcli.errors import UsageError
from econcli.options.declare import option
from econcli.options.shared import IterationOptions, RestrictOptions, TestOptions, UnitOptions, VcovOptions


class SystemOptions(RestrictOptions, IterationOptions, UnitOptions, VcovOptions, TestOptions):
    """Several linear equations on one sample: seemingly unrelated regressions, 2SLS and 3SLS."""

    spec_help = "Formulas separated by ';', each with an optional label: 'demand: q ~ p + d; supply: q ~ p + f'"
    example = "system sample_data/mroz.csv 'hours ~ educ + kidslt6; log(wage) ~ educ + exper'"

    method: Literal["ols", "sur", "2sls", "3sls"] | None = option(
        None, "The estimator. Default: sur, or 3sls with --instruments"
    )
    instruments: str | None = option(None, "All exogenous terms, for every equation", "TERMS")
    iterate: bool = option(False, "Renew the errors' covariance until the estimate settles")
    max_iter: int | None = option(None, "The limit on steps of --iterate. Default: 10,000", "N", low=1, high=1_000_000)
    vcov: Literal["iid"] | None = option(None, "Kind of covariance")

    @property
    def estimator(self) -> str:
        return self.method or ("sur" if self.instruments is None else "3sls")

    def check(self) -> None:
        super().check()
        method = self.estimator
        if method in ("ols", "sur"):
            self.refuse("instruments", where=f"with --method {method}", hint="use --method 2sls or 3sls")
        elif self.instruments is None:
            raise UsageError("bad_option", f"--method {method} needs instruments", "list them with --instruments")
        if method in ("ols", "2sls"):
            self.refuse("iterate", "restrict", where=f"with --method {method}", hint="use --method sur or 3sls")
        if not self.iterate:
            self.refuse("max_iter", where="without --iterate")
