"""The ways to sum scores. A model offers its scores and its bread; which sum lies between them is decided here."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from econcli.errors import DataError
from econcli.inference.kernels import check_lags, default_lags, kernel_sum, periods_of_copies
from econcli.notices import warn
from econcli.numerics.arrays import Matrix
from econcli.numerics.blocks import Block, Rows, inner
from econcli.numerics.groups import Groups, cluster_sets

FEW_CLUSTERS = 30
OVER_TIME = ("hac", "dk")
BY_CLUSTER = ("cr2", "cr3")
BY_LEVERAGE = ("hc2", "hc3", *BY_CLUSTER)

Scores = Callable[[Block], Matrix]
"""A block's scores, one row each, already times the row's whole weight."""


class Scheme(NamedTuple):
    """The covariance that the user chose."""

    kind: str = "iid"
    """A value of `--vcov`, or `cluster`."""
    clusters: tuple[str, ...] = ()
    each_own_df: bool = False
    lags: int | None = None
    kernel: str = "bartlett"


class Meat(NamedTuple):
    """A sum of products of scores."""

    plain: Matrix
    """With no small-sample factor."""
    adjusted: Matrix
    """Times G/(G - 1) for clusters, or T/(T - 1) for Driscoll-Kraay; otherwise the same."""
    groups: int | None
    """That G, the least of several, or T."""
    details: dict[str, Any]


def sum_scores(rows: Rows, scores: Scores, scheme: Scheme) -> Meat:
    """Over clusters if the scheme has any, over time for `hac` and `dk`, and otherwise row by row."""
    if scheme.clusters:
        return _clustered(rows, scores, scheme)
    if scheme.kind in OVER_TIME:
        return _over_time(rows.held(f"--vcov {scheme.kind}").whole(), scores, scheme)

    def products(block: Block) -> Matrix:
        own = scores(block) if block.counts is None else scores(block) / np.sqrt(block.counts)[:, None]
        return inner(own, own)

    meat = rows.sum(products)
    return Meat(meat, meat, None, {})


def check_clusters(name: str, count: int) -> None:
    if count < 2:
        hint = "cluster on a column with more levels, or use --vcov robust"
        raise DataError("one_cluster", f"all rows of the sample are in one cluster of '{name}'", hint)
    if count < FEW_CLUSTERS:
        warn("few_clusters", f"'{name}' has only {count} clusters, so clustered errors may be too small")


def _clustered(rows: Rows, scores: Scores, scheme: Scheme) -> Meat:
    sizes = [groups.size for groups in rows.first().clusters]
    counts = dict(zip(scheme.clusters, sizes, strict=False))
    for name, count in counts.items():
        check_clusters(name, count)

    def cluster_sums(block: Block) -> list[Matrix]:
        own = scores(block)
        return [groups.sums(own) for groups in block.clusters]

    signs = [1 if len(ways) % 2 else -1 for ways in cluster_sets(len(counts))]
    terms = np.array([sign * (s.T @ s) for sign, s in zip(signs, rows.sum(cluster_sums, max(sizes)), strict=True)])
    least = min(counts.values())
    groups = np.array(sizes if scheme.each_own_df else [least] * len(sizes))
    return Meat(terms.sum(axis=0), np.tensordot(groups / (groups - 1), terms, 1), least, {"clusters": counts})


def _over_time(block: Block, scores: Scores, scheme: Scheme) -> Meat:
    own, units = scores(block), block.units
    periods = np.arange(len(own)) if block.periods is None else block.periods
    if block.counts is not None and scheme.kind == "hac":
        copies = block.counts.astype(np.int64)
        own = np.repeat(own / block.counts[:, None], copies, axis=0)
        periods = np.arange(len(own)) if block.periods is None else periods_of_copies(periods, copies)
        units = None if units is None else np.repeat(units, copies)
    distinct, codes = np.unique(periods, return_inverse=True)
    count = len(distinct)
    if count < 2:
        raise DataError("one_period", f"--vcov {scheme.kind} needs more than one period", "use --vcov robust")
    lags = default_lags(count) if scheme.lags is None else scheme.lags
    if scheme.kind == "dk" or units is None or units[0] == units[-1]:
        check_lags(lags, distinct[-1] - distinct[0] + 1)
    details = {"lags": lags, "kernel": scheme.kernel}
    if scheme.kind == "hac":
        meat = kernel_sum(own, periods, units, lags, scheme.kernel)
        return Meat(meat, meat, None, details)
    meat = kernel_sum(Groups(codes, count).sums(own), distinct, None, lags, scheme.kernel)
    return Meat(meat, meat * (count / (count - 1)), count, {**details, "periods": count})
