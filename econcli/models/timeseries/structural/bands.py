"""The uncertainty of any function of the reduced form: by the delta method, or over draws."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from econcli import progress
from econcli.errors import EstimationError
from econcli.inference.resampling import MOST_FAILED
from econcli.models.timeseries.structural.forms import Forms, Identify
from econcli.models.timeseries.structural.samplers import Sampler
from econcli.models.timeseries.var.fit import Var
from econcli.notices import warn
from econcli.numerics.arrays import Array, Codes
from econcli.numerics.distributions import tails
from econcli.numerics.threads import in_threads

CHUNK_CELLS = 1 << 20
MOST_IN_CHUNK = 4_096
CHUNKS_IN_WAVE = 8
"""Fixed, like the size of a chunk, so that the draws do not depend on the number of cores."""
TRIES_PER_DRAW = 1_000
STEP = 1e-5
"""Of the central differences, in standard errors."""

Statistics = dict[str, Array]
Measure = Callable[[Forms, Array], Statistics]
"""From forms and their impact matrices to whatever is wanted of each draw."""


class Plan(NamedTuple):
    sampler: Sampler
    scheme: Identify
    measure: Measure
    cells: int
    """About how many numbers the scheme and the measure take for one draw."""


class _Chunk(NamedTuple):
    tries: int
    kept: Codes
    """Which of the tries have statistics."""
    statistics: Statistics


def delta_errors(fit: Var, function: Callable[[Forms], Array], cells: int) -> Array:
    """The standard errors of `function` of the fit, which takes about `cells` numbers for one form.

    The estimates' normal law is a sum of independent moves of one standard error each, so the variance is the sum of
    the squared derivatives along them. That holds for any smooth scheme, in any units.
    """
    total = fit.lags.size + fit.size * (fit.size + 1) // 2
    chunk = max(1, CHUNK_CELLS // (cells + fit.lags.size))
    variance = np.zeros(())
    for first in progress.track(range(0, total, chunk), "Bands"):
        lags, covariances = _moves(fit, np.arange(first, min(first + chunk, total)))
        up, down = (function(Forms(fit.lags + h * lags, fit.covariance + h * covariances)) for h in (STEP, -STEP))
        variance = variance + (((up - down) / (2 * STEP)) ** 2).sum(axis=0)
    return np.sqrt(variance)


def _moves(fit: Var, numbers: Codes) -> tuple[Array, Array]:
    """Those with these numbers: first the moves of the lag matrices, then those of S."""
    factor = fit.factor
    lags, covariances = np.zeros((len(numbers), *fit.lags.shape)), np.zeros((len(numbers), fit.size, fit.size))
    of_lags = numbers < fit.lags.size
    equation, column = np.divmod(numbers[of_lags], fit.lags.shape[1])
    lags[of_lags] = factor.T[equation, :, None] * fit.lag_root.T[column, None]
    i, j = (indices[numbers[~of_lags] - fit.lags.size] for indices in np.triu_indices(fit.size))
    half = factor.T[i, :, None] * factor.T[j, None] / np.sqrt(np.where(i == j, 2, 1) * fit.n)[:, None, None]
    covariances[~of_lags] = half + half.swapaxes(1, 2)
    return lags, covariances


def replicated(plan: Plan, draws: int, generator: np.random.Generator) -> Statistics:
    """The statistics of `draws` draws, less the few that fail."""
    chunks = []
    with progress.task("Drawing", draws) as advance:
        for chunk in _chunks(plan, draws, draws, generator):
            chunks.append(chunk)
            advance(chunk.tries)
    failed = draws - sum(len(chunk.kept) for chunk in chunks)
    if failed > min(MOST_FAILED * draws, draws - 2):
        message = f"{failed:,} of the {draws:,} draws could not be fitted or identified"
        raise EstimationError("bootstrap_failed", message, "use a smaller model, a longer sample or other --bands")
    if failed:
        warn("failed_draws", f"{failed:,} of {draws:,} draws could not be fitted or identified, and were left out")
    return _joined(chunks, draws)


def accepted(plan: Plan, draws: int, generator: np.random.Generator) -> tuple[Statistics, float]:
    """The statistics of the first `draws` tries that the scheme keeps, and the share of tries that it kept."""
    chunks, kept, tries = [], 0, 0
    with progress.task("Drawing", draws) as advance:
        for chunk in _chunks(plan, draws, TRIES_PER_DRAW * draws, generator):
            chunks.append(chunk)
            if kept + len(chunk.kept) >= draws:
                return _joined(chunks, draws), draws / (tries + int(chunk.kept[draws - kept - 1]) + 1)
            kept, tries = kept + len(chunk.kept), tries + chunk.tries
            advance(len(chunk.kept))
            if tries > 10 * TRIES_PER_DRAW * (kept + 2):  # so far below the needed rate that it cannot be chance
                break
    message = f"only {kept:,} of {tries:,} tries met the signs, and at least one in {TRIES_PER_DRAW:,} must"
    raise EstimationError("not_identified", message, "use fewer inequalities or shorter ranges of horizons")


def _chunks(plan: Plan, draws: int, tries: int, generator: np.random.Generator) -> Iterator[_Chunk]:
    size = max(1, min(CHUNK_CELLS // (plan.sampler.cells + plan.cells), MOST_IN_CHUNK, max(64, math.ceil(draws / 4))))
    for first in range(0, tries, size * CHUNKS_IN_WAVE):
        counts = [min(size, tries - start) for start in range(first, tries, size)[:CHUNKS_IN_WAVE]]
        jobs = list(zip(counts, generator.spawn(len(counts)), strict=True))
        yield from in_threads(lambda job: _chunk(plan, *job), jobs)


def _chunk(plan: Plan, count: int, generator: np.random.Generator) -> _Chunk:
    forms = replace(plan.sampler.draw(count, generator), generator=generator)
    impacts = plan.scheme(forms) if forms.count else forms.covariance
    valid = np.isfinite(impacts.sum(axis=(1, 2)))
    return _Chunk(count, np.flatnonzero(valid), plan.measure(forms.where(valid), impacts[valid]) if valid.any() else {})


def _joined(chunks: list[_Chunk], draws: int) -> Statistics:
    parts = [chunk.statistics for chunk in chunks if chunk.statistics]
    return {name: np.concatenate([part[name] for part in parts])[:draws] for name in parts[0]}


def deviation_and_interval(draws: Array, level: float) -> tuple[Array, Array, Array]:
    """The draws' deviation, and their equal-tailed interval."""
    ordered = np.sort(np.ascontiguousarray(draws.reshape(len(draws), -1).T), axis=1)
    places = np.array(tails(level)) * (len(draws) - 1)
    below = places.astype(int)
    low, high = (ordered[:, below] + (places - below) * (ordered[:, below + 1] - ordered[:, below])).T
    shape = draws.shape[1:]
    return (ordered - ordered[:, :1]).std(axis=1, ddof=1).reshape(shape), low.reshape(shape), high.reshape(shape)
