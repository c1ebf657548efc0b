"""`diff`: what moved between two saved results."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from econcli.commands.workflow.saved import Saved, read_results
from econcli.errors import UsageError
from econcli.notices import collecting
from econcli.options.diff import DEFAULT_RTOL, DiffOptions
from econcli.result import Result, Table, group_label, height_of, plain

ROUNDING = 1e-12
"""Changes below this share of a column's largest number, or of an estimate's error, are rounding."""
POSITIONS = frozenset({"horizon", "lag", "lags", "step", "index", "component", "row", "rank", "piece", "t", "time"})


class Figure(NamedTuple):
    value: float
    is_estimate: bool = False
    error: float = math.nan
    noise: float = 0.0


def diff(
    old: Saved, new: Saved, *, rtol: float | None = None, atol: float | None = None, se_units: float | None = None
) -> Result:
    """Table `differences` lists what changed beyond the tolerances; `fit["differences"]` counts its rows."""
    options = DiffOptions(rtol=rtol, atol=atol, se_units=se_units)
    if old == "-" and new == "-":
        raise UsageError("repeated_input", "standard input can be only one of the two results", "save the other first")
    with collecting() as notices:
        pairs = _paired(read_results(old), read_results(new))
    rows: list[Any] = []
    compared = 0
    for model, (before, after) in pairs.items():
        if before is None or after is None:
            rows.append({"model": model, **_row("(the whole result)", "removed" if before else "added")})
            continue
        earlier, later = _figures(before, options), _figures(after, options)
        compared += len(earlier.keys() & later.keys())
        rows += [{"model": model, **row} for row in _differences(earlier, later, options)]
    if not compared and not rows:
        hint = "give --rtol to compare the other numbers" if se_units is not None else "save results that hold numbers"
        raise UsageError("nothing_to_compare", "these results have no estimates to compare", hint)
    return Result(
        title="Differences",
        command="diff",
        options=options.given(),
        fit={"compared": compared, "differences": len(rows)},
        tables={"differences": {key: [row[key] for row in rows] for key in ("model", *_row("", ""))}},
        warnings=notices,
    )


def _paired(old: list[Result], new: list[Result]) -> dict[str | None, tuple[Result | None, Result | None]]:
    if len(old) == len(new) == 1 and old[0].group == new[0].group:
        return {None: (old[0], new[0])}
    before, after = _by_identity(old), _by_identity(new)
    return {model: (before.get(model), after.get(model)) for model in before | after}


def _by_identity(results: list[Result]) -> dict[str, Result]:
    seen: Counter[str] = Counter()
    identities = {}
    for result in results:
        parts = [result.name, group_label(result.group), result.model.get("outcome")]
        identities[_numbered(", ".join(str(part) for part in parts if part) or result.command, seen)] = result
    return identities


def _numbered(label: str, seen: Counter[str]) -> str:
    seen[label] += 1
    return label if seen[label] == 1 else f"{label} #{seen[label]}"


def _figures(result: Result, options: DiffOptions) -> dict[str, Figure]:
    """The numbers to compare, by what they are called. Statistics and limits follow from these, and are left out."""
    figures = {}
    for term, coefficient in result.coefficients.items():
        figures[f"coef({term})"] = _estimate(coefficient["estimate"], coefficient.get("std_error"))
        if "std_error" in coefficient:
            figures[f"se({term})"] = Figure(_float(coefficient["std_error"]))
    if "n" in result.sample:
        figures["n"] = Figure(_float(result.sample["n"]))
    figures |= {name: Figure(_float(value)) for name, value in result.fit.items()}
    for name, test in result.tests.items():
        figures[f"stat({name})"] = Figure(_float(test.get("statistic")))
    for name, table in result.tables.items():
        if name != "absorbed_effects":
            figures.update(_cells(name, table))
    if options.se_units is not None and options.rtol is None:
        return {name: figure for name, figure in figures.items() if figure.is_estimate}
    return figures


def _estimate(value: Any, error: Any, noise: float = 0.0) -> Figure:
    error = _float(error)
    return Figure(_float(value), True, error, max(noise, ROUNDING * error if error > 0 else 0.0))


def _cells(name: str, table: Table) -> Iterator[tuple[str, Figure]]:
    columns = {key: plain(values) for key, values in table.items()}
    keys = [key for key, values in columns.items() if key in POSITIONS or any(isinstance(v, str) for v in values)]
    seen: Counter[str] = Counter()
    height = height_of(columns)
    labels = [_numbered(", ".join(str(columns[key][row]) for key in keys) or "row", seen) for row in range(height)]
    errors = columns.get("std_error", [None] * height)
    for key in (key for key in columns if key not in keys):
        values = list(map(_float, columns[key]))
        noise = ROUNDING * max((abs(value) for value in values if not math.isnan(value)), default=0.0)
        for label, value, error in zip(labels, values, errors, strict=True):
            figure = _estimate(value, error, noise) if key == "estimate" else Figure(value, noise=noise)
            yield f"{name}[{label}].{key}", figure


def _differences(old: dict[str, Figure], new: dict[str, Figure], options: DiffOptions) -> Iterator[dict[str, Any]]:
    for item in old | new:
        if item not in new:
            yield _row(item, "removed", old=old[item].value)
        elif item not in old:
            yield _row(item, "added", new=new[item].value)
        elif _moved(old[item], new[item].value, options):
            yield _row(item, "moved", old[item].value, new[item].value, old[item].error)


def _moved(old: Figure, new: float, options: DiffOptions) -> bool:
    if math.isnan(old.value) or math.isnan(new):
        return math.isnan(old.value) != math.isnan(new)
    if options.se_units is not None and old.error > 0:
        allowed = options.se_units * old.error
    else:
        allowed = (DEFAULT_RTOL if options.rtol is None else options.rtol) * abs(old.value)
    return abs(new - old.value) > max(allowed, options.atol or 0.0, old.noise if options.rtol != 0 else 0.0)


def _row(item: str, change: str, old: float = math.nan, new: float = math.nan, error: float = 0.0) -> dict[str, Any]:
    return {
        "item": item,
        "change": change,
        "old": old,
        "new": new,
        "relative": (new - old) / abs(old) if old else math.nan,
        "se_units": (new - old) / error if error > 0 else math.nan,
    }


def _float(value: Any) -> float:
    value = plain(value)
    return float(value) if isinstance(value, int | float) else math.nan
