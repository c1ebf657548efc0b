"""Options of `var`."""

from collections.abc import Sequence
from typing import Literal

from econcli.errors import UsageError
from econcli.options.declare import Options, flag, option
from econcli.options.shared import MAX_DRAWS, MAX_LAGS, BootstrapOptions, SampleOptions, TestOptions
from econcli.options.timeseries import (
    MAX_ORDER,
    BacktestOptions,
    DiagnosticOptions,
    ForecastOptions,
    VectorResponseOptions,
)

DEFAULT_DRAWS = 1_000
SMOOTH_SCHEMES = ("cholesky", "none", "long-run", "zeros", "max-share")
"""Those that are differentiable functions of the coefficients and S, as the delta method needs."""
RESIDUAL_SCHEMES = ("proxy", "ica", "regimes")
"""Those that read the residuals, which only a bootstrap redraws."""
RESTRICTED_SCHEMES = ("zeros", "signs", "penalty", "max-share")
_SCHEMES_OF = {"shock": RESTRICTED_SCHEMES, "instrument": ("proxy",), "regime": ("regimes",), "density": ("ica",)}


class StructureOptions(VectorResponseOptions, BootstrapOptions):
    heading = "Responses"

    history: bool = option(False, "The shocks in each period, and what each has added to each series")
    identify: (
        Literal["cholesky", "none", "long-run", "zeros", "signs", "penalty", "max-share", "proxy", "ica", "regimes"]
        | None
    ) = option(None, "How the shocks are identified. Default: cholesky, in the order of the spec", "SCHEME")
    shock: Sequence[str] = option(
        (), "Name and restrict a shock: 'money: rate > 0 @0:5, output = 0'; repeatable", "NAME: CLAUSES"
    )
    instrument: str | None = option(None, "Instruments for the first series' shock, under proxy", "TERMS")
    regime: str | None = option(None, "A condition that is true in the second regime, under regimes", "EXPR")
    density: str | None = option(None, "Of each shock under ica: t:DF or mix:W:M:S. Default: t:5", "LIST")
    shock_size: Literal["sd", "unit"] | None = option(
        None, "One standard deviation, or one unit of the shock's own series. Default: sd, or unit with --identify none"
    )
    bands: Literal["delta", "monte-carlo", "bootstrap", "kilian", "none"] | None = option(
        None, "Bands of the responses. Default: delta where the scheme allows it", "KIND"
    )
    draws: int | None = option(None, "Draws for simulated bands or signs. Default: 1000", "N", low=2, high=MAX_DRAWS)
    block_length: int | None = option(None, "Of a block bootstrap. Default: 5.03 n^(1/4)", "N", low=1)
    bootstrap: int | None = option(None, "Short for --bands bootstrap --draws N", "N", low=2, high=MAX_DRAWS)
    bootstrap_type: Literal["residual", "parametric", "wild", "block"] | None = option(
        None, "How residuals are redrawn. Default: residual, or block under proxy", "KIND"
    )

    @property
    def scheme(self) -> str:
        return self.identify or "cholesky"

    @property
    def natural_size(self) -> str:
        """That of the shocks as the scheme finds them."""
        return "unit" if self.scheme == "none" else "sd"

    @property
    def structural(self) -> bool:
        return bool(self.identify or self.irf is not None or self.fevd or self.history)

    @property
    def draw_count(self) -> int:
        return self.bootstrap or self.draws or DEFAULT_DRAWS

    @property
    def resampling(self) -> str:
        return self.bootstrap_type or ("block" if self.scheme == "proxy" else "residual")

    def check_scheme(self) -> None:
        if not self.structural:
            self.refuse("shock_size", where="without --irf or --identify")
        for name, schemes in _SCHEMES_OF.items():
            if self.scheme not in schemes:
                self.refuse(name, where=f"with --identify {self.scheme}", hint=f"use --identify {' or '.join(schemes)}")
            elif name != "density" and not getattr(self, name):
                hint = "see 'econcli var --help' for what it takes"
                raise UsageError("missing_option", f"--identify {self.scheme} needs {flag(name)}", hint)
        if self.scheme == "none":
            self.refuse("fevd", where="with --identify none, whose shocks are correlated")
        if self.scheme == "signs":
            self.refuse("history", where="with --identify signs, which finds no single impact matrix")

    def check_bands(self, bands: str) -> None:
        """`bands` is the kind in force."""
        if (bands == "delta" and self.scheme not in SMOOTH_SCHEMES) or (
            bands == "monte-carlo" and self.scheme in RESIDUAL_SCHEMES
        ):
            self.refuse("bands", where=f"as {bands} with --identify {self.scheme}", hint="use --bands bootstrap")
        if (
            self.irf is None
            and bands != "none"
            and self.scheme != "signs"
            and not (bands == "kilian" and self.structural)
        ):
            self.refuse("bands", "bootstrap", where="without --irf", hint="add --irf H")
        if self.bootstrap is not None:
            self.refuse("draws", where="with --bootstrap, which already counts the draws")
        if bands not in ("bootstrap", "kilian"):
            self.refuse("bootstrap", where=f"with --bands {bands}")
            self.refuse("bootstrap_type", "block_length", where="without a bootstrap", hint="add --irf H --bootstrap N")
        if self.resampling != "block":
            self.refuse("block_length", where="without blocks", hint="add --bootstrap-type block")
        if bands in ("delta", "none") and self.scheme != "signs":
            self.refuse("draws", "seed", where="where nothing is drawn", hint="add --irf H --bands bootstrap")


class FactorOptions(Options):
    heading = "Factors"

    factors: int | None = option(None, "Put this many principal components before the series", "F", low=1)
    factor_data: str | None = option(None, "Their series. Default: every other numeric column", "SERIES")
    fast: str | None = option(None, "Those of them that react to the spec's series within the period", "SERIES")


class VarOptions(
    SampleOptions, StructureOptions, ForecastOptions, BacktestOptions, FactorOptions, DiagnosticOptions, TestOptions
):
    """Vector autoregression: lag choice, Granger tests, forecasts, and structural shocks with their responses."""

    spec_help = "Series: 'y1 + y2 + y3', or 'y1 + y2 ~ x' with exogenous terms"
    example = "var sample_data/us_macro.csv 'infl + unemp + tbilrate' --time date --lags 4 --irf 12"

    lags: int | Literal["aic", "bic", "hq"] = option("aic", "The order, or what picks it", low=1, high=MAX_ORDER)
    max_lags: int | None = option(None, "The largest order compared. Default: up to 8", "M", low=1, high=MAX_ORDER)
    trend: Literal["n", "c", "ct"] | None = option(None, "Nothing, an intercept (default), or also a linear trend")
    divisor: Literal["df", "n"] = option("df", "Of the residual covariance behind shocks and forecasts: n - k, or n")
    exogeneity: str | None = option(None, "Test that no other series' lags enter these equations", "SERIES")
    diagnostic_lags: int | None = option(
        None, "Lags in the portmanteau test. Default: the order + 10", "M", low=1, high=MAX_LAGS
    )

    @property
    def band_kind(self) -> str:
        if self.bands or self.bootstrap:
            return self.bands or "bootstrap"
        if self.irf is None or self.factors:
            return "none"
        return "delta" if self.scheme in SMOOTH_SCHEMES else "bootstrap" if self.scheme == "proxy" else "none"

    def check(self) -> None:
        super().check()
        self.check_scheme()
        self.check_bands(self.band_kind)
        if self.factors is None:
            self.refuse("factor_data", "fast", where="without --factors", hint="add --factors F")
