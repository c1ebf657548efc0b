"""A study draws data from known parameters, fits a model, and reads each of its checks from the result."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

import econcli
from econcli.result import rows_of

SIMULATING = {"bootstrap", "draws"}


class Reading(NamedTuple):
    """One check in one replication. What the check does not measure is zero."""

    hit: float
    error: float = 0.0


@dataclass(frozen=True)
class Check:
    """`read(result, truths)` gives a Reading whose `hit` should average `nominal`, and whose `error` zero."""

    label: str
    read: Callable[[econcli.Result, dict], Reading]
    nominal: float | None
    has_bias: bool = False
    explanation: str = ""

    def because(self, explanation):
        return replace(self, explanation=explanation)


class Study:
    """`draw(rng, n)` returns columns and, under the key `truths`, any true values that vary between replications."""

    def __init__(self, name, draw, n, call, *checks, replications=500):
        self.name, self.draw, self.n, self.call = name, draw, n, call
        self.checks, self.replications = checks, replications

    def replicate(self, index, scale=1.0):
        """A Reading for each check. The name and the index fix the seed, so that nobody chooses it."""
        rng = np.random.default_rng([zlib.crc32(self.name.encode()), index])
        columns = self.draw(rng, round(self.n * scale))
        truths = columns.pop("truths", {})
        try:
            result = self.call(columns, int(rng.integers(2**31)))
        except econcli.EstimationError:
            return [Reading(np.nan, np.nan)] * len(self.checks)
        return [check.read(result, truths) for check in self.checks]

    def simulate(self, replications=None, scale=1.0):
        """Replications by checks by (hit, error); NaN where the fit was refused or the number is undefined."""
        return np.array([self.replicate(index, scale) for index in range(replications or self.replications)], float)


def fit(command, spec, **options):
    def call(columns, seed):
        seeded = {"seed": seed} if SIMULATING & set(options) else {}
        return getattr(econcli, command)(columns, spec, **options, **seeded)

    return call


class Place(NamedTuple):
    """The one row of a table whose columns have these values."""

    table: str
    where: dict[str, Any]

    def __str__(self):
        return " ".join([self.table, *map(str, self.where.values())])


def row(table, **where):
    return Place(table, where)


def find(result, place):
    """A row of a table, or the coefficient of that name."""
    if isinstance(place, str):
        return result.coefficients[place]
    table = result.tables[place.table]
    (index,) = np.flatnonzero(np.all([np.asarray(table[key]) == value for key, value in place.where.items()], axis=0))
    (found,) = rows_of({key: column[index : index + 1] for key, column in table.items()})
    return {key: np.nan if value is None else value for key, value in found.items()}


def between(low, truth, high):
    return np.nan if np.isnan(low) or np.isnan(high) else float(low <= truth <= high)


def _value(truth, truths):
    return truths[truth] if isinstance(truth, str) else truth


def covers(place, truth, draws=None, limits="ci"):
    """The interval holds the truth: a number, or the name of one that the draw gave.

    Between the interpolated 2.5% and 97.5% quantiles of B `draws` lies 0.95 (B - 1)/(B + 1) of their law.
    """

    def read(result, truths):
        found, value = find(result, place), _value(truth, truths)
        hit = between(found[f"{limits}_low"], value, found[f"{limits}_high"])
        return Reading(hit, found.get("estimate", value) - value)

    nominal = 0.95 * (draws - 1) / (draws + 1) if draws else 0.95
    label = f"`{place}`" if limits == "ci" else f"`{place}`, {limits}"
    return Check(label, read, nominal, has_bias=limits == "ci")


def within(estimate, truth, std_error):
    """For a number that comes with an error but no interval."""
    margin = ndtri(0.975) * std_error
    return Reading(between(estimate - margin, truth, estimate + margin), estimate - truth)


def covers_by_error(place, truth):
    def read(result, _):
        found = find(result, place)
        return within(found["estimate"], truth, found["std_error"])

    return Check(f"`{place}`", read, 0.95, has_bias=True)


def centred(place, truth, column="estimate"):
    """For an estimate that has no interval."""

    def read(result, truths):
        return Reading(0.0, find(result, place)[column] - _value(truth, truths))

    return Check(f"`{place}`", read, None, has_bias=True)


def centred_fit(name, truth):
    return Check(f"`{name}`", lambda result, _: Reading(0.0, result.fit[name] - truth), None, has_bias=True)


def _rejection(p_value):
    return Reading(np.nan if np.isnan(p_value) else float(p_value < 0.05))


def size(test):
    """The test's null is true."""
    return Check(f"test `{test}`", lambda result, _: _rejection(result.tests[test]["p_value"]), 0.05)


def sizes(*tests):
    return [size(test) for test in tests]


def size_at(place, column="p_value"):
    """The null of the p-value in a coefficient or a table's row is true."""
    label = f"test `{place}`" if column == "p_value" else f"test `{place}`, {column.removesuffix('_p_value')}"
    return Check(label, lambda result, _: _rejection(find(result, place)[column]), 0.05)
