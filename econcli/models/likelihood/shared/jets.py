"""Building a log-likelihood from parts, with its derivatives in the indexes carried along."""

from typing import Any, NamedTuple

from econcli.numerics.arrays import Vector
from econcli.numerics.expression import Jet, Partials


class Curve(NamedTuple):
    """A function of one variable in each row, with its first two derivatives."""

    value: Vector
    first: Vector
    second: Vector


def along(index: int, curve: Curve) -> Jet:
    """A function of one index."""
    return Jet(curve.value, {index: curve.first}, {(index, index): curve.second})


def renumbered(jet: Jet, *indexes: int) -> Jet:
    """A jet whose variables 0, 1, ... are these indexes, in rising order, of a larger model."""
    first = {indexes[i]: part for i, part in jet.first.items()}
    return Jet(jet.value, first, {(indexes[i], indexes[j]): part for (i, j), part in jet.second.items()})


def plus(a: Jet, b: Jet) -> Jet:
    def merged(one: Partials, other: Partials) -> Partials:
        return one | {key: one[key] + part if key in one else part for key, part in other.items()}

    return Jet(a.value + b.value, merged(a.first, b.first), merged(a.second, b.second))


def minus(a: Jet, b: Jet) -> Jet:
    return plus(a, times(-1.0, b))


def times(factor: Any, jet: Jet) -> Jet:
    """`factor` does not depend on the indexes."""
    first = {key: factor * part for key, part in jet.first.items()}
    return Jet(factor * jet.value, first, {key: factor * part for key, part in jet.second.items()})


def composed(outer: Curve, inner: Jet) -> Jet:
    """A function of a jet, given its value and derivatives at the jet's value."""
    bend = Jet(0.0, {}, squares(outer.second, inner.first))
    return plus(times(outer.first, inner), bend)._replace(value=outer.value)


def squares(factor: Vector, first: Partials) -> Partials:
    """`factor` times the outer product of a gradient."""
    scaled = {i: factor * part for i, part in first.items()}
    return {(i, j): scaled[i] * first[j] for i in first for j in first if i <= j}
