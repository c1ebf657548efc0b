"""`ols --chow` and `ols --diagnostics`."""

from collections.abc import Sequence

import numpy as np

from econcli.commands.linear.ols.fit import Fitted, substituted, transformed
from econcli.commands.linear.shared.equation import EquationData
from econcli.data.layout import NO_COLUMNS, Column, Layout, Part
from econcli.data.observations import Observations
from econcli.data.sample import Sample
from econcli.errors import DataError, counted
from econcli.inference.hypotheses import zero_test
from econcli.inference.restrictions import Restrictions
from econcli.inference.scores import Scheme
from econcli.inference.serial import arch_lm, jarque_bera
from econcli.models.linear import diagnostics
from econcli.models.linear.regression import Regressions
from econcli.notices import warn
from econcli.numerics.arrays import Matrix
from econcli.numerics.least_squares import COLLINEAR, independent_columns
from econcli.result import Table, Test
from econcli.spec.terms import Formula, Variable
from econcli.spec.tree import Call, Expr, Number


def chow_test(
    sample: Observations,
    formula: Formula,
    layout: Layout,
    regime: Expr,
    restrictions: Restrictions | None,
    scheme: Scheme,
    gls: str | None,
) -> Test | None:
    """From the fit in which every free parameter may differ where `regime` is true. Absorbed effects stay common."""
    inside = Part(Variable(Call("!=", regime, Number(0.0), place=regime.place), regime.text))
    if sample.rows(inside.variable.expr, NO_COLUMNS).sum(lambda block: block.y.sum()) in (0, sample.size):
        message = f"--chow '{regime.text}' is the same in every row of the sample"
        raise DataError("constant_regime", message, "give a condition that splits the rows in two")
    columns = [*layout.columns, *([Column("", ())] if formula.effects else [])]
    shifts = Layout(tuple(Column(f"{name}:{regime.text}", (*parts, inside)) for name, parts in columns), {})
    design = EquationData.of(formula, sample, layout.beside(shifts), scheme)
    regressions, width = design.regressions, len(layout.columns)
    outcome, common = substituted(regressions.outcome, regressions.columns(range(width)), restrictions)
    shifted = substituted(outcome, regressions.columns(range(width, 2 * width)), restrictions)[1]
    level = regressions.columns(range(2 * width, regressions.rows.width))
    candidates = np.hstack([common, level, shifted]) * regressions.survives[:, None]
    kept = _independent(regressions, candidates)
    regressors, tested = candidates[:, kept], range(common.shape[1], len(kept))
    if lost := len(set(range(common.shape[1] + level.shape[1], candidates.shape[1])) - set(kept)):
        warn("chow_rank", f"the Chow test leaves out {counted(lost, 'term')} that one side alone cannot estimate")
    if not tested:
        return None
    if gls:
        regressions = transformed(design, outcome, regressors, gls)[0]
    fit = regressions.fit(outcome, regressors)
    null = f"the coefficients are the same where {regime.text}"
    return zero_test(fit.coefficients, regressions.covariance(fit, scheme), tested, null)


def _independent(regressions: Regressions, combinations: Matrix) -> list[int]:
    """A combination may also cancel within itself, where restrictions join columns that are alike on one side."""
    columns, sizes = regressions.r @ combinations, np.linalg.norm(regressions.r, axis=0) @ np.abs(combinations)
    return independent_columns(columns, np.flatnonzero(np.linalg.norm(columns, axis=0) > COLLINEAR * sizes).tolist())


def diagnostic_tests(sample: Sample, found: Fitted, layout: Layout, lags: int) -> dict[str, Test | None]:
    block = found.regressions.rows.held("--diagnostics").whole()
    x, residuals = block.times(found.regressors), found.fit.residuals(block)
    tests = {
        "breusch_pagan": diagnostics.breusch_pagan(x, residuals),
        "white": diagnostics.white(x, residuals),
        "reset": diagnostics.reset(x, residuals, block.y - residuals, layout.intercept and not found.restrictions),
        "jarque_bera": jarque_bera(residuals, "the errors are normal"),
    }
    if sample.units is not None and sample.units.size > 1:
        return tests
    if lags > 1 and lags >= sample.size - x.shape[1]:
        message = f"--diagnostic-lags {lags} is too many for {counted(sample.size, 'row')} and these terms"
        raise DataError("too_few_rows", message, "use fewer lags")
    if (np.diff(sample.periods) != 1).any():
        warn("gaps", "the rows are not consecutive periods, but the tests of serial correlation take them to be")
    return tests | {
        "durbin_watson": diagnostics.durbin_watson(block.times(found.fit.whitened), residuals),
        "breusch_godfrey": diagnostics.breusch_godfrey(x, residuals, lags),
        "arch_lm": arch_lm(residuals, lags, centre=False),
    }


def inflation_factors(free: Fitted, kept: Sequence[int], layout: Layout) -> dict[str, Table]:
    """Table `vif`, from the unrestricted fit. As for `r2`, squares are about zero if there is no intercept."""
    spread = free.regressions.spread
    sizes = (spread.deviations if layout.intercept else spread.norms)[list(kept)]
    factors = np.square(free.fit.root * sizes[:, None]).sum(axis=1)
    return {"vif": {"term": layout.select(layout.slopes).names, "vif": factors[layout.slopes]}} if layout.slopes else {}
