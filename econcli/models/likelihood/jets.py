"""Building a log-likelihood from parts, with its derivatives in the indexes carried along."""

from typing import Any

from econcli.models.likelihood.normal import Curve
from econcli.numerics.expression import Jet, Partials


def along(index: int, curve: Curve) -> Jet:
    """A function of one index."""
    return Jet(curve.value, {index: curve.first}, {(index, index): curve.second})


def renumbered(jet: Jet, *indexes: int) -> Jet:
    """A jet whose variables 0, 1, ... are these indexes, in rising order, of a larger model."""
    first = {indexes[i]: part for i, part in jet.first.items()}
    return Jet(jet.value, first, {(indexes[i], indexes[j]): part for (i, j), part in jet.second.items()})


def plus(*jets: Jet) -> Jet:
    def merged(parts: list[Partials]) -> Partials:
        return {key: sum(part[key] for part in parts if key in part) for key in {k for part in parts for k in part}}

    return Jet(sum(jet.value for jet in jets), merged([j.first for j in jets]), merged([j.second for j in jets]))


def times(factor: Any, jet: Jet) -> Jet:
    """`factor` does not depend on the indexes."""
    first = {key: factor * part for key, part in jet.first.items()}
    return Jet(factor * jet.value, first, {key: factor * part for key, part in jet.second.items()})


def composed(outer: Curve, inner: Jet) -> Jet:
    """A function of a jet, given its value and derivatives at the jet's value."""
    first = inner.first
    squares = {(i, j): outer.second * first[i] * first[j] for i in first for j in first if i <= j}
    return plus(times(outer.first, inner), Jet(0.0, {}, squares))._replace(value=outer.value)
