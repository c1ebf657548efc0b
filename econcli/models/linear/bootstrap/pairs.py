"""Bootstraps that redraw the rows themselves: singly, in clusters or in blocks."""

from collections.abc import Callable, Iterator

import numpy as np

from econcli.errors import EstimationError
from econcli.inference.resampling import Pairs, replicate, without_singletons
from econcli.models.linear.bootstrap.problem import Draws, Problem, chunk_sizes
from econcli.models.linear.regression import Regressions
from econcli.numerics.arrays import Mask, Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.groups import Groups, singly

SINGULAR = 1e-10
"""An eigenvalue of a draw's cross-products, where all of the sample's are one."""
MAX_CELLS = 1 << 25
SUMS_OF_SQUARES = ("iid", "robust", "hc0", "hc1", "cluster")


def pairs(problem: Problem, draws: int, generator: np.random.Generator, unknown: Mask, singletons: bool) -> Draws:
    """`unknown` marks the coefficients that have no analytic error; with `singletons` a draw keeps its own."""
    block = problem.block
    groups = block.clusters[0] if block.clusters else singly(len(block.y))
    small = groups.size * block.x.shape[1] ** 2 <= MAX_CELLS
    if small and all(problem.nested) and problem.scheme.kind in SUMS_OF_SQUARES:
        results = _from_sums(problem, groups, draws, generator)
        return _replicated(lambda: next(results), draws, unknown)
    sampler = Pairs(block)
    return _replicated(lambda: _refit(problem, sampler.draw(generator), singletons), draws, unknown)


def blocks(
    problem: Problem, draws: int, generator: np.random.Generator, unknown: Mask, singletons: bool, length: int
) -> Draws:
    """The circular block bootstrap (Politis and Romano, 1992)."""
    block, n = problem.block._replace(units=None, periods=None), len(problem.block.y)

    def draw() -> Vector | None:
        starts = generator.integers(n, size=-(-n // length))
        drawn = block.take((starts[:, None] + np.arange(length)).ravel()[:n] % n)
        return _refit(problem, drawn.compacted(), singletons)

    return _replicated(draw, draws, unknown)


def _replicated(draw: Callable[[], Vector | None], draws: int, unknown: Mask) -> Draws:
    """`draw` gives the changes and then the errors, or None if the draw cannot tell the terms apart."""
    ignored = np.concatenate([np.zeros_like(unknown), unknown])

    def checked() -> Vector:
        found = draw()
        if found is None:
            raise EstimationError("singular", "the terms were collinear")
        return np.where(ignored, 1.0, found)

    return Draws(*np.hsplit(replicate(checked, draws), 2))


def _refit(problem: Problem, drawn: Block, singletons: bool) -> Vector | None:
    if not singletons:
        drawn = without_singletons(drawn)
    regressions, width = Regressions.of(MemoryRows.of(drawn), nested=problem.nested), drawn.x.shape[1]
    if np.linalg.svd(regressions.r[:, :-1], compute_uv=False)[-1] ** 2 < SINGULAR:
        return None
    fit = regressions.fit(regressions.outcome, regressions.columns(range(width)))
    # The root is mapped first, so that each of the model's coefficients is judged to have an error or not.
    covariance = regressions.covariance(fit._replace(root=problem.root @ fit.root), problem.scheme)
    return np.concatenate([problem.root @ fit.coefficients, covariance.errors])


def _from_sums(problem: Problem, groups: Groups, draws: int, generator: np.random.Generator) -> Iterator[Vector | None]:
    """What `_refit` gives, many draws at a time: a draw only weights each row's or cluster's cross-products."""
    block, root, (size, width) = problem.block, problem.root, (groups.size, problem.block.x.shape[1])
    weighted = block.weighted(block.x)
    products = np.stack([groups.sums(weighted * column[:, None]) for column in block.x.T])
    flat = np.ascontiguousarray(products.transpose(0, 2, 1)).reshape(width * width, size)
    scores = groups.sums(weighted * block.y[:, None])
    squares, rows = groups.sums(block.weighted(block.y**2)), groups.sums(block.counts)
    for count in chunk_sizes(draws, (size + width) * width):
        chosen = generator.integers(size, size=(count, size)) + size * np.arange(count)[:, None]
        copies = np.bincount(chosen.ravel(), minlength=count * size).reshape(count, size).astype(float)
        values, vectors = np.linalg.eigh((copies @ flat.T).reshape(count, width, width))
        regular = values[:, 0] >= SINGULAR
        inverse = (vectors / np.maximum(values, SINGULAR)[:, None, :]) @ vectors.swapaxes(1, 2)
        totals = copies @ scores
        changes: Matrix = (inverse @ totals[..., None])[..., 0]
        bread = root @ inverse
        if problem.scheme.kind == "iid":
            rss = np.maximum(copies @ squares - (changes * totals).sum(axis=1), 0)
            variances = (bread * root).sum(axis=2) * (rss / problem.df)[:, None]
        else:
            left = scores.T - (changes @ flat.reshape(width, -1)).reshape(count, width, size)
            factors = _factors(problem, copies @ rows)
            variances = (np.square(bread @ left) @ copies[..., None])[..., 0] * factors[:, None]
        found = np.hstack([changes @ root.T, np.sqrt(variances)])
        yield from (row if usable else None for row, usable in zip(found, regular, strict=True))


def _factors(problem: Problem, n: Vector) -> Vector:
    """Each draw's small-sample factor. Effects that are all nested in the clusters count as one parameter."""
    k = problem.block.x.shape[1] + bool(problem.nested)
    return np.asarray(problem.factor * (n - 1) / (n - k) * (problem.n - k) / (problem.n - 1))
