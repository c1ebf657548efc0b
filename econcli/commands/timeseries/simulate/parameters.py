"""From the numbers typed after `simulate` to a process."""

import math
from collections.abc import Sequence

import numpy as np

from econcli.errors import UsageError, counted
from econcli.models.timeseries.processes import Garch, Varma
from econcli.numerics.arrays import Matrix, Vector
from econcli.options.simulate import SimulateOptions

MAX_STATE = 500
"""Series times lags, AR and MA together."""


def varma_of(kind: str, options: SimulateOptions) -> Varma:
    ar, ma = [_matrix(text, "--ar") for text in options.ar], [_matrix(text, "--ma") for text in options.ma]
    intercept = None if options.intercept is None else _list(options.intercept, "--intercept")
    impact = None if options.impact is None else _matrix(options.impact, "--impact")
    if kind == "arma":
        if options.sigma == 0:
            raise UsageError("bad_option", "--sigma cannot be 0", "give a number above 0")
        size, impact = 1, np.array([[options.sigma or 1.0]])
        ar, ma = [_list(text, "--ar")[None] for text in options.ar], [_list(text, "--ma")[None] for text in options.ma]
    else:
        size = _size({"--ar": ar, "--ma": ma, "--impact": [] if impact is None else [impact]}, intercept)
    if intercept is not None and len(intercept) != size:
        message = f"--intercept has {counted(len(intercept), 'number')} for {size} series"
        raise UsageError("bad_option", message, "give one for each series")
    ar_lags, ma_lags = (np.hstack([np.empty((size, 0)), *matrices]) for matrices in (ar, ma))
    _check_state(max(size, ar_lags.shape[1] + ma_lags.shape[1]))
    intercept = np.zeros(size) if intercept is None else intercept
    return Varma(ar_lags, ma_lags, intercept, np.eye(size) if impact is None else impact)


def garch_of(options: SimulateOptions) -> Garch:
    alpha, beta = _list(options.alpha or 0.0, "--alpha"), _list(options.beta or 0.0, "--beta")
    if (alpha < 0).any() or (beta < 0).any():
        raise UsageError("bad_option", "--alpha and --beta cannot be negative", "give numbers from 0")
    order = max(len(alpha), len(beta))
    _check_state(2 * order)
    assert options.omega is not None
    return Garch(
        options.omega, np.pad(alpha, (0, order - len(alpha))), np.pad(beta, (0, order - len(beta))), options.nu
    )


def _size(matrices: dict[str, list[Matrix]], intercept: Vector | None) -> int:
    """The number of series, on which all that was given must agree."""
    given: Sequence[tuple[str, Matrix]] = [(flag, matrix) for flag, some in matrices.items() for matrix in some]
    if not given:
        if intercept is None:
            raise UsageError("missing_option", "varma needs a matrix", "add one, such as --ar '0.5,0.3;-0.4,0.7'")
        return len(intercept)
    size = len(given[0][1])
    for flag, matrix in given:
        if matrix.shape != (size, size):
            message = f"{flag} is {matrix.shape[0]} by {matrix.shape[1]}, where {size} by {size} is needed"
            hint = "write square matrices of one size, as in '0.5,0.3;-0.4,0.7'; repeat --ar or --ma for each lag"
            raise UsageError("bad_option", message, hint)
    return size


def _check_state(width: int) -> None:
    if width > MAX_STATE:
        message = f"the process has {width:,} lags over all its series, and the limit is {MAX_STATE}"
        raise UsageError("too_large", message, "use fewer lags or series")


def _list(text: str | float, flag: str) -> Vector:
    rows = _matrix(str(text), flag)
    if len(rows) > 1:
        raise UsageError("syntax", f"{flag} takes a list here, not a matrix", "separate the numbers with commas")
    return rows.ravel()


def _matrix(text: str, flag: str) -> Matrix:
    """Numbers separated by commas, in rows that end in semicolons."""
    rows = [[_number(word, flag) for word in row.split(",")] for row in text.strip().removesuffix(";").split(";")]
    if len(set(map(len, rows))) > 1:
        raise UsageError("syntax", f"the rows of {flag} differ in length", "write a matrix as '0.5,0.3;-0.4,0.7'")
    return np.array(rows)


def _number(word: str, flag: str) -> float:
    try:
        number = float(word)
    except ValueError:
        number = math.nan
    if not abs(number) < 1e100:
        message = f"{flag} has '{word.strip()}' where a number of ordinary size is needed"
        raise UsageError("syntax", message, "write numbers with a decimal point, and commas between them: 0.9,-0.2")
    return number
