"""Covariances of least squares that correct each residual for its leverage: HC2, HC3, CR2 and CR3.

A block here is whitened: y is the residual, and x holds the regressors, orthonormal under the weights and with the
effects projected out.
"""

from typing import NamedTuple

import numpy as np

from econcli import progress
from econcli.errors import counted
from econcli.inference.covariance import Covariance
from econcli.inference.leverage.clusters import ClusterHat, inflation, too_many_levels
from econcli.inference.leverage.satterthwaite import Satterthwaite
from econcli.inference.scores import Scheme, check_clusters
from econcli.notices import warn
from econcli.numerics.arrays import Mask, Matrix, Vector
from econcli.numerics.blocks import Block
from econcli.numerics.effects.absorb import demean
from econcli.numerics.effects.dummies import Dummies, finest

MAX_LEVELS = 6_000
"""Of the effects whose cross-products are inverted."""
MAX_REFIT_CELLS = 2e9
NEGLIGIBLE = 1e-9


class Adjusted(NamedTuple):
    x: Matrix
    """The block's x, corrected so that its products with the weighted residuals are the adjusted scores."""
    lost: Matrix
    """The part of x'x = I that comes from residuals which the model forces to zero."""
    hat: ClusterHat | None = None


def leverage_covariance(block: Block, root: Matrix, scheme: Scheme, df: float) -> Covariance:
    """`root` turns whitened coefficients into the model's; `df` is n - K."""
    if scheme.clusters:
        return _by_cluster(block, root, scheme)
    x, lost, _ = adjusted(block, scheme.kind)
    scores = x * block.weighted(block.y if block.counts is None else block.y / np.sqrt(block.counts))[:, None]
    return Covariance(root, scores.T @ scores, scheme.kind, df, {"factor": 1.0}, _unknown(root, lost, scheme.kind))


def adjusted(block: Block, kind: str) -> Adjusted:
    power = 0.5 if kind.endswith("2") else 1.0
    weights = block.row_weights
    roots = np.sqrt(weights)[:, None]
    if kind.startswith("cr"):
        hat = ClusterHat(block.x * roots, cluster_dummies(block, weights), block.clusters[0])
        if not hat.affordable or hat.dummies.size > MAX_LEVELS:
            raise too_many_levels(kind, hat.dummies.size)
        x, lost = hat.adjusted(power)
        return Adjusted(x / roots, lost, hat)
    factors = inflation(_leverage(block, weights, kind), power)
    exact = (block.x * roots)[factors == 0]
    if len(exact):
        message = f"the model fits {counted(len(exact), 'row')} exactly (leverage 1), and {kind} leaves such rows out"
        warn("leverage_one", f"{message}; an estimate that depends on them has too small an error, or none")
    return Adjusted(block.x * factors[:, None], exact.T @ exact)


def _leverage(block: Block, weights: Vector, kind: str) -> Vector:
    """Of each row, or of each of its copies under frequency weights."""
    leverage: Vector = weights * np.einsum("ij,ij->i", block.x, block.x)
    if block.effects:
        main, *others = finest(block.effects)
        dummies = Dummies.of(weights, main, others)
        if dummies.size > MAX_LEVELS:
            raise too_many_levels(kind, dummies.size)
        leverage += dummies.leverage()
    return leverage if block.counts is None else leverage / block.counts


def cluster_dummies(block: Block, weights: Vector) -> Dummies:
    """Effects within the clusters are orthogonal to regressors and residuals there, so alone they change nothing."""
    effects = finest(block.effects)
    nested = [effect for effect in effects if effect.lies_within(block.clusters[0])]
    if len(nested) == len(effects):
        return Dummies.of(weights, None, [])
    main = nested[0] if nested else None
    return Dummies.of(weights, main, [effect for effect in effects if effect is not main])


def _by_cluster(block: Block, root: Matrix, scheme: Scheme) -> Covariance:
    clusters, kind = block.clusters[0], scheme.kind
    check_clusters(scheme.clusters[0], clusters.size)
    factor = (clusters.size - 1) / clusters.size if kind == "cr3" else 1.0
    details = {"clusters": {scheme.clusters[0]: clusters.size}, "factor": factor}
    if not len(root):
        return Covariance(root, root, kind, clusters.size - 1, details)
    contrast_df = None
    if kind == "cr3" and _refitting_is_cheaper(block):
        sums, lost = _refitted(block)
    else:
        x, lost, hat = adjusted(block, kind)
        sums = clusters.sums(x * block.weighted(block.y)[:, None])
        if kind == "cr2" and hat is not None:
            contrast_df = Satterthwaite(hat, x * np.sqrt(hat.dummies.weights)[:, None], root)
    unknown = _unknown(root, lost, kind)
    return Covariance(root, factor * (sums.T @ sums), kind, clusters.size - 1, details, unknown, contrast_df)


def _unknown(root: Matrix, lost: Matrix, kind: str) -> Mask | None:
    """The estimates of whose variance the residuals say nothing; for CR3, those that some cluster is needed for."""
    shares = ((root @ lost) * root).sum(axis=1) / (root * root).sum(axis=1)
    unknown: Mask = shares > (NEGLIGIBLE if kind == "cr3" else 1 - NEGLIGIBLE)
    if not unknown.any():
        return None
    terms = counted(int(unknown.sum()), "term")
    if kind == "cr3":
        warn("undefined_error", f"cr3 gives no error for {terms} that cannot be estimated with some cluster left out")
    else:
        warn("undefined_error", f"{kind} gives no error for {terms} resting only on rows that are fitted exactly")
    return unknown


def _refitting_is_cheaper(block: Block) -> bool:
    """It is with few clusters that each meet many absorbed levels."""
    levels = cluster_dummies(block, np.ones(len(block.y))).size
    cells = block.clusters[0].size * len(block.y) * (block.x.shape[1] + 10)
    return cells <= MAX_REFIT_CELLS and levels > 500 and levels**3 > 1000 * len(block.y)


def _refitted(block: Block) -> tuple[Matrix, Matrix]:
    """The change in the whitened estimates as each cluster is left out, and the directions then not identified."""
    clusters, width = block.clusters[0], block.x.shape[1]
    changes, lost = np.empty((clusters.size, width)), np.zeros((width, width))
    for cluster in progress.track(range(clusters.size), "Leaving out clusters"):
        rest = block.take(np.flatnonzero(clusters.codes != cluster))
        columns = demean(np.column_stack([rest.x, rest.y]), rest.compacted().effects, rest.weights)
        products = columns.T @ rest.weighted(columns)
        values, vectors = np.linalg.eigh(products[:-1, :-1])
        factors = inflation(1 - values, 1.0)
        changes[cluster] = vectors @ (factors * (vectors.T @ products[:-1, -1]))
        lost += (vectors * (factors == 0)) @ vectors.T
    return changes, lost
