"""Redrawing rows and refitting, for any model."""

from collections.abc import Callable

import numpy as np

from econcli import progress
from econcli.errors import DataError, EstimationError
from econcli.inference.covariance import Covariance
from econcli.notices import collecting, warn
from econcli.numerics.arrays import Codes, Matrix, Vector
from econcli.numerics.blocks import Block
from econcli.numerics.distributions import tails
from econcli.numerics.groups import Groups, crossed
from econcli.result import Table

MOST_FAILED = 0.1
MOST_DRAWN_SINGLY = 1_000_000
"""Up to this many copies of rows, a seed gives the draws that it gives for the file with its rows repeated."""


class Pairs:
    """Draws a block's rows, or its whole clusters, with replacement."""

    def __init__(self, block: Block) -> None:
        self.block = block._replace(units=None, periods=None)
        self.clusters = clusters = block.clusters[0] if block.clusters else None
        if clusters is not None:
            self.order = np.argsort(clusters.codes, kind="stable")
            self.lengths = np.bincount(clusters.codes, minlength=clusters.size)
            self.starts = np.cumsum(self.lengths) - self.lengths
            self.nested = [effect.lies_within(clusters) for effect in block.effects]

    def draw(self, generator: np.random.Generator) -> Block:
        block, size = self.block, len(self.block.y)
        if self.clusters is not None:
            return self._clusters(generator.integers(self.clusters.size, size=self.clusters.size))
        if block.counts is None:
            return block.take(generator.integers(size, size=size)).compacted()
        copies = _copies(block.counts, generator)
        drawn = block._replace(weights=block.row_weights / block.counts * copies, counts=copies)
        return drawn.take(np.flatnonzero(copies)).compacted()

    def _clusters(self, chosen: Codes) -> Block:
        """A cluster that is drawn twice counts as two, and so does each level of an effect within it."""
        lengths = self.lengths[chosen]
        shifts = np.repeat(self.starts[chosen] - (np.cumsum(lengths) - lengths), lengths)
        drawn = self.block.take(self.order[np.arange(len(shifts)) + shifts])
        clusters = Groups(np.repeat(np.arange(len(chosen)), lengths), len(chosen))
        pairs = zip(drawn.effects, self.nested, strict=True)
        effects = tuple(crossed(clusters, effect) if nested else effect.compacted() for effect, nested in pairs)
        return drawn._replace(effects=effects, clusters=(clusters,))


def _copies(counts: Vector, generator: np.random.Generator) -> Vector:
    """How often each row comes up in a draw from all the copies that frequency weights stand for."""
    total = round(counts.sum())
    if total > MOST_DRAWN_SINGLY:
        return generator.multinomial(total, counts / total).astype(float)
    rows = np.searchsorted(np.cumsum(counts), generator.integers(total, size=total), side="right")
    return np.bincount(rows, minlength=len(counts)).astype(float)


def without_singletons(drawn: Block) -> Block:
    """A draw loses the rows that are alone in a level of an effect, as the sample did."""
    while drawn.effects:
        alone = np.any([(effect.sums(drawn.counts) == 1)[effect.codes] for effect in drawn.effects], axis=0)
        if alone.all():
            raise DataError("no_rows", "every row was alone in a level of an effect")
        if not alone.any():
            break
        drawn = drawn.take(np.flatnonzero(~alone)).compacted()
    return drawn


def replicate(refit: Callable[[], Vector], draws: int) -> Matrix:
    """A row for each call of `refit` that succeeds. Its warnings are dropped; many failures are an error."""
    results, reason = [], "its estimates were not finite"
    failed = 0
    for _ in progress.track(range(draws), "Bootstrap"):
        try:
            with collecting():
                values = refit()
            if np.isfinite(values).all():
                results.append(values)
                continue
        except (DataError, EstimationError) as error:
            reason = error.message
        failed += 1
        if failed > MOST_FAILED * draws:
            message = f"over {MOST_FAILED:.0%} of the bootstrap draws could not be fitted; in one, {reason}"
            raise EstimationError("bootstrap_failed", message, "remove rare dummies, or use analytic errors")
    if failed:
        warn("failed_draws", f"{failed:,} of {draws:,} bootstrap draws were left out; in one, {reason}")
    return np.array(results)


def draws_covariance(draws: Matrix) -> Matrix:
    centred = draws - draws[0]  # exact zeros for a coefficient that is fixed
    centred = centred - centred.mean(axis=0)
    covariance: Matrix = centred.T @ centred / (len(draws) - 1)
    return covariance


def bootstrap_covariance(draws: Matrix, analytic: Covariance, kind: str = "pairs", **details: object) -> Covariance:
    """That of the draws, in place of `analytic`, by which they were studentised and whose df it keeps."""
    clusters = {key: value for key, value in analytic.details.items() if key == "clusters"}
    details = {**clusters, "bootstrap_type": kind, **details, "studentized_by": analytic.kind}
    return Covariance.of(draws_covariance(draws), "bootstrap", analytic.df, details)


def bootstrap_columns(values: Vector, errors: Vector, draws: Matrix, ratios: Matrix, level: float) -> Table:
    """Table `bootstrap` but for `term`. `ratios` are each draw's (b* - b)/se*, and `errors` the analytic ones."""
    percentiles, ratio_tails = (np.quantile(some, tails(level), axis=0) for some in (draws, ratios))
    return {
        "bias": draws.mean(axis=0) - values,
        "std_error": np.sqrt(draws_covariance(draws).diagonal()),
        "percentile_low": percentiles[0],
        "percentile_high": percentiles[1],
        "t_low": values - errors * ratio_tails[1],
        "t_high": values - errors * ratio_tails[0],
        "p_value": share_beyond(ratios, values / errors),
    }


def share_beyond(ratios: Matrix, observed: Vector) -> Vector:
    """The share of draws whose ratio is larger in size. A draw that only repeats the sample does not count."""
    shares = (np.abs(ratios) > np.abs(observed) * (1 + 1e-9)).mean(axis=0)
    return np.where(np.isfinite(observed), shares, np.nan)
