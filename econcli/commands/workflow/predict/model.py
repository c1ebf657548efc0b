"""A saved result, rebuilt from its JSON alone: its columns, its coefficients and their covariance."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np
from scipy import special

from econcli.catalogue import options_of
from econcli.commands.workflow.predict.rows import NewRows
from econcli.commands.workflow.saved import HINT
from econcli.data.layout import Column, Layout, Part, lay_out
from econcli.data.reading.source import Source
from econcli.errors import DataError, UsageError, listing
from econcli.inference.covariance import Covariance
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.numerics.distributions import critical_value
from econcli.options.declare import Options, declared
from econcli.options.predict import PredictOptions
from econcli.result import Result, Table
from econcli.spec.formula import parse_formula, parse_terms
from econcli.spec.parser import parse_definition
from econcli.spec.terms import INTERCEPT, Formula, Term, Terms, Variable
from econcli.spec.tokens import tokenize
from econcli.spec.tree import Expr

Own = TypeVar("Own", bound=Options)
Range = Literal["any", "positive", "probability"]


def invalid(key: str) -> DataError:
    return DataError("bad_result", f"the result lacks a valid 'model.{key}'", HINT)


class Model:
    def __init__(self, result: Result, source: Source, options: PredictOptions) -> None:
        self.result, self.source, self.options = result, source, options
        self.names = list(result.coefficients)
        self.values = np.array([row["estimate"] for row in result.coefficients.values()], dtype=float)
        self.fitted_with(options_of(result.command))  # refuses a saved option of the wrong type

    def stated(self, key: str, kind: type = str) -> Any:
        """An entry of the result's `model`."""
        if not isinstance(value := self.result.model.get(key), kind):
            raise invalid(key)
        return value

    def fitted_with(self, options: type[Own]) -> Own:
        kind: type = options
        return options(**{key: value for key, value in self.result.options.items() if key in declared(kind)})

    def formula(self, spec: str | None = None) -> Formula:
        spec = self.result.spec if spec is None else spec
        return parse_formula(spec, self._dot(spec))

    def terms(self, text: str) -> Terms:
        return parse_terms(text, self._dot(text))

    def equation(self, terms: Iterable[Term], prefixes: Sequence[str] = ("",), auxiliary: int = 0) -> Layout:
        """The columns of these terms that have a coefficient under some prefix, in the order of the coefficients."""
        candidates = self._candidates(terms)

        def columns(names: Iterable[str]) -> list[Column]:
            own = (name[len(prefix) :] for name in names for prefix in prefixes if name.startswith(prefix))
            return [candidates[name] for name in dict.fromkeys(own) if name in candidates]

        used = columns(self.names[: len(self.names) - auxiliary])
        coded = {part for column in (*used, *columns(self.result.omitted)) for part in column.parts}
        factors = [part.variable for column in used for part in column.parts if part.level is not None]
        # A factor that had one level has no coefficient, yet says nothing of rows at another.
        dummies = (part for column in candidates.values() for part in column.parts if part.level is not None)
        factors += [part.variable for part in dummies if self.result.levels[part.variable.name] == [part.level]]
        return Layout(tuple(used), {variable: self._known_levels(variable, coded) for variable in factors})

    def separating(self, terms: Iterable[Term]) -> tuple[Layout, list[int]]:
        """The columns that settled the outcome of some rows, which the fit dropped, and their values in those."""
        values = self.stated("separated", dict) if "separated" in self.result.model else {}
        columns = tuple(column for name, column in self._candidates(terms).items() if name in values)
        factors = (part.variable for column in columns for part in column.parts if part.level is not None)
        levels = {variable: self.result.levels[variable.name] for variable in factors}
        return Layout(columns, levels), [values[column.name] for column in columns]

    def check_explained(self, names: Iterable[str], auxiliary: int = 0) -> None:
        """Every coefficient but the last few must have found its column."""
        found = set(names)
        if lost := [name for name in self.names[: len(self.names) - auxiliary] if name not in found]:
            message = f"{self.source.label} and the saved spec give no column for the coefficient {listing(lost)}"
            raise UsageError("unknown_column", message, "the new rows need every column that the model uses")

    def rows(
        self,
        layouts: Sequence[Layout],
        values: Iterable[Expr | None] = (),
        identifiers: Iterable[Expr] = (),
        outcome: Iterable[Expr | None] = (),
    ) -> NewRows:
        """The new data. They must have all that is named here but the `outcome`."""
        variables = [part.variable for layout in layouts for column in layout.columns for part in column.parts]
        variables += [variable for layout in layouts for variable in layout.levels]
        needed = [*(v.expr for v in variables if not v.categorical), *filter(None, values)]
        labels = [*(v.expr for v in variables if v.categorical), *identifiers]
        return NewRows(self.result, self.source, self.options, needed, labels, [*filter(None, outcome)])

    @cached_property
    def covariance(self) -> Covariance:
        size, matrix = len(self.names), self.result.vcov.get("matrix")
        matrix = np.full((size, size), np.nan) if matrix is None else np.array(matrix, dtype=float)
        if matrix.size != size * size:
            raise DataError("bad_result", "'vcov.matrix' does not have a row for each coefficient", HINT)
        if self.result.model.get("absorbed"):
            warn("undefined", "the predictions have no errors, since those of the absorbed effects are not estimated")
            return Covariance(np.zeros((size, 1)), np.full((1, 1), np.nan), "none")
        covariance = Covariance.of(matrix.reshape(size, size), "saved")
        if self.result.command == "negbin" and self.values[-1] == 0:
            return covariance._replace(unknown=None)
        if covariance.unknown is not None:
            warn("undefined", "some predictions have no errors, since the result has none for their coefficients")
        return covariance

    def columns(self, name: str, values: Vector, errors: Vector, within: Range = "any") -> Table:
        """A prediction with its error and its interval, which is taken on a scale that keeps it in range."""
        df = self.result.vcov.get("df")
        errors = np.where(np.isfinite(values), errors, np.nan)
        reach = np.outer(
            [-1, 1], critical_value(self.options.level, df if isinstance(df, int | float) else None) * errors
        )
        limits = values + reach
        if within == "positive":
            limits = np.where(values > 0, values * np.exp(reach / values), limits)
        elif within == "probability":
            bent = special.expit(special.logit(values) + reach / (values * (1 - values)))
            limits = np.where((values > 0) & (values < 1), bent, np.clip(limits, 0, 1))
        prefix = "" if name == "fitted" else f"{name}_"
        return {name: values, f"{prefix}std_error": errors, f"{prefix}ci_low": limits[0], f"{prefix}ci_high": limits[1]}

    def _candidates(self, terms: Iterable[Term]) -> dict[str, Column]:
        """Every column that these terms may have given, by name."""
        candidates = {INTERCEPT: Column(INTERCEPT, ())}
        for term in terms:
            # Alone and without an intercept, a term gets every dummy. A column may be a factor only inside C().
            for levels_of in (self._levels, lambda variable: self._levels(variable) if variable.categorical else None):
                candidates |= {column.name: column for column in lay_out(Terms((term,), False), levels_of).columns}
        return candidates

    def _dot(self, text: str) -> tuple[str, ...]:
        """What `.` may have stood for. Terms that have no coefficient are dropped later."""
        lets = (parse_definition(let)[0] for let in self.result.options.get("let", ()))
        typed = (token.value for token in tokenize(text) if token.kind in ("name", "quoted") and token.value != ".")
        return tuple(filter(None, dict.fromkeys([*self.source.names, *lets, *typed])))

    def _levels(self, variable: Variable) -> list[str] | None:
        return self.result.levels.get(variable.name)

    def _known_levels(self, variable: Variable, coded: set[Part]) -> list[str]:
        """Where several levels have no dummy, the equation did not see them all, and the reference is in doubt."""
        levels = self.result.levels[variable.name]
        with_dummy = [level for level in levels if Part(variable, level) in coded]
        return levels if len(with_dummy) >= len(levels) - 1 else with_dummy
