"""The value of an expression and its exact first and second derivatives, by forward differentiation."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from econcli.errors import UsageError, suggest
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.functions import FUNCTIONS, SMOOTH
from econcli.spec.tree import Call, Expr, Name, Number

Partials = dict[Any, Any]


class Jet(NamedTuple):
    """A value, scalar or one for each row, with those of its derivatives that are not zero everywhere.

    `first` is keyed by the variable's number, and `second` by pairs (i, j) with i <= j.
    """

    value: Any
    first: Partials
    second: Partials

    def values(self, rows: int) -> Vector:
        return np.broadcast_to(self.value, rows)

    def jacobian(self, rows: int, variables: int) -> Matrix:
        jacobian = np.zeros((rows, variables), order="F")
        for i, derivative in self.first.items():
            jacobian[:, i] = derivative
        return jacobian

    def hessian(self, weights: Vector, variables: int) -> Matrix:
        """The rows' second derivatives, weighted and summed."""
        hessian = np.zeros((variables, variables))
        for (i, j), derivative in self.second.items():
            hessian[i, j] = hessian[j, i] = weights @ np.broadcast_to(derivative, weights.shape)
        return hessian


def differentiate(
    expr: Expr, variables: Mapping[Expr, Any], data: Callable[[Expr], Any] | None = None, order: int = 1
) -> Jet:
    """Evaluate `expr` with derivatives up to `order` (0, 1 or 2) in `variables`, numbered as they are listed.

    A variable is any node, usually a Parameter or a Name, with its value. `data` is asked for every other node, from
    the top down, and returns its value, or None to have it computed from its arguments.
    """
    known = {
        node: Jet(np.asarray(value, dtype=float), {i: 1.0} if order else {}, {})
        for i, (node, value) in enumerate(variables.items())
    }

    def visit(node: Expr) -> Jet:
        if node not in known:
            known[node] = compute(node)
        return known[node]

    def compute(node: Expr) -> Jet:
        if isinstance(node, Number):
            return Jet(np.float64(node.value), {}, {})
        if data is not None and (value := data(node)) is not None:
            return Jet(np.asarray(value, dtype=float), {}, {})
        if node == Name("pi"):
            return Jet(np.float64(math.pi), {}, {})
        if not isinstance(node, Call) or node.function not in FUNCTIONS:
            raise _unknown(node, variables)
        if node.function == "log" and isinstance(inner := node.args[0], Call):
            return logarithm(inner)
        return _apply(node.function, [visit(arg) for arg in node.args], order)

    def logarithm(inner: Call) -> Jet:
        """`log(normpdf(z)/s)` and its like, taken in logs so that a far tail does not underflow."""
        if _has_own_logarithm(inner):
            return _apply(f"log {inner.function}", [visit(inner.args[0])], order)
        if inner.function in ("*", "/") and any(map(_has_own_logarithm, inner.args)):
            logs = [visit(Call("log", arg)) for arg in inner.args]
            return _apply("+" if inner.function == "*" else "-", logs, order)
        return _apply("log", [visit(inner)], order)

    with np.errstate(all="ignore"):
        return visit(expr)


def _has_own_logarithm(node: Expr) -> bool:
    return isinstance(node, Call) and f"log {node.function}" in SMOOTH


def _unknown(node: Expr, variables: Mapping[Expr, Any]) -> UsageError:
    if isinstance(node, Name):
        names = [variable.name for variable in variables if isinstance(variable, Name)]
        return UsageError("unknown_term", f"no term '{node.name}'", suggest(node.name, names, "terms"), node.place)
    hint = "use numbers, names and arithmetic; put a term's name in backticks"
    return UsageError("syntax", f"'{node.text}' has no meaning here", hint, node.place)


def _apply(function: str, args: list[Jet], order: int) -> Jet:
    value = FUNCTIONS[function](*(arg.value for arg in args))
    if not any(arg.first for arg in args):
        return Jet(value, {}, {})
    if function in ("ifelse", "min", "max"):
        chosen = args[0].value != 0 if function == "ifelse" else value == args[0].value
        a, b = args[-2:]
        return Jet(value, _choose(chosen, a.first, b.first), _choose(chosen, a.second, b.second))
    first, second = _local_derivatives(function, args, value, order)
    return _chain(value, args, first, second, order)


def _choose(chosen: Any, a: Partials, b: Partials) -> Partials:
    return {key: np.where(chosen, a.get(key, 0.0), b.get(key, 0.0)) for key in {**a, **b}}


def _local_derivatives(function: str, args: list[Jet], f: Any, order: int) -> tuple[Partials, Partials]:
    """A function's derivatives in its own arguments."""
    a, b = args[0].value, args[-1].value
    if function in SMOOTH:
        smooth = SMOOTH[function]
        return {0: smooth.first(a, f)}, {(0, 0): smooth.second(a, f)} if order > 1 and function != "neg" else {}
    if function in ("+", "-"):
        return {0: 1.0, 1: 1.0 if function == "+" else -1.0}, {}
    if function == "*":
        return {0: b, 1: a}, {(0, 1): 1.0}
    if function == "/":
        return {0: 1 / b, 1: -f / b}, {(0, 1): -1 / (b * b), (1, 1): 2 * f / (b * b)} if order > 1 else {}
    if function == "^":
        return _power_derivatives(args, f, order)
    return {}, {}


def _power_derivatives(args: list[Jet], f: Any, order: int) -> tuple[Partials, Partials]:
    a, b = args[0].value, args[1].value
    first: Partials = {}
    second: Partials = {}
    if args[0].first:
        first[0] = np.where(b == 0, 0.0, b * a ** (b - 1))
        if order > 1:
            second[0, 0] = np.where(b * (b - 1) == 0, 0.0, b * (b - 1) * a ** (b - 2))
    if args[1].first:
        log = np.where(a == 0, 0.0, np.log(a))  # 0^b is flat in b
        first[1] = f * log
        if order > 1:
            second[1, 1] = f * log * log
            second[0, 1] = a ** (b - 1) * (1 + b * log)
    return first, second


def _chain(value: Any, args: list[Jet], first: Partials, second: Partials, order: int) -> Jet:
    jet = Jet(value, {}, {})
    for m, slope in first.items():
        for mine, theirs in ((jet.first, args[m].first), (jet.second, args[m].second)):
            for key, derivative in theirs.items():
                _add(mine, key, derivative if isinstance(slope, float) and slope == 1.0 else _times(slope, derivative))
    for (m, n), curvature in second.items() if order > 1 else ():
        for i, left in args[m].first.items():
            scaled = _times(curvature, left)
            for j, right in args[n].first.items():
                if m != n:
                    _add(jet.second, (min(i, j), max(i, j)), _times((2 if i == j else 1) * scaled, right))
                elif i <= j:
                    _add(jet.second, (i, j), _times(scaled, right))
    return jet


def _times(a: Any, b: Any) -> Any:
    """A zero factor wins over an infinite one: (x/{c})^{h} does not move with c in a row where x is 0."""
    product = np.multiply(a, b)
    return np.where((a == 0) | (b == 0), 0.0, product) if np.isnan(product.sum()) else product


def _add(partials: Partials, key: Any, term: Any) -> None:
    partials[key] = partials[key] + term if key in partials else term
