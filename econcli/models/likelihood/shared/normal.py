"""Pieces of normal likelihoods that stay exact far into the tails."""

import math
from typing import Any

import numpy as np
from scipy import special

from econcli.models.likelihood.shared.jets import Curve
from econcli.numerics.arrays import Vector
from econcli.numerics.expression import Jet
from econcli.numerics.functions import log_normal_density

FAR_TAIL = -30.0
"""Above this, neither the normal density nor its integral comes near underflow."""


def log_cdf(z: Vector) -> Curve:
    """Its first derivative is the inverse Mills ratio."""
    cdf = special.ndtr(z)
    value, mills = np.log(cdf), np.exp(log_normal_density(z)) / cdf
    if (far := z < FAR_TAIL).any():
        value[far] = special.log_ndtr(z[far])
        mills[far] = math.sqrt(2 / math.pi) / special.erfcx(-z[far] / math.sqrt(2))
    return Curve(value, mills, -mills * (mills + z))


def location_scale(z: Vector, log_sigma: Any, curve: Curve, density: Any) -> Jet:
    """A curve in z = (y - m)/sigma as a function of m and log sigma. Where it is a `density`, it becomes that of y."""
    sigma = np.exp(log_sigma)
    bend = curve.second * z + curve.first
    return Jet(
        curve.value - density * log_sigma,
        {0: -curve.first / sigma, 1: -z * curve.first - density},
        {(0, 0): curve.second / sigma**2, (0, 1): bend / sigma, (1, 1): z * bend},
    )


def normal_regression(residual: Vector, log_sigma: Any) -> Jet:
    """The log density of y = m + residual, as a function of m and log sigma."""
    z = residual / np.exp(log_sigma)
    return location_scale(z, log_sigma, Curve(log_normal_density(z), -z, np.full(len(z), -1.0)), 1.0)
