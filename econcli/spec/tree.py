"""The tree of an expression. Two trees are equal when they mean the same, however they were typed."""

from __future__ import annotations

from collections.abc import Iterator

from econcli.errors import Place

COMPARISONS = frozenset({"==", "!=", "<", "<=", ">", ">=", "in"})
CONDITIONS = COMPARISONS | {"and", "or", "not", "is_missing"}
SHIFTS = frozenset({"L", "D"})
"""`L(x, k)` and `D(x, k)`. A lead is a negative lag."""


class Expr:
    __slots__ = ("args", "depth", "key", "parametric", "place")

    def __init__(self, key: str, place: Place | None, args: tuple[Expr, ...] = ()) -> None:
        self.key = key
        self.place = place
        self.args = args
        self.depth: int = 1 + max((arg.depth for arg in args), default=0)
        self.parametric: bool = isinstance(self, Parameter) or any(arg.parametric for arg in args)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expr) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return self.key

    @property
    def text(self) -> str:
        """The expression as the user typed it."""
        return self.place.text[self.place.start : self.place.end] if self.place else self.key

    def walk(self) -> Iterator[Expr]:
        """This node and all below it, in the order written."""
        waiting: list[Expr] = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting.extend(reversed(node.args))

    def calls(self, *functions: str) -> bool:
        return isinstance(self, Call) and self.function in functions


class Number(Expr):
    __slots__ = ("value",)

    def __init__(self, value: float, place: Place | None = None) -> None:
        super().__init__(repr(value), place)
        self.value = value


class Text(Expr):
    __slots__ = ("value",)

    def __init__(self, value: str, place: Place | None = None) -> None:
        super().__init__(repr(value), place)
        self.value = value


class Name(Expr):
    """A column or a coefficient. `pi` is a name too, so that a column called `pi` wins over the constant."""

    __slots__ = ("name",)

    def __init__(self, name: str, place: Place | None = None) -> None:
        super().__init__(f"`{name}`", place)
        self.name = name


class Parameter(Expr):
    __slots__ = ("name",)

    def __init__(self, name: str, place: Place | None = None) -> None:
        super().__init__(f"{{{name}}}", place)
        self.name = name


class Call(Expr):
    """A function or an operator, such as `log`, `+` or `neg`, with its arguments."""

    __slots__ = ("function",)

    def __init__(self, function: str, *args: Expr, place: Place | None = None) -> None:
        super().__init__(f"{function}({','.join(arg.key for arg in args)})", place, args)
        self.function = function


def shift(function: str, expr: Expr, periods: int, place: Place | None = None) -> Expr:
    """`L` or `D` of an expression. Parameters do not move in time, so the shift goes down to the data."""
    if function == "L" and periods == 0:
        return expr
    if not expr.parametric:
        return Call(function, expr, Number(periods), place=place)
    if function == "D":
        return Call("-", expr, lag(expr, periods), place=place)
    if isinstance(expr, Call):
        moved = (arg if isinstance(arg, Number | Text) else lag(arg, periods) for arg in expr.args)
        return Call(expr.function, *moved, place=place)
    return expr


def lag(expr: Expr, periods: int = 1) -> Expr:
    """The expression `periods` earlier, or later if that is negative."""
    return shift("L", expr, periods, expr.place)


def shift_length(expr: Expr) -> int:
    """The k of `L(x, k)` or `D(x, k)`."""
    length = expr.args[1]
    assert isinstance(length, Number)
    return int(length.value)


def split_lag(expr: Expr) -> tuple[Expr, int]:
    """What is lagged, and by how much: `(x, 3)` for `L(L(x), 2)`, and `(x, 0)` for `x`."""
    periods = 0
    while expr.calls("L"):
        expr, periods = expr.args[0], periods + shift_length(expr)
    return expr, periods


def names_in(expr: Expr) -> list[Name]:
    return list(dict.fromkeys(node for node in expr.walk() if isinstance(node, Name)))


def parameters_in(*exprs: Expr) -> list[str]:
    """The names in braces, in order of first appearance."""
    return list(dict.fromkeys(node.name for expr in exprs for node in expr.walk() if isinstance(node, Parameter)))


def data_parts(expr: Expr, guarded: bool = False) -> Iterator[tuple[Expr, bool]]:
    """The largest parts that hold no parameter, each with whether it lies in a branch of an `ifelse`."""
    if not expr.parametric:
        if not isinstance(expr, Number):
            yield expr, guarded
        return
    for position, arg in enumerate(expr.args):
        yield from data_parts(arg, guarded or (position > 0 and expr.calls("ifelse")))
