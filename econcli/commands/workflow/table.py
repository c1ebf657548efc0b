"""`table`: several results, gathered for printing side by side."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from econcli.commands.workflow.saved import Saved, read_results
from econcli.errors import UsageError, counted, suggest
from econcli.notices import collecting
from econcli.options.table import TableOptions
from econcli.result import Result, group_label, table_of

USUAL_FIT = ("n_units", "n_events", "n_instruments", "r2", "r2_within", "pseudo_r2")


def table(
    *saved: Saved,
    keep: Sequence[str] = (),
    drop: Sequence[str] = (),
    rename: Sequence[str] = (),
    names: Sequence[str] = (),
    fit: Sequence[str] = (),
    stars: str = TableOptions().stars,
) -> Result:
    """Tables `models`, `estimates`, `effects` and `measures`, each with a column `model` that counts from 1."""
    options = TableOptions(keep=keep, drop=drop, rename=rename, names=names, fit=fit, stars=stars)
    levels = _star_levels(options.stars)
    with collecting() as notices:
        results = [result for item in saved for result in read_results(item)]
    if not results:
        raise UsageError("missing_argument", "there are no results to show", "give at least one")
    numbered = list(enumerate(results, 1))
    tables = {
        "models": list(map(_model, numbered, _names(results, _items(options.names)))),
        "estimates": [
            {"model": number, "term": term, "label": label, **_estimate(result.coefficients[term], levels)}
            for term, label in _terms(results, options).items()
            for number, result in numbered
            if term in result.coefficients
        ],
        "effects": [{"model": number, "effect": name} for number, result in numbered for name in _effects(result)],
        "measures": list(_measures(results, _items(options.fit))),
    }
    return Result(
        title="Models side by side",
        command="table",
        options=options.given(),
        model={"stars": levels},
        tables={name: table_of(list(rows)) for name, rows in tables.items()},
        warnings=notices,
    )


def _items(texts: Sequence[str]) -> list[str]:
    """Lists split at their commas, but for those inside brackets, as in `L(x,1)`."""
    items = []
    for text in texts:
        depth, start = 0, 0
        for at, letter in enumerate(text):
            depth += (letter in "([") - (letter in ")]")
            if letter == "," and depth <= 0:
                items.append(text[start:at].strip())
                start = at + 1
        items.append(text[start:].strip())
    return items


def _star_levels(text: str) -> list[float]:
    try:
        levels = [] if text == "none" else sorted({float(item) for item in text.split(",")}, reverse=True)
        if all(0 < level < 1 for level in levels):
            return levels
    except ValueError:
        pass
    raise UsageError("bad_option", f"--stars cannot be '{text}'", "give p-values, such as 0.05,0.01, or 'none'")


def _names(results: list[Result], given: list[str]) -> list[str]:
    if given and len(given) != len(results):
        message = f"--names gives {counted(len(given), 'name')} for {counted(len(results), 'result')}"
        raise UsageError("bad_option", message, "give one name for each result")
    return given or [
        ", ".join(filter(None, [result.name, group_label(result.group)])) or f"({number})"
        for number, result in enumerate(results, 1)
    ]


def _model(numbered: tuple[int, Result], name: str) -> dict[str, Any]:
    number, result = numbered
    variant = result.model.get("model") or result.model.get("method")
    return {
        "model": number,
        "name": name,
        "command": result.command,
        "method": variant if isinstance(variant, str) else None,
        "outcome": result.model.get("outcome"),
        "spec": result.spec,
        "vcov": result.vcov.get("type"),
        "clusters": ", ".join(f"{by} ({count})" for by, count in result.vcov.get("clusters", {}).items()) or None,
        "n": result.sample.get("n"),
    }


def _effects(result: Result) -> list[str]:
    return list(result.model.get("absorbed", ()))


def _estimate(coefficient: Any, levels: list[float]) -> dict[str, Any]:
    p_value = coefficient.get("p_value")
    return {
        "estimate": coefficient["estimate"],
        "std_error": coefficient.get("std_error"),
        "p_value": p_value,
        "stars": 0 if p_value is None else sum(bool(p_value < level) for level in levels),
    }


def _terms(results: list[Result], options: TableOptions) -> dict[str, str]:
    """The terms to show, in order, with their labels."""
    terms = list(dict.fromkeys(term for result in results for term in result.coefficients))
    kept = [term for pattern in _items(options.keep) for term in _matching(pattern, terms, "--keep")] or terms
    dropped = {term for pattern in _items(options.drop) for term in _matching(pattern, terms, "--drop")}
    labels = dict(_renaming(text, terms) for text in options.rename)
    return {term: labels.get(term, term) for term in kept if term not in dropped}


def _matching(pattern: str, terms: list[str], flag: str) -> list[str]:
    if pattern in terms:
        return [pattern]
    name = ".*".join(map(re.escape, re.split(r"\*+", pattern.replace("`", ""))))
    found = [term for term in terms if re.fullmatch(rf"([^/(\[]+/)?{name}(\[[^\]]*\])?", term, re.DOTALL)]
    if not found:
        raise UsageError("unknown_term", f"{flag}: no result has a term '{pattern}'", suggest(pattern, terms, "terms"))
    return found


def _renaming(text: str, terms: list[str]) -> tuple[str, str]:
    """Both a term, such as `I(x==1)`, and its label may hold an equals sign."""
    for sign in re.finditer("=", text):
        if (term := text[: sign.start()].strip()) in terms:
            return term, text[sign.end() :].strip()
    hint = suggest(text.partition("=")[0], terms, "terms") if "=" in text else "write TERM=LABEL"
    raise UsageError("unknown_term", f"--rename '{text}' names no term", hint)


def _measures(results: list[Result], asked: list[str]) -> Iterator[dict[str, Any]]:
    known = dict.fromkeys(name for result in results for name in (*result.fit, *result.tests))
    for name in asked or _usual(results, known):
        if name not in known:
            raise UsageError("unknown_name", f"--fit: no result has '{name}'", suggest(name, known, "names"))
        for number, result in enumerate(results, 1):
            if name in result.fit:
                yield {"model": number, "name": name, "value": result.fit[name], "p_value": None}
            elif test := result.tests.get(name):
                yield {"model": number, "name": name, "value": test.get("statistic"), "p_value": test.get("p_value")}


def _usual(results: list[Result], known: Collection[str]) -> list[str]:
    names = list(USUAL_FIT)
    if any("loglik" in result.fit and "r2" not in result.fit for result in results):
        names.append("loglik")
    names.append("first_stage")
    for result in results:
        if not result.coefficients:  # its tests, or else its fit, are all that it has to show
            names += result.tests or result.fit
    return [name for name in dict.fromkeys(names) if name in known]
