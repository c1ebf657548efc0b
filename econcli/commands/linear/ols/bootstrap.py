"""`ols --bootstrap`."""

from typing import Any

import numpy as np

from econcli.commands.linear.ols.fit import Fitted
from econcli.commands.shared.bootstrap import Bootstrapped, check_kept
from econcli.commands.shared.estimates import Estimates
from econcli.commands.shared.inference import generator_of
from econcli.data.observations import Observations
from econcli.data.sample import Sample
from econcli.data.window import Window
from econcli.errors import DataError, counted, listing
from econcli.inference.kernels import periods_of_copies
from econcli.inference.resampling import bootstrap_columns, bootstrap_covariance, share_beyond
from econcli.inference.scores import Scheme
from econcli.memory import check_fits
from econcli.models.linear.bootstrap.fixed_design import redrawn_errors
from econcli.models.linear.bootstrap.pairs import blocks, pairs
from econcli.models.linear.bootstrap.problem import Draws, Problem
from econcli.models.linear.bootstrap.wild import wild
from econcli.notices import warn
from econcli.numerics.blocks import Block
from econcli.options.ols import OlsOptions
from econcli.result import Result, Table

FEW_FOR_WILD = 20
"""In simulations the 95% interval covers 90% with ten unequal clusters, and holds with twenty."""


def ols_bootstrapped(
    observations: Observations, estimates: Estimates, found: Fitted, kind: str, scheme: Scheme, options: OlsOptions
) -> Bootstrapped:
    sample, count, analytic = observations.in_memory("--bootstrap"), options.bootstrap or 0, estimates.covariance
    if not len(found.fit.coefficients):
        raise DataError("no_terms", "the model has no free coefficient to bootstrap", "leave out --bootstrap")
    check_kept(count, len(found.values))
    problem, generator = _problem(found, scheme), generator_of(options)
    details: dict[str, Any] = {}
    unknown = np.isnan(analytic.errors)
    if kind == "wild":
        draws = wild(problem, count, generator)
    elif kind == "pairs":
        draws = pairs(problem, count, generator, unknown, options.keep_singletons)
    elif kind == "block":
        details["block_length"] = _block_length(sample, options.block_length)
        draws = blocks(problem, count, generator, unknown, options.keep_singletons, details["block_length"])
    else:
        draws = redrawn_errors(problem, count, generator, normal=kind == "parametric")
    if kind == "wild":
        covariance = analytic._replace(details={**analytic.details, "bootstrap_type": kind})
        _check_wild_clusters(problem.block)
    else:
        covariance = bootstrap_covariance(draws.changes, analytic, kind, **details)
    table = _table(estimates, draws, options.level)
    return Bootstrapped(
        estimates._replace(covariance=covariance), {"replications": len(draws.changes)}, {"bootstrap": table}
    )


def report_wild(result: Result) -> None:
    """The wild bootstrap keeps the analytic errors, and gives the coefficients its p-values and intervals."""
    result.title += ", with p-values and intervals from the wild bootstrap"
    table = result.tables["bootstrap"]
    for term, p_value, low, high in zip(*(table[key] for key in ("term", "p_value", "t_low", "t_high")), strict=True):
        result.coefficients[term].update({"p_value": float(p_value), "ci_low": float(low), "ci_high": float(high)})


def _check_wild_clusters(block: Block) -> None:
    if block.clusters and (count := block.clusters[0].size) < FEW_FOR_WILD:
        message = f"with {count} clusters the wild intervals, which do not impose the null, may be too short"
        warn("narrow_intervals", f"{message}; rely on the p-values, or on --vcov cr2 without --bootstrap")


def _problem(found: Fitted, scheme: Scheme) -> Problem:
    regressions, fit = found.regressions, found.fit
    block = regressions.whitened(fit, "--bootstrap")
    root = fit.root if found.restrictions is None else found.restrictions.basis @ fit.root
    factor = found.covariance.details.get("factor", 1.0)
    block = block if block.clusters else _repeated(block, scheme)
    nested = tuple(regressions.nested)
    return Problem(block, root, found.values, scheme, factor, regressions.n, regressions.df_resid(fit), nested)


def _repeated(block: Block, scheme: Scheme) -> Block:
    """Each row as often as its frequency weight says, since its copies are drawn apart."""
    if block.counts is None or block.weights is None:
        return block
    what = f"drawing from the {block.n:,.0f} rows that the weights stand for"
    check_fits(block.n * (block.x.shape[1] + 8), what, "use --cluster, or analytic errors")
    copies = block.counts.astype(np.int64)
    rows = np.repeat(np.arange(len(block.y)), copies)
    repeated = block._replace(weights=block.weights / block.counts, counts=None).take(rows)
    if block.periods is None or scheme.kind != "hac":
        return repeated
    return repeated._replace(periods=periods_of_copies(block.periods, copies))


def _block_length(sample: Sample, given: int | None) -> int:
    if Window.over(sample, gaps=True).length > sample.size:
        warn("gaps", "the rows are not consecutive periods, but the bootstrap's blocks take them to be")
    root = round(sample.n ** (1 / 3))
    length = given or root + (root**3 < sample.n)
    if length >= sample.n:
        message = f"blocks of {counted(length, 'row')} are too long for a sample of {sample.n:,.0f}"
        raise DataError("too_few_rows", message, "give a shorter --block-length")
    return length


def _table(estimates: Estimates, draws: Draws, level: float) -> Table:
    values, errors = estimates.values, estimates.covariance.errors
    ratios = np.where(draws.changes == 0, 0.0, draws.changes / draws.errors)
    columns = bootstrap_columns(values, errors, values + draws.changes, ratios, level)
    bias = draws.changes.mean(axis=0)
    columns["bias"] = np.where(np.abs(bias) <= 1e-12 * columns["std_error"], 0.0, bias)  # all sign patterns cancel
    if draws.null_ratios is not None:
        columns["p_value"] = share_beyond(draws.null_ratios, values / errors)
    if (undefined := ~np.isfinite(columns["t_low"] + columns["t_high"]) & np.isfinite(errors)).any():
        terms = listing(np.array(estimates.names)[undefined])
        warn("undefined", f"the bootstrap-t interval of {terms} is undefined: many draws have a standard error of zero")
    return {"term": list(estimates.names), **columns}
