"""Saved results, read back. They are users' stored data, so every schema version ever written must stay readable."""

import json
import math
import os
import re
import sys
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from econcli.commands.shared.documents import content_of, label_of
from econcli.errors import DataError, UsageError
from econcli.notices import Notice, warn
from econcli.result import SCHEMA, Result, Table

Saved: TypeAlias = str | os.PathLike[str] | Result | Mapping[str, Any]
"""A file of JSON or JSON Lines, `-` for standard input, a result, or its JSON document."""

HINT = "give a file that econcli wrote with --json or --save"
NUMBER = (int, float, type(None))
KINDS: dict[Any, str] = {str: "text", dict: "an object", list: "a list", int: "a whole number", NUMBER: "a number"}


def _label(saved: Saved) -> str:
    return label_of(saved) if isinstance(saved, str | os.PathLike) else "the result"


def read_result(saved: Saved) -> Result:
    """The one result that is saved. Its nulls are NaN again, but in `tables`, where they stay None."""
    results = read_results(saved)
    if len(results) > 1:
        message = f"{_label(saved)} holds {len(results):,} results, and one is needed"
        raise UsageError("several_results", message, "pick its line out first, with head or jq")
    return results[0]


def read_results(saved: Saved) -> list[Result]:
    """Every result that is saved. A line that records a failed fit is skipped, with a warning."""
    if isinstance(saved, Result):
        return [saved]
    label = _label(saved)
    documents = [dict(saved)] if isinstance(saved, Mapping) else list(_documents(_text(saved), label))
    results = []
    for number, document in enumerate(documents, 1):
        where = label if len(documents) == 1 else f"{label}, result {number}"
        if isinstance(document, dict) and "error" in document:
            warn("failed_fit", f"{where} records a fit that failed, and is left out")
        else:
            results.append(_result(_Node(document, where, "")))
    if not results:
        raise DataError("bad_result", f"{label} holds no result", HINT)
    return results


def _text(path: str | os.PathLike[str]) -> str:
    content = content_of(path, HINT)
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeError:
        raise DataError("bad_result", f"{label_of(path)} is not JSON", HINT) from None


def _documents(text: str, label: str) -> Iterator[Any]:
    """One document, one a line, several in a row, or a list of them: whatever jq left."""
    decoder, start, position = json.JSONDecoder(), re.compile(r"\S"), 0
    while found := start.search(text, position):
        try:
            document, position = decoder.raw_decode(text, found.start())
        except (ValueError, RecursionError) as error:
            place = f" (line {error.lineno}, column {error.colno})" if isinstance(error, json.JSONDecodeError) else ""
            raise DataError("bad_result", f"{label} is not valid JSON{place}", HINT) from None
        yield from document if isinstance(document, list) else [document]


class _Node(NamedTuple):
    """A part of a document, which knows its file and its key for the sake of errors."""

    value: Any
    where: str
    key: str

    def refusal(self, complaint: str) -> DataError:
        subject = f"key '{self.key}'" if self.key else "the document"
        return DataError("bad_result", f"{self.where}: {subject} {complaint}", HINT)

    def of(self, kind: Any) -> Any:
        if not isinstance(self.value, kind) or isinstance(self.value, bool):
            raise self.refusal(f"should be {KINDS[kind]}")
        return self.value

    def child(self, key: str, default: Any = ...) -> "_Node":
        child = _Node(self.of(dict).get(key, default), self.where, f"{self.key}.{key}" if self.key else key)
        if child.value is ...:
            raise child.refusal("is missing")
        return child

    def members(self) -> dict[str, "_Node"]:
        return {key: self.child(key) for key in self.of(dict)}

    def items(self) -> list["_Node"]:
        return [_Node(value, self.where, f"{self.key}[{at}]") for at, value in enumerate(self.of(list))]

    def number(self) -> Any:
        value = self.of(NUMBER)
        if isinstance(value, int) and abs(value) > sys.float_info.max:
            raise self.refusal("is too large")
        return math.nan if value is None else value

    def texts(self) -> list[str]:
        return [item.of(str) for item in self.items()]


def _result(root: _Node) -> Result:
    schema = root.child("schema").of(int)
    if not 1 <= schema <= SCHEMA:
        message = f"{root.where} has schema {schema}, and this econcli reads 1 to {SCHEMA}"
        raise DataError("unknown_schema", message, "upgrade econcli")
    texts = {key: root.child(key, "").of(str) for key in ("spec", "title", "version")}
    objects: dict[str, Any] = {key: dict(root.child(key, {}).of(dict)) for key in ("options", "model", "sample")}
    _check_conventions(root)
    coefficients = {key: _coefficient(key, node) for key, node in root.child("coefficients").members().items()}
    return Result(
        **texts,
        **objects,
        command=root.child("command").of(str),
        name=root.child("name").of(str) if "name" in root.value else None,
        group=root.child("group").of(dict) if "group" in root.value else None,
        coefficients=coefficients,
        omitted=root.child("omitted", []).texts(),
        vcov=_vcov(root.child("vcov", {}), len(coefficients)),
        fit={key: node.number() for key, node in root.child("fit", {}).members().items()},
        tests={key: _test(node) for key, node in root.child("tests", {}).members().items()},
        tables={key: _table(node) for key, node in root.child("tables", {}).members().items()},
        levels={key: node.texts() for key, node in root.child("levels", {}).members().items()},
        warnings=[
            Notice(node.child("code").of(str), node.child("message").of(str))
            for node in root.child("warnings", []).items()
        ],
        assertions=[node.of(dict) for node in root.child("assertions", []).items()],
    )


def _check_conventions(root: _Node) -> None:
    """The keys of the free-form parts on which other commands rely."""
    root.child("sample", {}).child("n", 0).number()
    root.child("model", {}).child("outcome", "").of(str)
    root.child("model", {}).child("absorbed", {}).of(dict)
    root.child("vcov", {}).child("type", "").of(str)
    root.child("vcov", {}).child("clusters", {}).of(dict)


def _coefficient(key: str, node: _Node) -> Any:
    node.child("estimate")
    numbers = {name: child.number() for name, child in node.members().items() if name != "term"}
    return {"term": node.child("term", key).of(str), **numbers}


def _vcov(node: _Node, size: int) -> dict[str, Any]:
    if node.child("matrix", None).value is None:
        return dict(node.value)
    matrix = [[cell.number() for cell in row.items()] for row in node.child("matrix").items()]
    if any(len(row) != len(matrix) for row in matrix):
        raise node.child("matrix").refusal(f"should be square, with a row for each of the {size} coefficients")
    return {**node.value, "matrix": matrix}


def _test(node: _Node) -> dict[str, Any]:
    return {
        key: child.number() if key in ("statistic", "p_value") else child.value for key, child in node.members().items()
    }


def _table(node: _Node) -> Table:
    rows = node.of(list)
    for at, row in enumerate(rows):
        if not isinstance(row, dict) or row.keys() != rows[0].keys():
            raise node.items()[at].refusal("should be an object with the same keys as the first row")
    return {key: [row[key] for row in rows] for key in rows[0]} if rows else {}
