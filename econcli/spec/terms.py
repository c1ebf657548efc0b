"""What a formula means: variables, terms, and the parts that hold them."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from econcli.spec.tree import Expr

INTERCEPT = "Intercept"


class Variable(NamedTuple):
    """One expression in a formula, under the name that results show."""

    expr: Expr
    name: str
    categorical: bool = False
    """Marked by `C()`. A text column is a factor without it."""
    reference: str | float | None = None

    @property
    def identity(self) -> tuple[Expr, bool]:
        return self.expr, self.categorical


Term = tuple[Variable, ...]
"""The product of one or more variables."""


def term_name(term: Term, joint: str = ":") -> str:
    return joint.join(variable.name for variable in term)


def term_identity(term: Term) -> frozenset[tuple[Expr, bool]]:
    """Equal for `a:b` and `b:a`."""
    return frozenset(variable.identity for variable in term)


def distinct(terms: Iterable[Term]) -> list[Term]:
    """Each term once, as first written."""
    found: dict[object, Term] = {}
    for term in terms:
        found.setdefault(term_identity(term), term)
    return list(found.values())


class Terms(NamedTuple):
    """The right side of a formula."""

    terms: tuple[Term, ...] = ()
    intercept: bool = True

    @property
    def variables(self) -> list[Variable]:
        return list(dict.fromkeys(variable for term in self.terms for variable in term))


class Formula(NamedTuple):
    """`outcomes ~ regressors | effects | endogenous ~ instruments`."""

    outcomes: tuple[Variable, ...]
    regressors: Terms = Terms()
    effects: tuple[Term, ...] = ()
    endogenous: tuple[Term, ...] = ()
    instruments: tuple[Term, ...] = ()

    @property
    def outcome(self) -> Variable:
        return self.outcomes[0]


def own_names(names: Iterable[str], terms: Collection[str]) -> list[str]:
    """The keys of a model's own parameters, kept apart from terms of the same name."""
    return [f"aux/{name}" if name in terms else name for name in names]
