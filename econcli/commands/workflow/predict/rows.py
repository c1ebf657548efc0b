"""The rows to predict for: all of them, in file order, with NaN wherever something cannot be known."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from econcli.data.columns import Store
from econcli.data.design import Design
from econcli.data.layout import Layout
from econcli.data.reading.source import Source
from econcli.data.sample import Sample
from econcli.data.scope import Scope
from econcli.data.values import Labels, level_text
from econcli.errors import UsageError, counted, listing
from econcli.notices import repeat, warn
from econcli.numerics.arrays import Codes, Mask, Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.options.predict import PredictOptions
from econcli.options.shared import UnitOptions
from econcli.result import Result
from econcli.spec.names import column_named
from econcli.spec.parser import parse_definition
from econcli.spec.terms import Variable
from econcli.spec.tree import SHIFTS, Expr, Name, names_in


class NewRows:
    def __init__(
        self,
        result: Result,
        source: Source,
        options: PredictOptions,
        values: Sequence[Expr],
        identifiers: Sequence[Expr],
        outcome: Sequence[Expr],
    ) -> None:
        self.has_outcome = False
        with suppress(UsageError):
            scope = _scope(result, source, options, [*values, *identifiers, *outcome])
            scope.columns([*values, *outcome], identifiers)
            self.has_outcome = True
        if not self.has_outcome:
            scope = _scope(result, source, options, [*values, *identifiers])
        scope.load([*values, *(outcome if self.has_outcome else ())], identifiers)
        self.sample = Sample(scope, None, scope.height, {})
        self.size = self.sample.size
        step = result.sample.get("time_step")
        if scope.time and step not in (None, scope.index.step):
            warn("time_step", f"lags here go by the time step '{scope.index.step}', and in the fit by '{step}'")
        repeat(scope.store.notices)
        self._warned: set[str] = set()

    def numbers(self, variable: Variable) -> Vector:
        """Something that a prediction needs."""
        values = self.sample.vector(variable.expr)
        self.warn_lacking(variable.name, ~np.isfinite(values))
        return np.where(np.isfinite(values), values, np.nan)

    def codes(self, name: str, labels: Labels, levels: Sequence[str]) -> Codes:
        """Each row's position among the model's levels, or -1."""
        codes = positions_among(labels, levels)
        self.warn_lacking(name, labels.codes < 0)
        if (unseen := (codes < 0) & (labels.codes >= 0)).any():
            new = listing(labels._replace(levels=labels.levels[np.unique(labels.codes[unseen])]).texts(), 4)
            message = f"no prediction for {counted(unseen.sum(), 'row')} where '{name}' is {new}"
            self._warn("unknown_level", f"{message}, which the model never saw")
        return codes

    def design(self, *layouts: Layout, offset: Vector | None = None) -> MemoryRows:
        """The layouts' columns side by side. Where one lacks anything in a row, all its columns are NaN."""
        parts = list(map(self._design, layouts))

        def block(some: slice) -> Block:
            x: list[Matrix] = [np.where(known[some, None], design.block(some), np.nan) for design, known in parts]
            return Block(np.zeros(len(x[0])), np.hstack(x), offset=None if offset is None else offset[some])

        return MemoryRows(block, self.size, sum(len(layout.columns) for layout in layouts))

    def unless_settled(self, layout: Layout, values: Sequence[int]) -> Vector:
        """An offset: NaN in the rows where a column has its value, and otherwise zero."""
        settled = self.design(layout).whole().x == values
        for name, value, count in zip(layout.names, values, settled.sum(axis=0), strict=True):
            if count:
                message = f"no prediction for {counted(count, 'row')} where '{name}' is {value}"
                warn("separation", f"{message}: the fit dropped such rows, whose outcome that predicts perfectly")
        return np.where(settled.any(axis=1), np.nan, 0.0)

    def events(self, outcome: Expr, event: str) -> Vector:
        """A binary outcome as 1 and 0; NaN where it is neither."""
        values = self.sample.values(outcome)
        if not isinstance(values, Labels):
            return np.where(values.data == values.data**2, values.data, np.nan)
        marks = np.array([text == event for text in values.texts()], dtype=float)
        if np.count_nonzero(marks == 0) > 1:
            marks[marks == 0] = np.nan
            warn("not_binary", f"'{outcome.text}' has several labels besides '{event}', whose rows get no residual")
        return np.asarray(np.append(marks, np.nan)[values.codes])

    def warn_lacking(self, name: str, where: Mask) -> None:
        if where.any():
            self._warn(
                "missing", f"no prediction for {counted(where.sum(), 'row')} where '{name}' is missing or not finite"
            )

    def _warn(self, code: str, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(code, message)

    def _design(self, layout: Layout) -> tuple[Design, Mask]:
        used = dict.fromkeys(part.variable for column in layout.columns for part in column.parts)
        numbers = {variable: self.numbers(variable) for variable in used if variable not in layout.levels}
        factors = {
            variable: (self.codes(variable.name, self.sample.factor(variable), levels), _numbered(levels))
            for variable, levels in layout.levels.items()
        }
        known = np.ones(self.size, dtype=bool)
        for usable in (*map(np.isfinite, numbers.values()), *(codes >= 0 for codes, _ in factors.values())):
            known &= usable
        return Design(layout, self.size, numbers.__getitem__, factors.__getitem__), known


def positions_among(labels: Labels, levels: Sequence[str]) -> Codes:
    """A label matches the level that is spelt alike or, failing that, the only one that is the same number."""
    exact, by_number = _numbered(levels), dict[str, int]()
    texts = labels.texts()
    if not exact.keys() >= set(texts):
        for position, level in enumerate(levels):
            by_number[_as_number(level)] = -1 if _as_number(level) in by_number else position
    found = [exact[text] if text in exact else by_number.get(_as_number(text), -1) for text in texts]
    return np.asarray(np.array([*found, -1])[labels.codes])


def _numbered(levels: Iterable[str]) -> dict[str, int]:
    return {level: position for position, level in enumerate(levels)}


def _as_number(text: str) -> str:
    """One spelling for each number that a float holds exactly enough; other text stays as it is."""
    try:
        return level_text(float(text)) if abs(float(text)) < 1e15 else text
    except ValueError:
        return text


def _scope(result: Result, source: Source, options: PredictOptions, exprs: Sequence[Expr]) -> Scope:
    """With those of the saved `--let`s that are needed, and with `--id` and `--time` only if there are lags."""
    saved = result.options
    settings = UnitOptions(let=_lets_behind(saved.get("let", ()), exprs), date_format=options.date_format)
    scope = Scope(Store(source), settings)
    if any(scope.uses(expr, ["trend"]) for expr in exprs):
        message = "the model uses trend(), which counts over the fitted sample and means nothing in other rows"
        raise UsageError("not_offered", message, "refit with a column that holds the period, or use --predictions")
    if not any(scope.uses(expr, SHIFTS) for expr in exprs):
        return scope
    settings = settings.replace(**{key: saved[key] for key in ("id", "time", "consecutive") if key in saved})
    unit, time, by = column_named(settings.id), column_named(settings.time), tuple(map(Name, result.group or ()))
    lets = _lets_behind(saved.get("let", ()), [*exprs, *filter(None, [unit, time]), *by])
    return Scope(Store(source, time), settings.replace(let=lets), by)


def _lets_behind(lets: Sequence[str], exprs: Iterable[Expr]) -> list[str]:
    wanted, kept = {name.name for expr in exprs for name in names_in(expr)}, []
    for text in reversed(lets):
        name, expr = parse_definition(text)
        if name in wanted:
            kept.append(text)
            wanted = wanted - {name} | {used.name for used in names_in(expr)}
    return kept[::-1]
