"""Mapping a parameter with a limited range onto the whole line, for a search or an interval."""

from typing import Literal

import numpy as np

Scale = Literal["log", "atanh"]
"""The scale on which a positive parameter, or a correlation, is unbounded."""


def unbounded(value: float, scale: Scale | None) -> tuple[float, float, float]:
    """A parameter on that scale, with the first two derivatives of the mapping. Not finite outside its range."""
    value = np.float64(value)
    if scale == "log":
        return np.log(value), 1 / value, -1 / value**2
    if scale == "atanh":
        slope = 1 / (1 - value**2)
        return np.arctanh(value), slope, 2 * value * slope**2
    return value, 1.0, 0.0


def bounded(value: float, scale: Scale) -> float:
    """The inverse of `unbounded`."""
    return float(np.exp(value) if scale == "log" else np.tanh(value))
