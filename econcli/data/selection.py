"""Which rows a model can use: the filter, then complete and finite values, then weights."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from econcli.data.observations import with_dropped
from econcli.data.scope import Scope
from econcli.data.values import Labels
from econcli.errors import DataError, UsageError, counted
from econcli.memory import check_fits
from econcli.notices import warn
from econcli.numerics.arrays import Codes, Mask, Vector
from econcli.options.shared import SampleOptions, SandwichOptions, WeightOptions
from econcli.spec.names import column_list
from econcli.spec.parser import parse_expression
from econcli.spec.terms import Formula, Term, Terms, Variable
from econcli.spec.tree import SHIFTS, Expr, data_parts

MAX_CLUSTER_WAYS = 6
MAX_SIZE = 1e60
"""Beyond this, and its inverse, the fourth powers in a covariance leave the range of floating point."""
FEW_LAGS = 10
"""More than these may take far more memory than the columns that were read."""

Used = Formula | Terms | Variable | Expr | None


class Needs(NamedTuple):
    """What a fit uses. Rows that lack any of it are dropped."""

    finite: tuple[Variable, ...]
    present: tuple[Expr, ...]
    """May be infinite or undefined, since they stand in a branch of an `ifelse` that holds parameters."""
    identifiers: tuple[Expr, ...]
    optional: tuple[Variable, ...]
    """Read too, but no row is dropped for them."""
    filter: Expr | None
    weights: tuple[Expr | None, Expr | None]
    clusters: tuple[Term, ...]

    @classmethod
    def of(
        cls, options: SampleOptions, used: Iterable[Used], groups: Iterable[Expr], optional: Iterable[Used]
    ) -> "Needs":
        weights: tuple[Expr | None, Expr | None] = (None, None)
        if isinstance(options, WeightOptions):
            weights = (_parsed(options.weights), _parsed(options.frequency_weights))
        clusters = _cluster_terms(options.cluster) if isinstance(options, SandwichOptions) else ()
        variables, present = _flatten([*used, *weights])
        identifiers = [*groups, *(v.expr for v in variables if v.categorical), *(v.expr for t in clusters for v in t)]
        finite = tuple(variable for variable in variables if not variable.categorical)
        extra, guarded = _flatten(optional)
        extra += [Variable(expr, expr.text) for expr in guarded]
        return cls(finite, tuple(present), tuple(identifiers), tuple(extra), _parsed(options.filter), weights, clusters)

    def columns(self, scope: Scope) -> tuple[list[str], list[str]]:
        """Those to read as values, and as identifiers."""
        values = [v.expr for v in (*self.finite, *self.optional) if not v.categorical]
        identifiers = [*self.identifiers, *(v.expr for v in self.optional if v.categorical)]
        return scope.columns([*values, *self.present, *filter(None, [self.filter])], identifiers)

    def rests_on_order(self, scope: Scope) -> bool:
        """Whether a row's values, or its place in the sample, depend on other rows."""
        exprs = [*(v.expr for v in (*self.finite, *self.optional)), *self.present, *self.identifiers, self.filter]
        return bool(scope.time or scope.id) or any(scope.uses(expr, {*SHIFTS, "trend"}) for expr in exprs if expr)


class Selection(NamedTuple):
    positions: Codes | None
    dropped: dict[str, int]
    not_finite: dict[str, int]
    """Rows dropped for each term that was infinite or undefined."""
    sizes: dict[str, float]
    """For `check_sizes`: each term's largest absolute value if that is extreme, or else 1."""


def warn_not_finite(counts: Mapping[str, int]) -> None:
    for name, count in counts.items():
        warn("non_finite", f"dropped {counted(count, 'row')} where '{name}' is infinite or undefined")


def passes_filter(scope: Scope, condition: Expr) -> Mask:
    """A row for which the condition is unknown does not pass."""
    if scope.uses(condition, ["trend"]):
        hint = "filter on the time column instead"
        raise UsageError("circular_trend", "trend() counts over the final sample, so --filter cannot use it", hint)
    return np.abs(scope.numbers(condition).data) > 0


def select(
    scope: Scope, needs: Needs, positions: Codes | None, passing: Mask | None, numbered: bool = True
) -> Selection:
    """From the rows at `positions`, or from all. Each dropped row counts once, under its first reason.

    The rows of a batch are not `numbered` as in the file, so an error does not cite them.
    """
    pick = slice(None) if positions is None else positions
    wanted = np.ones(scope.height if positions is None else len(positions), dtype=bool)
    dropped: dict[str, int] = {}

    def drop(unwanted: Mask | None, reason: str) -> int:
        count = 0 if unwanted is None else int(np.count_nonzero(unwanted & wanted))
        if count and unwanted is not None:
            wanted[unwanted] = False
            dropped.update(with_dropped(dropped, reason, count))
        return count

    drop(None if passing is None else ~passing[pick], "filter")
    if scope.time or scope.id:
        drop(scope.index.missing[pick], "missing")
    exprs = [*(variable.expr for variable in needs.finite), *needs.present]
    if wanted.any() and any(scope.uses(expr, ["trend"]) for expr in exprs):
        scope = scope.from_origin(int(scope.index.periods[pick][wanted].min()))
    if (shifted := sum(scope.uses(expr, SHIFTS) for expr in exprs)) > FEW_LAGS:
        check_fits(shifted * scope.height, f"holding {shifted:,} lagged columns", "use fewer lags or rows")
    columns = [scope.values(expr).take(pick) for expr in exprs]
    for values in (*columns, *(scope.labels(expr).take(pick) for expr in needs.identifiers)):
        drop(values.missing, "missing")
    for expr, counts in zip(needs.weights, (False, True), strict=True):
        if expr is not None and (fault := _weight_fault(scope.numbers(expr).data[pick], wanted, counts)):
            first, what, hint = fault
            row = f" in row {(first if positions is None else positions[first]) + 1:,}" if numbered else ""
            raise DataError("bad_weight", f"the weight '{expr.text}' is {what}{row}", hint)
    unusual = [
        (variable.name, values.data)
        for variable, values in zip(needs.finite, columns, strict=False)
        if not isinstance(values, Labels) and not 1 / MAX_SIZE < values.data @ values.data < MAX_SIZE
    ]
    not_finite = {name: count for name, data in unusual if (count := drop(~np.isfinite(data), "non_finite"))}
    for expr in filter(None, needs.weights):
        drop(scope.numbers(expr).data[pick] == 0, "zero_weight")
    sizes = {variable.name: 1.0 for variable in needs.finite} | {name: _size(data, wanted) for name, data in unusual}
    check_sizes(sizes, whole=numbered)
    if dropped:
        positions = np.flatnonzero(wanted) if positions is None else positions[wanted]
    return Selection(positions, dropped, not_finite, sizes)


def _size(data: Vector, wanted: Mask) -> float:
    if 1 / MAX_SIZE < max(np.fmax.reduce(data, initial=0), -np.fmin.reduce(data, initial=0)) < MAX_SIZE:
        return 1.0  # only missing values made it unusual; this test is ten times as quick as the next
    size = np.abs(data[wanted]).max(initial=0)
    return 1.0 if 1 / MAX_SIZE <= size <= MAX_SIZE else float(size)


def check_sizes(sizes: Mapping[str, float], whole: bool = True) -> None:
    """A batch may hold only the tiny values of a column whose others are ordinary, so those are judged in the sum."""
    for name, size in sizes.items():
        if size > MAX_SIZE or (whole and 0 < size < 1 / MAX_SIZE):
            hint = "rescale it with --let; if such a value stands for a missing one, give it to --na"
            raise DataError("overflow", f"'{name}' is of too extreme a size, {size:.0e}", hint)


def _weight_fault(weights: Vector, wanted: Mask, counts: bool) -> tuple[int, str, str] | None:
    """The first row whose weight cannot be one, with what is wrong and the remedy."""
    remedy = "correct it, or leave such rows out with --filter"
    faults = [(weights < 0, "negative", remedy), (np.isinf(weights), "infinite", remedy)]
    if counts:
        faults.append((np.abs(weights - np.round(weights)) > 0, "not a whole number", "use --weights instead"))
    for where, what, hint in faults:
        if len(rows := np.flatnonzero(where & wanted)):
            return int(rows[0]), what, hint
    return None


def _parsed(text: str | None) -> Expr | None:
    return None if text is None else parse_expression(text)


def _cluster_terms(text: str | None) -> tuple[Term, ...]:
    """`firm,year`, or `state^year` for one cluster for each combination."""
    names = [name.name for name in column_list(text)]
    if len(set(names)) < len(names) or len(names) > MAX_CLUSTER_WAYS:
        message = f"--cluster takes up to {MAX_CLUSTER_WAYS} different columns, not '{text}'"
        raise UsageError("bad_option", message, "name each once")
    combinations = (
        column_list(f"`{name}`" if f"`{name}`" in (text or "") else name.replace("^", ",")) for name in names
    )
    return tuple(tuple(Variable(part, part.name) for part in parts) for parts in combinations)


def _flatten(used: Iterable[Used]) -> tuple[list[Variable], list[Expr]]:
    """The variables in all that is used, effects as categorical ones; and the guarded parts of typed equations."""
    variables: list[Variable] = []
    guarded: list[Expr] = []
    for item in used:
        if isinstance(item, Formula):
            terms = (*item.regressors.terms, *item.endogenous, *item.instruments)
            variables += [*item.outcomes, *(variable for term in terms for variable in term)]
            variables += [variable._replace(categorical=True) for term in item.effects for variable in term]
        elif isinstance(item, Terms):
            variables += item.variables
        elif isinstance(item, Variable):
            variables.append(item)
        elif item is not None:
            for part, in_branch in data_parts(item) if item.parametric else [(item, False)]:
                guarded.append(part) if in_branch else variables.append(Variable(part, part.text))
    return list({variable.identity: variable for variable in variables}.values()), guarded
