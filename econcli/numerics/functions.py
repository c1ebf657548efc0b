"""The functions of the expression language on arrays, with their derivatives. NaN is "undefined" throughout."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

Elementwise = Callable[..., Any]
LOG_2PI = math.log(2 * math.pi)


class Smooth(NamedTuple):
    """A function of one argument. Its derivatives take the argument x and the value f."""

    value: Elementwise
    first: Elementwise
    second: Elementwise


def _special(name: str, *leading: int) -> Elementwise:
    """A function of scipy.special, which is slow to import and so is left until it is called."""

    def call(x: Any) -> Any:
        from scipy import special

        return getattr(special, name)(*leading, x)

    return call


def log_normal_density(x: Any) -> Any:
    return -0.5 * x * x - LOG_2PI / 2


def normal_density(x: Any) -> Any:
    return np.exp(log_normal_density(x))


def _mills(x: Any, log_cdf: Any) -> Any:
    return np.exp(log_normal_density(x) - log_cdf)


def _flat(x: Any, f: Any) -> float:
    return 0.0


def _logarithm(value: Elementwise, base: float) -> Smooth:
    return Smooth(value, lambda x, f: 1 / (x * math.log(base)), lambda x, f: -1 / (x * x * math.log(base)))


_expit = _special("expit")

SMOOTH = {
    "neg": Smooth(np.negative, lambda x, f: -1.0, _flat),
    "log": _logarithm(np.log, math.e),
    "log2": _logarithm(np.log2, 2),
    "log10": _logarithm(np.log10, 10),
    "log1p": Smooth(np.log1p, lambda x, f: 1 / (1 + x), lambda x, f: -1 / (1 + x) ** 2),
    "exp": Smooth(np.exp, lambda x, f: f, lambda x, f: f),
    "sqrt": Smooth(np.sqrt, lambda x, f: 0.5 / f, lambda x, f: -0.25 / (f * x)),
    "abs": Smooth(np.abs, lambda x, f: np.sign(x), _flat),
    "sign": Smooth(np.sign, _flat, _flat),
    "floor": Smooth(np.floor, _flat, _flat),
    "round": Smooth(np.round, _flat, _flat),
    "sin": Smooth(np.sin, lambda x, f: np.cos(x), lambda x, f: -f),
    "cos": Smooth(np.cos, lambda x, f: -np.sin(x), lambda x, f: -f),
    "tan": Smooth(np.tan, lambda x, f: 1 + f * f, lambda x, f: 2 * f * (1 + f * f)),
    "atan": Smooth(np.arctan, lambda x, f: 1 / (1 + x * x), lambda x, f: -2 * x / (1 + x * x) ** 2),
    "asinh": Smooth(np.arcsinh, lambda x, f: (1 + x * x) ** -0.5, lambda x, f: -x * (1 + x * x) ** -1.5),
    "tanh": Smooth(np.tanh, lambda x, f: 1 - f * f, lambda x, f: -2 * f * (1 - f * f)),
    "normpdf": Smooth(normal_density, lambda x, f: -x * f, lambda x, f: (x * x - 1) * f),
    "normcdf": Smooth(_special("ndtr"), lambda x, f: normal_density(x), lambda x, f: -x * normal_density(x)),
    "logistic": Smooth(_expit, lambda x, f: f * _expit(-x), lambda x, f: f * _expit(-x) * (1 - 2 * f)),
    "lgamma": Smooth(_special("gammaln"), lambda x, f: _special("psi")(x), lambda x, f: _special("polygamma", 1)(x)),
    # The logarithms of those that underflow in a tail; `log(normcdf(x))` is evaluated as the first of these.
    "log normcdf": Smooth(_special("log_ndtr"), _mills, lambda x, f: -_mills(x, f) * (x + _mills(x, f))),
    "log normpdf": Smooth(log_normal_density, lambda x, f: -x, lambda x, f: -1.0),
    "log logistic": Smooth(_special("log_expit"), lambda x, f: _expit(-x), lambda x, f: -_expit(x) * _expit(-x)),
    "log exp": Smooth(np.positive, lambda x, f: 1.0, _flat),
}


def _comparison(compare: Elementwise) -> Elementwise:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b))


def _and(a: Any, b: Any) -> Any:
    """False wins over undefined, as in SQL and R."""
    return np.where((a == 0) | (b == 0), 0.0, np.where(np.isnan(a) | np.isnan(b), np.nan, 1.0))


def _not(a: Any) -> Any:
    return np.where(np.isnan(a), np.nan, a == 0)


def _among(a: Any, *choices: Any) -> Any:
    found = np.False_
    for choice in choices:
        found = found | (a == choice)
    return np.where(np.isnan(a), np.nan, found)


def _power(a: Any, b: Any) -> Any:
    """IEEE arithmetic makes NaN^0 and 1^NaN equal 1, which would turn a missing value into a number."""
    if np.ndim(b) == 0 and b != 0 and not np.isnan(b):
        return a ** float(b)
    return np.where(np.isnan(a) | np.isnan(b), np.nan, np.power(a, b))


FUNCTIONS: dict[str, Elementwise] = {
    **{name: function.value for name, function in SMOOTH.items()},
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": _power,
    "min": np.minimum,
    "max": np.maximum,
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "in": _among,
    "and": _and,
    "or": lambda a, b: _not(_and(_not(a), _not(b))),
    "not": _not,
    "is_missing": lambda a: np.where(np.isnan(a), 1.0, 0.0),
    "ifelse": lambda condition, a, b: np.where(np.isnan(condition), np.nan, np.where(condition != 0, a, b)),
}
