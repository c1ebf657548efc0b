"""The TOML file of `statespace --matrices`."""

import math
from typing import Any

from econcli.commands.shared.documents import read_toml
from econcli.errors import UsageError, listing, suggest
from econcli.models.timeseries.statespace.matrices import BY_PERIOD, Entries, Matrices, uses_data
from econcli.spec.parser import parse_expression
from econcli.spec.tree import Expr, Number, parameters_in

REQUIRED = ("states", "design", "transition", "state_cov")
ZERO_BY_DEFAULT = ("obs_cov", "obs_intercept", "state_intercept")
INITIAL = ("initial_mean", "initial_cov")
KEYS = (*REQUIRED, *ZERO_BY_DEFAULT, *INITIAL, "diffuse", "start")
MAX_STATES = 200
MAX_PARAMETERS = 100


def read_matrices(path: str, series: int) -> Matrices:
    """For a spec of this many series."""
    hint = 'write a matrix as a list of rows, with expressions in quotes: [[1, "{phi}"], [0, 1]]'
    document = read_toml(path, "bad_matrices", hint)
    try:
        return _matrices(document, series)
    except UsageError as error:
        raise error.within(f"{path}: ") from None


def _refusal(message: str, hint: str) -> UsageError:
    return UsageError("bad_matrices", message, hint)


def _matrices(document: dict[str, Any], series: int) -> Matrices:
    for key in (key for key in document if key not in KEYS):
        raise _refusal(f"there is no key '{key}'", suggest(key, KEYS, "keys"))
    if absent := [key for key in REQUIRED if key not in document]:
        raise _refusal(f"{listing(absent)} must be given", "put such keys above the line [start]")
    states, diffuse = _names(document, "states"), _names(document, "diffuse")
    if not 0 < len(states) <= MAX_STATES:
        raise _refusal(f"there are {len(states)} states", f"name from 1 to {MAX_STATES}")
    for name in (name for name in diffuse if name not in states):
        raise _refusal(f"the diffuse '{name}' is not among the states", suggest(name, states, "states"))
    size, proper = len(states), len(states) - len(diffuse)
    given = [key for key in INITIAL if key in document]
    if given and (len(given) == 1 or not proper):
        raise _refusal("initial_mean and initial_cov go together, for states that are not diffuse", "give both or none")
    initial = {
        key: proper if isinstance(document[key], list) and len(document[key]) == proper else size for key in given
    }
    shapes: dict[str, tuple[int, ...]] = {
        "design": (series, size),
        "obs_intercept": (series,),
        "obs_cov": (series, series),
        "transition": (size, size),
        "state_intercept": (size,),
        "state_cov": (size, size),
        **{key: (length,) * (1 + (key == "initial_cov")) for key, length in initial.items()},
    }
    written = dict.fromkeys([*(key for key in document if key in shapes), *shapes])
    entries = {key: _entries(key, document.get(key), shapes[key]) for key in written}
    parameters = parameters_in(*(expr for found in entries.values() for expr in found.exprs))
    if len(parameters) > MAX_PARAMETERS:
        raise _refusal(f"there are {len(parameters)} parameters", f"use at most {MAX_PARAMETERS}")
    return Matrices(states, sorted(map(states.index, diffuse)), entries, _start(document.get("start", {}), parameters))


def _names(document: dict[str, Any], key: str) -> list[str]:
    names = document.get(key, [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise _refusal(f"'{key}' is not a list of different names", f'write {key} = ["level", "slope"]')
    return names


def _entries(key: str, value: Any, shape: tuple[int, ...]) -> Entries:
    if value is None:
        return Entries(shape, [Number(0.0)] * math.prod(shape))
    cells = [value]
    for length in shape:
        if not all(isinstance(cell, list) and len(cell) == length for cell in cells):
            wanted = (
                f"a list of length {shape[0]}" if len(shape) == 1 else f"{shape[0]} by {shape[1]}, as a list of rows"
            )
            raise _refusal(f"'{key}' must be {wanted}", "count the states, and the series in the spec")
        cells = [inner for cell in cells for inner in cell]
    return Entries(shape, [_entry(key, cell) for cell in cells])


def _entry(key: str, cell: Any) -> Expr:
    if _is_number(cell):
        return Number(float(cell))
    if not isinstance(cell, str):
        raise _refusal(f"'{key}' holds {cell!r}", 'give a number or a quoted expression, such as "exp({h})"')
    expr = parse_expression(cell, parameters=True)
    if key not in BY_PERIOD and uses_data(expr):
        hint = "put a parameter in braces: {phi}; only design and obs_intercept may use columns"
        raise UsageError("bad_matrices", f"'{key}' cannot use the data", hint, expr.place)
    return expr


def _start(table: Any, parameters: list[str]) -> dict[str, float]:
    if not isinstance(table, dict):
        raise _refusal("'start' is not a table", "put the start values under a line [start]")
    for name, value in table.items():
        if name not in parameters:
            hint = "put that key above the line [start]" if name in KEYS else suggest(name, parameters, "parameters")
            raise _refusal(f"[start] has '{name}', which no matrix uses", hint)
        if not _is_number(value):
            raise _refusal(f"the start value of '{name}' is {value!r}", "give a number")
    return {name: float(value) for name, value in table.items()}


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
