"""`--assert`: conditions on a result, as a gate for CI."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from econcli.errors import UsageError, suggest
from econcli.result import Result, rows_of
from econcli.spec.parser import parse_expression
from econcli.spec.tree import CONDITIONS, Expr, Name, names_in

OF_TERMS = {"coef": "estimate", "se": "std_error", "p": "p_value", "ci_low": "ci_low", "ci_high": "ci_high"}
OF_TESTS = {"stat": "statistic", "pvalue": "p_value"}
_OPENING = re.compile(rf"`[^`]*`|(?<![\w.])({'|'.join([*OF_TERMS, *OF_TESTS])})\s*\(")
_INSIDE = re.compile(r"`[^`]*`|\[[^\]]*\]|[()]")


class Assertion(NamedTuple):
    text: str
    condition: Expr
    readings: dict[str, tuple[str, str]]
    """Each call such as `coef(log(p))`, as typed, with its function and its argument."""


def parse_assertion(text: str) -> Assertion:
    readings = dict(_readings(text))
    condition = parse_expression(text, terms=readings, functions=[*OF_TERMS, *OF_TESTS])
    if not condition.calls(*CONDITIONS):
        hint = "compare it with something, as in 'coef(x) > 0'"
        raise UsageError("syntax", "an assertion must be true or false", hint, condition.place)
    return Assertion(text, condition, readings)


def _readings(text: str) -> Iterator[tuple[str, tuple[str, str]]]:
    """The calls whose argument is a name. A term such as `g[b]:x` is no expression, so brackets alone delimit it."""
    position = 0
    while opening := _OPENING.search(text, position):
        position, depth = opening.end(), 1
        for mark in _INSIDE.finditer(text, position) if opening[1] else ():
            depth += (mark[0] == "(") - (mark[0] == ")")
            if depth == 0:
                yield text[opening.start() : mark.end()], (opening[1], text[position : mark.start()].strip())
                position = mark.end()
                break


def check(assertions: Sequence[Assertion], results: Sequence[Result]) -> None:
    """Record how each result fares. A name that no result has is a mistake; one that only some lack fails those."""
    for assertion in assertions:
        unknown: list[UsageError] = []
        for result in results:
            try:
                values = {name.name: _value(name, assertion, result) for name in names_in(assertion.condition)}
                passed = _holds(assertion.condition, values)
            except UsageError as error:
                unknown.append(error)
                values, passed = {}, False
            result.assertions.append({"expression": assertion.text, "passed": passed, "values": values})
        if unknown and len(unknown) == len(results):
            raise unknown[0]


def _holds(condition: Expr, values: Mapping[str, float]) -> bool:
    """An undefined number fails the assertion, unless `is_missing` asks about it: a gate must not open by default."""
    from econcli.numerics.expression import differentiate

    asked = {name for node in condition.walk() if node.calls("is_missing") for name in names_in(node)}
    if any(math.isnan(value) and Name(name) not in asked for name, value in values.items()):
        return False
    return bool(differentiate(condition, {Name(name): value for name, value in values.items()}, order=0).value == 1)


def _value(name: Name, assertion: Assertion, result: Result) -> float:
    if name.name not in assertion.readings:
        known = {"pi": math.pi, **result.fit, **({"n": result.sample["n"]} if "n" in result.sample else {})}
        if name.name not in known:
            listed = suggest(name.name, list(known)[1:], "names")
            hint = f"for the estimate, write coef({name.name})" if name.name in result.coefficients else listed
            raise UsageError("unknown_name", f"the fit has no number called '{name.name}'", hint, name.place)
        return _number(known[name.name])
    function, argument = assertion.readings[name.name]
    if function in OF_TESTS:
        return _number(_record(name, argument, result.tests, "test").get(OF_TESTS[function]))
    return _number(_record(name, argument, _terms(result), "term").get(OF_TERMS[function]))


def _terms(result: Result) -> dict[str, Mapping[str, Any]]:
    rows = rows_of(result.tables.get("derived", {}))
    return {**{row["term"]: row for row in rows}, **{term: {} for term in result.omitted}, **result.coefficients}


def _record(name: Name, typed: str, records: Mapping[str, Mapping[str, Any]], noun: str) -> Mapping[str, Any]:
    for spelling in (typed, typed.replace("`", ""), typed.strip("'\"")):
        with suppress(KeyError):
            return records[spelling]
    alike = [key for key in records if _loosely(key) == _loosely(typed)]
    if len(alike) != 1:
        raise UsageError(f"unknown_{noun}", f"no {noun} '{typed}'", suggest(typed, records, f"{noun}s"), name.place)
    return records[alike[0]]


def _loosely(term: str) -> str:
    """A term without the differences of spelling that a formula ignores: spaces, and `L(x)` for `L(x,1)`."""
    return re.sub(r"\b[Ll]\(([^(),]*)\)", r"L(\1,1)", re.sub(r"[\s`]", "", term))


def _number(value: Any) -> float:
    return math.nan if value is None else value if isinstance(value, int) else float(value)
