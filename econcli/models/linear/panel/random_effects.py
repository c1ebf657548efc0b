"""Random effects: variance components after Swamy and Arora (1972), and GLS with them, on unbalanced panels too."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from econcli.errors import DataError, EstimationError, counted
from econcli.models.linear.iv.estimators import Roles
from econcli.models.linear.panel.rows import Panel, PanelFit, Way, group_means
from econcli.models.linear.regression import Regressions
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.effects.absorb import cross_table
from econcli.numerics.effects.system import solve_effects
from econcli.numerics.groups import Groups
from econcli.numerics.least_squares import COLLINEAR

NOUNS: dict[Way, str] = {"entity": "unit", "time": "period"}


class VarianceComponents(NamedTuple):
    """Variances."""

    error: float
    effects: Mapping[Way, float]

    def thetas(self, way: Way, groups: Groups) -> Vector:
        """The share of each group's mean that GLS with this one effect removes."""
        return 1 - np.sqrt(self.error / (groups.sums() * self.effects[way] + self.error))


class RandomEffects(NamedTuple):
    gls: PanelFit
    within: PanelFit
    components: VarianceComponents


def random_effects(panel: Panel, roles: Roles, ways: Sequence[Way], within: PanelFit | None = None) -> RandomEffects:
    """`within` is the fixed-effects fit, if the caller has it."""
    within = within or _on_what_varies(panel.regressions(ways), roles, "within")
    if within.fit.rss <= (COLLINEAR * within.regressions.spread.deviations[-1]) ** 2:
        message = "the effects and the terms explain the outcome exactly, so the errors have no variance"
        raise EstimationError("no_error_variance", message, "use --model between or pooled")
    components = _components(panel, roles, ways, within.variance)
    present = [way for way in ways if components.effects[way] > 0]
    columns = panel.columns()
    if len(present) == 2:
        columns = _whitened_two_ways(
            columns, [(panel.groups(w), components.effects[w] / components.error) for w in ways]
        )
        regressions = Regressions.of(MemoryRows.of(Block(columns[:, -1], columns[:, :-1])), panel.size)
    else:
        for way in present:
            groups = panel.groups(way)
            columns -= (components.thetas(way, groups)[:, None] * group_means(columns, groups))[groups.codes]
        regressions = panel.with_columns(columns).regressions()
    return RandomEffects(PanelFit.of(regressions, roles), within, components)


def _on_what_varies(regressions: Regressions, roles: Roles, name: str) -> PanelFit:
    """The within or the between fit. An endogenous term that it cannot see needs no instrument there."""
    seen = regressions.independent(roles.regressors)
    try:
        return PanelFit.of(regressions, roles._replace(endogenous=[term for term in roles.endogenous if term in seen]))
    except (DataError, EstimationError) as error:
        raise error.within(f"the variance components need the {name} regression, in which ") from error


def _components(panel: Panel, roles: Roles, ways: Sequence[Way], error: float) -> VarianceComponents:
    """Each between regression's squared residuals are set equal to their expectation (Baltagi and Chang, 1994)."""
    all_groups = [panel.groups(way) for way in ways]
    columns, excess, traces = panel.columns(), [], []
    for way, groups in zip(ways, all_groups, strict=True):
        means = group_means(columns, groups)
        block = Block(means[:, -1], means[:, :-1], groups.sums())
        between = _on_what_varies(Regressions.of(MemoryRows.of(block), panel.size), roles, "between").fit
        df = groups.size - len(between.coefficients)
        if df < 1:
            message = f"no variance of the effects follows from {counted(groups.size, NOUNS[way])} and these terms"
            raise DataError("too_few_groups", message, "use --model fe, or fewer terms")
        basis = block.times(between.whitened)[groups.codes]
        whole = [panel.size if other is groups else groups.size for other in all_groups]
        traces.append(
            [total - np.square(other.sums(basis)).sum() for total, other in zip(whole, all_groups, strict=True)]
        )
        excess.append(between.rss - error * df)
    variances = dict(zip(ways, np.linalg.solve(traces, excess).tolist(), strict=True))
    for way in ways:
        if variances[way] < 0:
            warn(
                "negative_component", f"the variance of the {NOUNS[way]} effects came out negative and was set to zero"
            )
    return VarianceComponents(error, {way: max(variance, 0.0) for way, variance in variances.items()})


def _whitened_two_ways(columns: Matrix, effects: list[tuple[Groups, float]]) -> Matrix:
    """Columns whose cross-products are those of GLS, given each effect's variance over the errors'.

    GLS is least squares with ridge-penalised dummies (Henderson's mixed-model equations). So these are the residuals
    from the dummies, with the penalised effects as further rows; the larger effect is eliminated exactly.
    """
    (other, other_ratio), (main, main_ratio) = sorted(effects, key=lambda effect: effect[0].size)
    main_sums = np.column_stack([main.sums(columns), main.sums() + 1 / main_ratio])
    other_sums = np.column_stack([other.sums(columns), other.sums() + 1 / other_ratio])
    between = cross_table(main, other, None)
    of_main, of_other = solve_effects(main_sums, [other_sums], [between], [], np.linalg.norm(columns, axis=0))
    residuals = columns - of_main[main.codes] - of_other[other.codes]
    return np.vstack([residuals, of_main / np.sqrt(main_ratio), of_other / np.sqrt(other_ratio)])
