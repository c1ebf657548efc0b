"""From `--identify` and its options to a scheme, and to what that scheme adds to the result."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from econcli.commands.timeseries.shared.tables import tidy
from econcli.commands.timeseries.var.factors import factor_names
from econcli.commands.timeseries.var.shock_rules import check_shocks
from econcli.data.dataset import Dataset
from econcli.data.selection import Used
from econcli.data.window import Window
from econcli.errors import DataError, UsageError, counted, listing
from econcli.inference.hypotheses import WEAK_F, zero_test
from econcli.inference.scores import Scheme
from econcli.inference.serial import jarque_bera
from econcli.models.linear.regression import Regressions
from econcli.models.timeseries.structural import exact, external, ica, signs
from econcli.models.timeseries.structural.densities import Density, Mixture, Student
from econcli.models.timeseries.structural.forms import Forms, Identify
from econcli.models.timeseries.var.fit import Var
from econcli.notices import warn
from econcli.numerics.arrays import Matrix
from econcli.numerics.blocks import Block, MemoryRows
from econcli.options.var import RESTRICTED_SCHEMES, VarOptions
from econcli.result import Result
from econcli.spec.parser import parse_expression
from econcli.spec.shocks import Condition, Shock, parse_shock
from econcli.spec.terms import Formula, Terms
from econcli.spec.tree import Expr

DEFAULT_DENSITY = "t:5"


class Identification(NamedTuple):
    scheme: Identify
    shocks: Sequence[Shock]
    failure: str = "the restrictions are redundant or cannot tell the shocks apart in this fit"
    """Why the fit itself may have no impact matrix."""
    side: Matrix | None = None
    report: Callable[[Result, Forms, Matrix], None] | None = None
    """Adds the scheme's own findings, given the fit and its impact matrix."""


class Request(NamedTuple):
    """What the options ask for, parsed and checked before any row is read."""

    scheme: str
    series: list[str]
    shocks: list[Shock]
    instruments: Terms | None
    regime: Expr | None
    densities: list[Density]

    @classmethod
    def of(cls, dataset: Dataset, formula: Formula, options: VarOptions) -> "Request":
        series = [*factor_names(dataset, options), *(outcome.name for outcome in formula.outcomes)]
        shocks = [parse_shock(text, series) for text in options.shock]
        if options.scheme in RESTRICTED_SCHEMES:
            check_shocks(options.scheme, shocks, len(series))
        if options.scheme == "ica" and len(series) == 1:
            raise UsageError("bad_option", "one series has no shocks to tell apart", "leave out --identify ica")
        return cls(
            options.scheme,
            series,
            shocks,
            None if options.instrument is None else dataset.terms(options.instrument),
            None if options.regime is None else parse_expression(options.regime),
            _densities(DEFAULT_DENSITY if options.density is None else options.density, len(series)),
        )

    @property
    def used(self) -> list[Used]:
        """What must be read from the file, but shortens no window."""
        return [part for part in (self.instruments, self.regime) if part is not None]

    def identification(self, window: Window, fit: Var) -> Identification:
        own = [Shock(name) for name in self.series]
        numbered = [Shock(f"shock{number}") for number in range(1, fit.size + 1)]
        if self.instruments is not None:
            return _proxy(window, fit, self.instruments, own[0])
        if self.regime is not None:
            return _regimes(window, fit, self.regime, numbered)
        match self.scheme:
            case "ica":
                failure = "the search found no maximum of the pseudo-likelihood"
                report = partial(_report_ica, self.series, numbered, self.densities)
                return Identification(partial(ica.ica, densities=self.densities), numbered, failure, report=report)
            case "long-run":
                zeros = [tuple(Condition(series, None, 0) for series in range(shock)) for shock in range(fit.size)]
                return Identification(exact.long_run, list(map(Shock, self.series, zeros)))
            case "max-share":
                failure = "no single shock explains most of that variance"
                return Identification(partial(exact.max_share, shock=self.shocks[0]), self.shocks, failure)
            case "penalty":
                report = partial(_report_penalty, self.shocks)
                return Identification(partial(signs.penalty, shocks=self.shocks), self.shocks, report=report)
            case "signs":
                return Identification(partial(signs.signs, shocks=self.shocks), self.shocks)
            case "zeros":
                return Identification(partial(exact.zeros, shocks=self.shocks), self.shocks)
        return Identification(exact.innovations if self.scheme == "none" else exact.cholesky, own)


def _report_penalty(shocks: Sequence[Shock], result: Result, forms: Forms, impact: Matrix) -> None:
    minima = signs.penalties(forms, shocks, impact)
    result.fit["penalty"] = float(minima.sum())
    pairs = zip(shocks, minima, strict=True)
    if unsure := [shock.name for shock, minimum in pairs if shock.inequalities and minimum > -1e-12]:
        message = f"the least penalty of {listing(unsure)} is not negative: the signs conflict, and other shocks"
        warn("penalty_not_unique", f"{message} may do as well")


def _proxy(window: Window, fit: Var, terms: Terms, shock: Shock) -> Identification:
    has_all = np.arange(window.length) >= fit.order
    for variable in terms.variables:
        if variable.categorical or window.sample.is_text(variable.expr):
            raise UsageError("bad_option", f"the instrument '{variable.name}' is not numeric", "use a numeric series")
        has_all &= np.isfinite(window.vector(variable.expr))
    layout = window.sample.layout(terms._replace(intercept=True))
    if not layout.slopes:
        raise UsageError("bad_option", "--instrument names no series", "write --instrument 'z1 + z2'")
    if (count := int(has_all.sum())) <= len(layout.columns):
        message = f"the instruments are known in only {counted(count, 'period')} of the fit"
        raise DataError("too_few_rows", message, "use instruments that overlap the sample")
    design, known = window.matrix(layout)[fit.order :], has_all[fit.order :]
    regressions = Regressions.of(MemoryRows.of(Block(fit.residuals[known, 0], design[known])))
    kept = regressions.independent()
    if len(kept) == 1:
        raise DataError(
            "constant_instrument", "the instruments never vary in the fit", "use others, or a longer sample"
        )
    if redundant := layout.others(kept):
        warn("omitted", f"omitted the instrument {listing(redundant)}, which the others span")
    side = np.where(known[:, None], design[:, kept[1:]], np.nan)

    def report(result: Result, forms: Forms, impact: Matrix) -> None:
        first_stage = regressions.fit(regressions.outcome, regressions.columns(kept))
        result.fit["instrument_n"] = count
        for name, kind in (("first_stage", "iid"), ("first_stage_robust", "hc1")):
            covariance = regressions.covariance(first_stage, Scheme(kind))
            null = "the instruments are irrelevant"
            result.tests[name] = zero_test(first_stage.coefficients, covariance, range(1, len(kept)), null)
        least = min(result.tests[name]["statistic"] for name in ("first_stage", "first_stage_robust"))
        if least < WEAK_F:
            warn(
                "weak_instruments", f"a first-stage F of {least:.3g} is below {WEAK_F}, so the responses are unreliable"
            )

    return Identification(external.proxy, [shock], "the instruments are uncorrelated with the residuals", side, report)


def _regimes(window: Window, fit: Var, condition: Expr, shocks: list[Shock]) -> Identification:
    values = window.vector(condition)[fit.order :]
    for row in np.flatnonzero(~np.isin(values, (0, 1)))[:1]:
        message = f"--regime is neither true nor false at {window.periods([fit.order + row])[0]}"
        raise DataError("bad_regime", message, "give a condition that every period meets or fails")
    second = int(values.sum())
    if min(second, fit.n - second) < fit.size:
        message = f"the regimes have {fit.n - second:,} and {counted(second, 'period')}, and each needs {fit.size}"
        raise DataError("too_few_rows", message, "move the break in --regime")
    side = values[:, None]

    def report(result: Result, forms: Forms, impact: Matrix) -> None:
        ratios = (np.linalg.solve(impact, fit.residuals[values == 1].T) ** 2).mean(axis=1)
        result.tables["regimes"] = tidy({"shock": [shock.name for shock in shocks]}, variance_ratio=ratios)

    failure = "two shocks' variances change by the same ratio, or a regime's covariance is singular"
    return Identification(external.regimes, shocks, failure, side, report)


def _report_ica(
    series: list[str], shocks: list[Shock], densities: list[Density], result: Result, forms: Forms, impact: Matrix
) -> None:
    rotation = np.linalg.solve(forms.factor[0], impact)
    values = rotation.T @ ica.whiten(forms.residuals[0])
    names = [shock.name for shock in shocks]
    result.fit["pseudo_loglik"] = ica.pseudo_loglik(values, densities)
    errors = ica.rotation_errors(rotation, values, densities)
    result.tables["rotation"] = tidy({"variable": series, "shock": names}, estimate=rotation, std_error=errors)
    message = "the errors in table rotation take the whitening of the residuals as known, so they are too small"
    warn("narrow_intervals", f"{message}; the bands of --irf H --bands bootstrap allow for it")
    tests = zip(names, map(jarque_bera, values), strict=True)
    if len(normal := [name for name, test in tests if test and test["p_value"] > 0.05]) > 1:
        warn("weak_identification", f"{listing(normal)} look normal (Jarque-Bera, 5%), and at most one shock may be")


def _densities(text: str, size: int) -> list[Density]:
    densities = [_density(part.strip()) for part in text.split(",")]
    if len(densities) not in (1, size):
        raise UsageError("bad_option", f"--density lists {len(densities)} for {size} shocks", "give one, or one each")
    return densities * (size // len(densities))


def _density(text: str) -> Density:
    kind, *words = text.split(":")
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    hint = "write t:DF with DF above 2, or mix:W:M:S with a weight W between 0 and 1 and a deviation S above 0"
    if all(map(math.isfinite, numbers)):
        if kind == "t" and len(numbers) == 1 and 2 < numbers[0] <= 1e6:
            return Student(*numbers)
        if kind == "mix" and len(numbers) == 3 and 0 < numbers[0] < 1 and numbers[2] > 1e-6:
            if (mixture := Mixture(*numbers)).other_variance > 0:
                return mixture
            hint = "lower M or S: they leave the second normal no variance"
    raise UsageError("bad_option", f"--density cannot be '{text}'", hint)
