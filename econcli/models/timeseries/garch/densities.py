"""The log density of a residual u of variance h, with its derivatives."""

from typing import NamedTuple

import numpy as np
from scipy import special

from econcli.numerics.arrays import Vector


class Shape(NamedTuple):
    """Derivatives that involve the degrees of freedom."""

    first: Vector
    second: float
    with_u: Vector
    with_h: Vector


class Density(NamedTuple):
    total: float
    u: Vector
    h: Vector
    uu: Vector
    uh: Vector
    hh: Vector
    shape: Shape | None = None


def normal(u: Vector, h: Vector) -> Density:
    precision = 1 / h
    scaled = u * precision
    squares = u * scaled
    total = -(len(u) * np.log(2 * np.pi) + np.log(h).sum() + squares.sum()) / 2
    return Density(
        total, -scaled, (squares - 1) * precision / 2, -precision, scaled * precision, (0.5 - squares) * precision**2
    )


def student(u: Vector, h: Vector, nu: float) -> Density:
    """Scaled to variance h."""
    room, power, squares = nu - 2, (nu + 1) / 2, u * u
    inverse = 1 / (room * h + squares)
    share, logs = squares * inverse, np.log1p(squares / (room * h))
    constant = np.log(special.poch(nu / 2, 0.5)) - np.log(np.pi * room) / 2
    slope = (special.digamma(power) - special.digamma(nu / 2) - 1 / room) / 2
    bend = (special.zeta(2, power) - special.zeta(2, nu / 2)) / 4 + 0.5 / room**2
    return Density(
        len(u) * constant - np.log(h).sum() / 2 - power * logs.sum(),
        -2 * power * u * inverse,
        (power * share - 0.5) / h,
        -2 * power * inverse * (1 - 2 * share),
        2 * power * room * u * inverse**2,
        (0.5 - power * share * (2 - share)) / h**2,
        Shape(
            slope - logs / 2 + power * share / room,
            len(u) * bend + share.sum() / room - power * (share @ (2 - share)) / room**2,
            u * inverse * (2 * power * h * inverse - 1),
            share * (0.5 / h - power * inverse),
        ),
    )
