"""What the static and the dynamic panel models share: a sample as a panel, its description, and its bootstrap."""

from collections.abc import Callable
from typing import Any

import numpy as np

from econcli.commands.shared.bootstrap import Bootstrapped, bootstrapped
from econcli.commands.shared.estimates import Estimates
from econcli.data.layout import Column, Layout
from econcli.data.observations import constant_outcome
from econcli.data.sample import Sample
from econcli.errors import DataError, EstimationError, UsageError, listing
from econcli.inference.covariance import Covariance
from econcli.models.linear.panel.rows import Panel, Way
from econcli.models.linear.regression import EXACT
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.options.panel import PanelOptions
from econcli.spec.terms import Variable
from econcli.spec.tree import Expr, Name, names_in, split_lag

WAYS: dict[str, tuple[Way, ...]] = {"entity": ("entity",), "time": ("time",), "twoway": ("entity", "time")}


def panel_of(sample: Sample, outcome: Variable, layout: Layout) -> Panel:
    assert sample.units is not None
    block = Block(sample.vector(outcome.expr), sample.matrix(layout), sample.weights, clusters=sample.clusters)
    return Panel(block, sample.units, sample.periods, np.arange(sample.size))


def column_of(sample: Sample, way: Way) -> Name:
    """`--id` or `--time`."""
    name = sample.scope.id if way == "entity" else sample.scope.time
    assert name is not None
    return name


def levels_of(sample: Sample, way: Way) -> list[str]:
    """The sample's units or periods, in the order of `Panel.groups`."""
    if way == "entity":
        return sample.levels(column_of(sample, way))
    return list(map(str, sample.spell(np.unique(sample.periods).tolist())))


def differenced_sample(sample: Sample, panel: Panel) -> Sample:
    """The rows that have a difference."""
    follows = panel.follows()
    if not follows.any():
        message = "no unit has complete rows in two periods running, so nothing can be differenced"
        raise DataError("no_rows", message, "use fewer lags; or, if the periods are unevenly spaced, --consecutive")
    return sample.keep(follows, "differenced")


def check_outcome(values: Vector, outcome: Variable, how: str = "") -> None:
    if len(values) > 1 and np.ptp(values) <= EXACT * np.abs(values).max():
        raise constant_outcome(outcome, rows=f"of the sample{how}", hint="check the outcome, --filter and --model")


def lagged_variable(column: Column) -> Expr | None:
    """What a column is a lag of, lag 0 included; None for the intercept, a dummy or an interaction."""
    plain = len(column.parts) == 1 and column.parts[0].level is None
    return split_lag(column.parts[0].variable.expr)[0] if plain else None


def warn_if_built_on(outcome: Variable, exogenous: Layout, remedy: str) -> None:
    """A term such as `L(y):x` is no plain lag of the outcome, so it instruments itself, which is seldom right."""
    behind = set(names_in(outcome.expr))
    for name, parts in exogenous.columns:
        if parts and behind <= {used for part in parts for used in names_in(part.variable.expr)}:
            warn("outcome_as_instrument", f"'{name}' is taken as exogenous although it rests on the outcome; {remedy}")


def dimensions(sample: Sample) -> dict[str, Any]:
    """For the result's `fit`."""
    assert sample.units is not None
    return {"n_units": sample.units.size, "n_periods": len(np.unique(sample.periods))}


def with_bootstrap(
    estimates: Estimates, panel: Panel, refit: Callable[[Panel], Estimates], options: PanelOptions
) -> Bootstrapped:
    """Without `--bootstrap`, the estimates as they are."""
    if options.bootstrap is None:
        return Bootstrapped(estimates, {}, {})
    if panel.block.clusters and not panel.units.lies_within(panel.block.clusters[0]):
        message = "--bootstrap draws whole units, but some lie in several clusters"
        raise UsageError("option_not_offered", message, "cluster on --id, or on groups of units")
    if panel.units.size < 2:
        raise DataError("one_unit", "--bootstrap draws whole units, and the sample has one", "check --id and --filter")

    def redo(rows: MemoryRows, n: float) -> tuple[Vector, Covariance]:
        again = refit(panel.drawn(rows.whole()))
        if differing := set(again.names) ^ set(estimates.names):
            raise EstimationError("not_identified", f"{listing(sorted(differing))} could not be estimated")
        return again.values, again.covariance

    return bootstrapped(estimates, panel.drawable(), redo, options, options.level)
