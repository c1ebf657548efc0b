"""What a study reads from each result: whether an interval holds the truth, a test rejects, or an estimate errs.

A truth is a number, the name of one that the draw gave, or a function of the result and those that the draw gave.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

import econcli
from econcli.result import rows_of
from tests.calibration.caveats import Caveat

COVERAGE, SIZE = 0.95, 0.05


class Reading(NamedTuple):
    """One check in one run. What the check does not measure is zero."""

    hit: float
    error: float = 0.0


class Check(NamedTuple):
    """`read(result, truths)` gives a Reading whose `hit` should average `nominal`, and whose `error` zero."""

    label: str
    read: Callable[[econcli.Result, dict], Reading]
    nominal: float | None
    has_bias: bool = False
    caveat: Caveat | None = None

    def despite(self, caveat):
        return self._replace(caveat=caveat)

    def rate_only(self):
        return self._replace(has_bias=False)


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


def _value(truth, result, truths):
    if callable(truth):
        return truth(result, truths)
    return truths[truth] if isinstance(truth, str) else truth


def between(low, truth, high):
    return np.nan if np.isnan(low) or np.isnan(high) else float(low <= truth <= high)


def within(estimate, truth, std_error):
    margin = ndtri(0.975) * std_error
    return Reading(between(estimate - margin, truth, estimate + margin), estimate - truth)


def covers(place, truth, limits="ci"):
    def read(result, truths):
        found, value = find(result, place), _value(truth, result, truths)
        hit = between(found[f"{limits}_low"], value, found[f"{limits}_high"])
        return Reading(hit, found.get("estimate", value) - value)

    return Check(f"`{place}`" if limits == "ci" else f"`{place}`, {limits}", read, COVERAGE, has_bias=limits == "ci")


def covers_by_error(place, truth):
    """The normal interval from a number's standard error."""

    def read(result, truths):
        found = find(result, place)
        return within(found["estimate"], _value(truth, result, truths), found["std_error"])

    return Check(f"`{place}`", read, COVERAGE, has_bias=True)


def bootstrap_covers(term, truth):
    """Each of a bootstrap's three intervals."""
    quantiles = (covers(row("bootstrap", term=term), truth, limits) for limits in ("percentile", "t"))
    return [covers_by_error(term, truth), *quantiles]


def predicts(truth, **regressors):
    """The interval of `predict` at one new row."""

    def read(result, _):
        (found,) = econcli.predict(result, {name: [value] for name, value in regressors.items()}).to_dicts()
        return Reading(between(found["ci_low"], truth, found["ci_high"]), found["fitted"] - truth)

    return Check("`predict`", read, COVERAGE, has_bias=True)


def centred(place, truth, column="estimate"):
    """For an estimate that has no interval."""

    def read(result, truths):
        return Reading(0.0, find(result, place)[column] - _value(truth, result, truths))

    return Check(f"`{place}`" if column == "estimate" else f"`{place}`, {column}", read, None, has_bias=True)


def centred_fit(name, truth):
    return Check(f"`{name}`", lambda result, _: Reading(0.0, result.fit[name] - truth), None, has_bias=True)


def _rejection(p_value):
    return Reading(np.nan if np.isnan(p_value) else float(p_value < SIZE))


def size(test):
    """The test's null is true."""
    return Check(f"test `{test}`", lambda result, _: _rejection(result.tests[test]["p_value"]), SIZE)


def sizes(*tests):
    return [size(test) for test in tests]


def size_at(place, column="p_value"):
    """The null of the p-value in a coefficient or a table's row is true."""
    label = f"test `{place}`" if column == "p_value" else f"test `{place}`, {column.removesuffix('_p_value')}"
    return Check(label, lambda result, _: _rejection(find(result, place)[column]), SIZE)
