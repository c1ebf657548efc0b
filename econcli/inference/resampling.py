"""Redrawing rows and refitting, for any model."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from econcli import progress
from econcli.errors import DataError, EstimationError
from econcli.inference.covariance import Covariance
from econcli.notices import collecting, warn
from econcli.numerics.arrays import Codes, Matrix, Vector
from econcli.numerics.blocks import Block
from econcli.numerics.distributions import tails
from econcli.numerics.groups import Groups, renumber, singly
from econcli.result import Table

MOST_FAILED = 0.1
MAX_REPEATED_ROWS = 50_000_000


class Draw(NamedTuple):
    rows: Codes
    """The rows drawn, group by group."""
    groups: Groups
    """Their groups, numbered afresh: one drawn twice counts as two."""


class Pairs:
    """Draws rows, or whole groups of rows, with replacement."""

    def __init__(self, size: int, groups: Groups | None = None, counts: Vector | None = None) -> None:
        """Without groups, a row with a frequency weight stands for that many rows, and the rows drawn count once."""
        self.groups = groups
        self.counts = counts
        self.size = size
        if groups is not None:
            self.order = np.argsort(groups.codes, kind="stable")
            self.lengths = np.bincount(groups.codes, minlength=groups.size)
            self.starts = np.cumsum(self.lengths) - self.lengths
        elif counts is not None:
            if (total := counts.sum()) > MAX_REPEATED_ROWS:
                message = f"the weights stand for {total:,.0f} rows, and a bootstrap draws up to {MAX_REPEATED_ROWS:,}"
                raise DataError("too_large", message, "use --cluster, or analytic errors")
            self.order = np.repeat(np.arange(size), counts.astype(np.int64))

    @classmethod
    def of(cls, block: Block) -> "Pairs":
        return cls(len(block.y), block.clusters[0] if block.clusters else None, block.counts)

    def draw(self, generator: np.random.Generator) -> Draw:
        if self.groups is None:
            size = self.size if self.counts is None else len(self.order)
            rows = generator.integers(size, size=size)
            return Draw(rows if self.counts is None else self.order[rows], singly(size))
        chosen = generator.integers(self.groups.size, size=self.groups.size)
        lengths = self.lengths[chosen]
        shifts = np.repeat(self.starts[chosen] - (np.cumsum(lengths) - lengths), lengths)
        groups = Groups(np.repeat(np.arange(len(chosen)), lengths), len(chosen))
        return Draw(self.order[np.arange(len(shifts)) + shifts], groups)

    def resample(self, block: Block, generator: np.random.Generator) -> Block:
        """A draw of the block's rows. An effect nested in the clusters gets new levels for each copy of a cluster."""
        draw = self.draw(generator)
        drawn = block.take(draw.rows)._replace(clusters=(draw.groups,) if block.clusters else ())
        if self.groups is None and drawn.counts is not None and drawn.weights is not None:
            drawn = drawn._replace(weights=drawn.weights / drawn.counts, counts=None)
        effects = []
        for before, after in zip(block.effects, drawn.effects, strict=True):
            copies = draw.groups if self.groups is not None and before.lies_within(self.groups) else None
            keys = after.codes if copies is None else copies.codes * after.size + after.codes
            effects.append(renumber(keys, after.size * (1 if copies is None else copies.size))[0])
        return drawn._replace(effects=tuple(effects), units=None, periods=None)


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
