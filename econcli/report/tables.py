"""The tables of a result, by name. Its coefficients, fit, tests and covariance count as tables too."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from econcli.errors import UsageError, suggest
from econcli.result import Result, Table, plain


def table_names(result: Result) -> list[str]:
    """What `--table` can name. The first is what CSV prints unasked."""
    parts = {
        "coefficients": result.coefficients,
        **dict.fromkeys(result.tables, True),
        "tests": result.tests,
        "fit": result.fit,
        "vcov": result.vcov.get("matrix") is not None and result.coefficients,
    }
    return [name for name, content in parts.items() if content]


def table_named(result: Result, name: str) -> Table:
    if name not in table_names(result):
        raise no_such_table(result, name)
    if name in result.tables:
        return result.tables[name]
    if name == "coefficients":
        return {**_columns(result.coefficients.values()), "term": list(result.coefficients)}
    if name == "tests":
        return {"test": list(result.tests), **_columns(result.tests.values())}
    if name == "fit":
        return {"name": list(result.fit), "value": list(result.fit.values())}
    terms = list(result.coefficients)
    return {
        "term": [term for term in terms for _ in terms],
        "with": terms * len(terms),
        "covariance": [value for row in plain(result.vcov["matrix"]) for value in row],
    }


def no_such_table(result: Result, name: str) -> UsageError:
    hint = suggest(name, table_names(result), "tables")
    return UsageError("unknown_table", f"this result has no table '{name}'", hint)


def _columns(records: Iterable[Mapping[str, Any]]) -> Table:
    """Records as columns; one that lacks a key has null there."""
    records = list(records)
    return {key: [record.get(key) for record in records] for key in dict.fromkeys(k for r in records for k in r)}


def taken(table: Table, rows: Sequence[int] | None = None) -> dict[str, list[Any]]:
    """Some rows, or all, in JSON's own types."""
    if rows is None:
        return {name: plain(values) for name, values in table.items()}
    return {name: [plain(values[row]) for row in rows] for name, values in table.items()}


def owned_terms(table: Table) -> list[str]:
    """The terms of a table of margins, each with the alternative whose attribute it is: `price of bus`."""
    owners = table.get("alternative", [None] * len(table["term"]))
    return [term if owner is None else f"{term} of {owner}" for term, owner in zip(table["term"], owners, strict=True)]


def equation_and_term(key: str) -> tuple[str, str]:
    """`select/age` as its two parts. A slash inside brackets belongs to the term."""
    depth = 0
    for at, letter in enumerate(key):
        depth += (letter in "([") - (letter in ")]")
        if letter == "/" and depth == 0:
            return key[:at], key[at + 1 :]
    return "", key
