"""How well a static panel model fits, and the classical tests that choose between pooled, fixed and random effects."""

import math
from collections.abc import Sequence

import numpy as np

from econcli.errors import listing
from econcli.inference.hypotheses import chi2_test, f_test, hausman_statistic
from econcli.inference.scores import Scheme
from econcli.models.linear.panel.rows import Panel, PanelFit, Way
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.effects.absorb import demean
from econcli.numerics.least_squares import COLLINEAR
from econcli.result import Test


def squared_correlations(panel: Panel, fitted: Vector, ways: Sequence[Way]) -> dict[str, float]:
    """Of y with X b, as Stata's xtreg defines its three R-squareds."""
    pair, units = np.column_stack([fitted, panel.block.y]), panel.units
    weights = panel.block.row_weights
    floor = COLLINEAR * np.sqrt(weights @ pair**2 / weights.sum())
    totals = units.sums(weights)
    means = units.sums(pair * weights[:, None]) / totals[:, None]
    within = demean(pair, tuple(map(panel.groups, ways)), panel.block.weights)
    found = {
        "r2_within": _squared_correlation(within, weights, floor),
        "r2_between": _squared_correlation(means, totals / units.sums(), floor),
        "r2_overall": _squared_correlation(pair, weights, floor),
    }
    if undefined := [name for name, value in found.items() if math.isnan(value)]:
        warn("undefined", f"{listing(undefined)} cannot be computed: the outcome or its fit does not vary in that way")
    return found


def _squared_correlation(pair: Matrix, weights: Vector, floor: Vector) -> float:
    shares = weights / weights.sum()
    centred = pair - shares @ pair
    products = centred.T @ (centred * shares[:, None])
    varies = (products.diagonal() > floor**2).all()
    return float((products[0, 1] / np.sqrt(products.diagonal()).prod()) ** 2) if varies else math.nan


def effects_test(panel: Panel, within: PanelFit) -> Test | None:
    """Against the pooled fit of the same terms and the intercept, which is the panel's first column."""
    df, df2 = within.regressions.absorbed - 1, within.regressions.df_resid(within.fit)
    if not df:
        return None
    pooled = panel.regressions()
    rss = pooled.fit(pooled.outcome, pooled.columns([0, *within.roles.regressors])).rss
    return f_test(np.divide(rss - within.fit.rss, df * within.variance), df, df2, "the effects are all equal")


def hausman_test(within: PanelFit, gls: PanelFit) -> Test | None:
    common = sorted(set(within.roles.regressors) & set(gls.roles.regressors))
    if not common:
        return None
    (fixed, fixed_v), (random, random_v) = (_classical(fit, common) for fit in (within, gls))
    statistic = hausman_statistic(fixed - random, fixed_v, random_v)
    remedy = "use the Mundlak test of --model cre"
    if math.isnan(statistic):
        warn("singular_test", f"the Hausman test is undefined, as the two covariances do not differ enough; {remedy}")
    elif statistic < 0:
        warn("negative_hausman", f"the Hausman statistic is negative, so its assumptions are in doubt; {remedy}")
    return chi2_test(statistic, len(common), "random effects are consistent")


def _classical(fit: PanelFit, terms: list[int]) -> tuple[Vector, Matrix]:
    values, covariance = fit.estimates(Scheme())
    positions = np.searchsorted(sorted(fit.roles.regressors), terms).tolist()
    return values[positions], covariance.select(positions).matrix


def breusch_pagan_test(panel: Panel, pooled: PanelFit, ways: Sequence[Way]) -> Test | None:
    """The LM test in Baltagi and Li's (1990) form for unbalanced panels."""
    residuals, n, statistic = pooled.fit.residuals(panel.block), panel.size, 0.0
    for groups in map(panel.groups, ways):
        pairs = np.square(groups.sums()).sum() - n
        if not pairs:
            return None
        statistic += n**2 / (2 * pairs) * (np.square(groups.sums(residuals)).sum() / (residuals @ residuals) - 1) ** 2
    return chi2_test(statistic, len(ways), "the effects have no variance")
