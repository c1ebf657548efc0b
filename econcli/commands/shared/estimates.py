"""From estimates and their covariance to a Result, with `--level`, `--test` and `--derive` honoured once for all."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from econcli.errors import UsageError, listing
from econcli.inference.covariance import Covariance
from econcli.inference.hypotheses import wald_test
from econcli.inference.intervals import inference_columns
from econcli.inference.restrictions import Restrictions, linear_restrictions, linearize
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.numerics.scales import Scale
from econcli.options.shared import LevelOptions, RestrictOptions, TestOptions
from econcli.result import Coefficient, Result, Table, Test
from econcli.spec.parser import parse_derived, parse_equations
from econcli.spec.tree import Expr, names_in

PERFECT_FIT = "the fit is exact, so its errors and tests are only rounding"


class Estimates(NamedTuple):
    names: Sequence[str]
    values: Vector
    covariance: Covariance
    omitted: Sequence[str] = ()
    scales: Mapping[str, Scale] = {}
    """For the estimates whose interval is taken on logs or on atanh."""

    def table(self, level: float) -> Table:
        """`term`, `estimate`, `std_error`, `statistic`, `p_value`, `ci_low`, `ci_high`."""
        scales = {self.names.index(name): scale for name, scale in self.scales.items()}
        return {"term": list(self.names), **inference_columns(self.values, self.covariance, level, scales)}


def estimated(
    title: str,
    estimates: Estimates,
    options: LevelOptions,
    *,
    model: dict[str, Any],
    sample: dict[str, Any],
    fit: dict[str, Any],
    tests: Mapping[str, Test | None] = {},
    tables: Mapping[str, Table | None] = {},
) -> Result:
    """A command's result. Tests and tables that are None do not apply, and are left out."""
    table = estimates.table(options.level)
    negative = np.isnan(table["std_error"]) & (
        True if estimates.covariance.unknown is None else ~estimates.covariance.unknown
    )
    if negative.any():
        terms = listing(np.array(estimates.names)[negative])
        warn("undefined_error", f"the estimated variance of {terms} is negative or undefined")
    if 0 < table["std_error"].max(initial=0) < 1e-14 * np.abs(estimates.values).max(initial=0):
        warn("perfect_fit", PERFECT_FIT)
    warn_omitted(estimates.omitted)
    result = Result(
        title,
        model={**model, "level": options.level},
        sample=sample,
        coefficients=coefficients_of(table),
        omitted=list(estimates.omitted),
        vcov=estimates.covariance.describe(),
        fit={name: value.item() if isinstance(value, np.generic) else value for name, value in fit.items()},
        tests={name: test for name, test in tests.items() if test is not None},
        tables={name: table for name, table in tables.items() if table is not None},
    )
    if isinstance(options, TestOptions):
        result.tests.update(typed_tests(estimates, options.test))
        if options.derive:
            result.tables["derived"] = derived(estimates, options.derive).table(options.level)
    return result


def warn_omitted(names: Sequence[str], code: str = "omitted") -> None:
    if names:
        warn(code, f"omitted {listing(names)} as collinear with the other terms or effects")


def coefficients_of(table: Table) -> dict[str, Coefficient]:
    """The result's `coefficients`, from columns that include `term`."""
    columns = [column.tolist() if isinstance(column, np.ndarray) else column for column in table.values()]
    rows = (dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True))
    return {row["term"]: cast(Coefficient, row) for row in rows}


def typed_tests(estimates: Estimates, hypotheses: Sequence[str]) -> dict[str, Test]:
    """`--test`, under the keys `wald`, `wald_2`, ..."""
    tests = {}
    for number, text in enumerate(hypotheses, 1):
        gaps, covariance = _delta_method(estimates, parse_equations(text, [*estimates.names, *estimates.omitted]))
        tests["wald" if number == 1 else f"wald_{number}"] = wald_test(gaps, covariance, text.strip())
    return tests


def derived(estimates: Estimates, definitions: Sequence[str]) -> Estimates:
    """`--derive`."""
    parsed = parse_derived(definitions, [*estimates.names, *estimates.omitted])
    names = list(parsed)
    values, covariance = _delta_method(estimates, list(parsed.values()))
    for name in np.array(names)[~np.isfinite(values + covariance.errors)]:
        warn("undefined", f"'{name}' or its standard error is undefined at these estimates")
    return Estimates(names, values, covariance)


def restrictions_of(options: RestrictOptions, names: Sequence[str], omitted: Sequence[str] = ()) -> Restrictions | None:
    """`--restrict`."""
    if options.restrict is None:
        return None
    equations = parse_equations(options.restrict, [*names, *omitted])
    _refuse_omitted(equations, names, omitted)
    return linear_restrictions(equations, names)


def _delta_method(estimates: Estimates, exprs: Sequence[Expr]) -> tuple[Vector, Covariance]:
    _refuse_omitted(exprs, estimates.names, estimates.omitted)
    values, jacobian = linearize(exprs, estimates.names, estimates.values)
    return values, estimates.covariance.transformed(jacobian)


def _refuse_omitted(exprs: Sequence[Expr], names: Sequence[str], omitted: Sequence[str]) -> None:
    for name in (name for expr in exprs for name in names_in(expr)):
        if name.name in omitted and name.name not in names:
            message = f"'{name.name}' was omitted from the model, so it has no coefficient"
            raise UsageError("unknown_term", message, "remove a term that it is collinear with", name.place)
