"""Asymptotic p-values of Johansen's rank tests, from the gamma law with the statistic's mean and variance.

The coefficients are those of Jurgen A. Doornik, "Approximations to the asymptotic distributions of cointegration
tests", Journal of Economic Surveys 12 (1998), with the values that gretl has for them. With m common trends,
a mean or a variance is their product with (m^2, m, 1, [m = 1], [m = 2], sqrt m).
"""

import numpy as np
from scipy.special import gammaincc

from econcli.numerics.arrays import Vector

MOMENTS: dict[str, dict[str, tuple[tuple[float, ...], ...]]] = {
    "trace": {
        "n": ((2, -1.0, 0.07, 0.07, 0, 0), (3, -0.33, -0.55, 0, 0, 0)),
        "rc": ((2, 2.01, 0, 0.06, 0.05, 0), (3, 3.6, 0.75, -0.4, -0.3, 0)),
        "c": ((2, 1.05, -1.55, -0.5, -0.23, 0), (3, 1.8, 0, -2.8, -1.1, 0)),
        "rct": ((2, 4.05, 0.5, -0.23, -0.07, 0), (3, 5.7, 3.2, -1.3, -0.5, 0)),
        "ct": ((2, 2.85, -5.1, -0.1, -0.06, 1.35), (3, 4.0, 0.8, -5.8, -2.66, 0)),
    },
    "max_eigen": {
        "n": ((0, 6.0019, -2.7558, 0.67185, 0.1149, -2.7764), (0, 1.8806, -15.499, 1.1136, 0.070508, 14.714)),
        "rc": ((0, 5.9498, 0.43402, 0.04836, 0.018198, -2.3669), (0, 2.2231, -7.9064, 0.58592, -0.034324, 12.058)),
        "c": ((0, 5.8271, -1.6487, -1.6118, -0.25949, -1.5666), (0, 2.0785, -9.7846, -3.368, -0.24528, 13.074)),
        "rct": ((0, 5.8658, 2.5595, -0.34443, -0.077991, -1.7552), (0, 1.9955, -5.5428, 1.2425, 0.41949, 12.841)),
        "ct": ((0, 5.6364, -0.90531, -3.5166, -0.47966, -0.21447), (0, 2.0899, -5.3303, -7.1523, -0.2526, 12.393)),
    },
}


def rank_p_values(test: str, statistics: Vector, trend: str) -> Vector:
    """For the statistics of ranks 0 to K - 1."""
    m = np.arange(len(statistics), 0, -1)
    mean, variance = np.array(MOMENTS[test][trend]) @ np.array([m**2, m, np.ones(len(m)), m == 1, m == 2, np.sqrt(m)])
    return np.asarray(gammaincc(mean**2 / variance, statistics * mean / variance))
