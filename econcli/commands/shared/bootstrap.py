"""The pairs bootstrap of an estimator that is refitted to each draw, with studentised intervals."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from econcli.commands.shared.estimates import Estimates
from econcli.commands.shared.inference import bootstrap_type_of, generator_of
from econcli.errors import UsageError, counted
from econcli.inference.covariance import Covariance
from econcli.inference.resampling import Pairs, bootstrap_columns, bootstrap_covariance, replicate
from econcli.inference.scores import OVER_TIME, Scheme
from econcli.memory import check_fits
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import MemoryRows, Rows
from econcli.options.shared import BootstrapOptions
from econcli.result import Table

Refit = Callable[[MemoryRows, float], tuple[Vector, Covariance]]
"""From a draw's rows and their number, which counts frequency weights."""


class Bootstrapped(NamedTuple):
    """The estimates to report, and what the bootstrap adds to the result's `fit` and `tables`."""

    estimates: Estimates
    fit: dict[str, float]
    tables: dict[str, Table]


def check_one_way(scheme: Scheme) -> None:
    if len(scheme.clusters) > 1:
        raise UsageError("option_not_offered", "--bootstrap draws clusters one way only", "give --cluster one column")


def check_kept(draws: int, coefficients: int) -> None:
    check_fits(4 * draws * coefficients, f"keeping {counted(draws, 'draw')}", "use fewer draws")


def check_pairs(options: BootstrapOptions, scheme: Scheme) -> None:
    if bootstrap_type_of(options) is None:
        return
    check_one_way(scheme)
    if scheme.kind in OVER_TIME:
        where = f"with --vcov {scheme.kind}, since drawing rows would lose their order in time"
        options.refuse("bootstrap", where=where, hint="leave out one of the two, or draw whole units with --cluster")


def bootstrapped(
    estimates: Estimates, rows: Rows, refit: Refit, options: BootstrapOptions, level: float
) -> Bootstrapped:
    """Without `--bootstrap`, the estimates as they are."""
    if options.bootstrap is None:
        return Bootstrapped(estimates, {}, {})
    check_kept(options.bootstrap, len(estimates.values))
    block = rows.held("--bootstrap").whole()
    pairs, generator = Pairs(block), generator_of(options)
    values, analytic = estimates.values, estimates.covariance
    fixed = analytic.errors == 0

    def draw() -> Vector:
        drawn = pairs.draw(generator)
        found, covariance = refit(MemoryRows.of(drawn), drawn.n)
        return np.concatenate([found, np.where(fixed, 0.0, (found - values) / covariance.errors)])

    draws, ratios = np.hsplit(replicate(draw, options.bootstrap), 2)
    covariance = bootstrap_covariance(draws, analytic)
    table = {"term": list(estimates.names), **bootstrap_columns(values, analytic.errors, draws, ratios, level)}
    return Bootstrapped(estimates._replace(covariance=covariance), {"replications": len(draws)}, {"bootstrap": table})
