"""The shared options of inference, checked against each other and turned into what the mathematics takes."""

from typing import TypeVar

import numpy as np

from econcli.data.observations import Observations
from econcli.errors import UsageError, listing
from econcli.inference.scores import BY_CLUSTER, OVER_TIME, Scheme
from econcli.options.shared import (
    DEFAULT_SEED,
    BootstrapOptions,
    MultiwayOptions,
    SampleOptions,
    SandwichOptions,
    SeedOptions,
    UnitOptions,
    VcovOptions,
    WeightOptions,
)
from econcli.spec.names import column_list, column_named

Own = TypeVar("Own", bound=UnitOptions)


def scheme_of(options: VcovOptions, default: str = "iid") -> Scheme:
    """The covariance chosen. Which kinds a command offers is declared by the type of its `vcov` option."""
    if not isinstance(options, SandwichOptions):
        return Scheme(options.vcov or default)
    clusters = tuple(name.name for name in column_list(options.cluster))
    kind = options.vcov or default
    if clusters and options.vcov in (None, "robust"):
        kind = "cluster"
    elif clusters and kind not in BY_CLUSTER:
        options.refuse("cluster", where=f"with --vcov {kind}", hint="leave out one of the two")
    if kind in BY_CLUSTER and len(clusters) != 1:
        raise UsageError("bad_option", f"--vcov {kind} needs one cluster variable", "give it with --cluster COL")
    if len(clusters) > 1 and not isinstance(options, MultiwayOptions):
        raise UsageError("option_not_offered", "this command clusters one way only", "give --cluster one column")
    if len(clusters) < 2 and isinstance(options, MultiwayOptions):
        options.refuse("cluster_df", where="without clusters in several ways")
    if kind not in OVER_TIME:
        options.refuse("hac_lags", "kernel", where="without a HAC covariance", hint="add --vcov hac")
    timed = isinstance(options, SampleOptions) and options.time is not None
    if kind == "dk" and not timed:
        raise UsageError("bad_option", "--vcov dk needs the periods", "name their column with --time")
    if kind == "hac" and timed and isinstance(options, WeightOptions):
        options.refuse("frequency_weights", where="with --vcov hac and --time, since copies would share a period")
    each = isinstance(options, MultiwayOptions) and options.cluster_df == "each"
    return Scheme(kind, clusters, each, options.hac_lags, options.kernel or "bartlett")


def clustered_by_unit(options: Own) -> Own:
    """The options as if `--cluster` named the `--id` column."""
    unit = column_named(options.id)
    assert unit is not None
    return options.replace(cluster=f"`{unit.name}`")


def needs_time(sample: Observations, scheme: Scheme) -> bool:
    """The `timed` argument of `Observations.rows`. A HAC sum also needs each period to come once in a unit."""
    if scheme.kind == "hac":
        sample.in_memory("--vcov hac").check_periods()
    return scheme.kind in OVER_TIME


def generator_of(options: SeedOptions) -> np.random.Generator:
    return np.random.default_rng(DEFAULT_SEED if options.seed is None else options.seed)


def bootstrap_type_of(options: BootstrapOptions, offered: tuple[str, ...] = ("pairs",)) -> str | None:
    """None without `--bootstrap`; the first type offered is the default."""
    if options.bootstrap is None:
        options.refuse("bootstrap_type", "seed", where="without --bootstrap", hint="add --bootstrap 999")
        return None
    if options.bootstrap_type not in (None, *offered):
        message = f"--bootstrap-type {options.bootstrap_type} is not offered here"
        raise UsageError("option_not_offered", message, f"use {listing(offered)}")
    return options.bootstrap_type or offered[0]
