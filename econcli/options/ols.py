"""Options of `ols`."""

from typing import Literal

from econcli.options.declare import option
from econcli.options.shared import (
    BootstrapOptions,
    EngineOptions,
    MultiwayOptions,
    RestrictOptions,
    SingletonOptions,
    TestOptions,
    UnitOptions,
    WeightOptions,
)

MAX_DIAGNOSTIC_LAGS = 1_000
AUTOREGRESSIVE = ("prais", "cochrane-orcutt")


class OlsOptions(
    RestrictOptions,
    UnitOptions,
    SingletonOptions,
    WeightOptions,
    MultiwayOptions,
    TestOptions,
    BootstrapOptions,
    EngineOptions,
):
    """Least squares, with weights, absorbed effects, and robust, clustered, HAC or bootstrap errors."""

    spec_help = "Formula: 'y ~ x1 + x2', or 'y ~ x | firm + year' to absorb effects"
    example = "ols sample_data/mroz.csv 'log(wage) ~ educ + exper + I(exper^2)' --vcov robust"
    several_outcomes = True

    gls: Literal["prais", "cochrane-orcutt", "hetero"] | None = option(
        None, "Feasible GLS, for AR(1) errors or for a variance that depends on the terms"
    )
    chow: str | None = option(None, "Test that the coefficients are the same where this is true", "EXPR")
    diagnostics: bool = option(False, "Test for heteroskedasticity, form, normality and serial correlation")
    diagnostic_lags: int | None = option(
        None, "Lags of the Breusch-Godfrey and ARCH tests. Default: 1", "P", low=1, high=MAX_DIAGNOSTIC_LAGS
    )
    vcov: Literal["iid", "robust", "hc0", "hc1", "hc2", "hc3", "cr2", "cr3", "hac", "dk"] | None = option(
        None, "Kind of covariance. Default: iid, or what suits the --bootstrap-type"
    )
    bootstrap_type: Literal["pairs", "residual", "parametric", "wild", "block"] | None = option(
        None, "What is redrawn. Default: pairs (rows, or whole clusters)"
    )
    block_length: int | None = option(None, "Rows in a block of the block bootstrap. Default: n^(1/3)", "N", low=1)

    def check(self) -> None:
        super().check()
        if self.diagnostics:
            self.refuse("weights", "frequency_weights", "gls", where="with --diagnostics", hint="leave out one of them")
        else:
            self.refuse("diagnostic_lags", where="without --diagnostics", hint="add --diagnostics")
        if self.gls:
            self.refuse("weights", "bootstrap", where="with --gls", hint="leave out one of them")
        if self.gls in AUTOREGRESSIVE:
            self.refuse("frequency_weights", where=f"with --gls {self.gls}")
        if self.bootstrap_type != "block":
            self.refuse("block_length", where="without --bootstrap-type block")
        if self.bootstrap and self.bootstrap_type not in (None, "pairs", "wild"):
            where = f"with --bootstrap-type {self.bootstrap_type}"
            self.refuse("cluster", where=where, hint="use --bootstrap-type pairs or wild")
