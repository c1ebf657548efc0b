"""The result of `table`, laid out as a journal lays out several models."""

from collections.abc import Iterator
from typing import Any

from econcli.report import numbers
from econcli.report.blocks import Column, Grid
from econcli.report.grids import estimate_cells, fit_cell, stars_legend
from econcli.report.labels import COVARIANCES, label_of
from econcli.result import Result, Table, rows_of

Row = dict[str, Any]
Line = tuple[str, dict[int, str]]
"""A label, and the cells of the models that have one."""


def journal(gathered: Result, digits: int) -> Grid:
    tables = {name: rows_of(table) for name, table in gathered.tables.items()}
    models = tables["models"]
    digits = max(1, digits - 1)  # journals print three
    above = list(_varying(models))
    terms = [line for rows in _by(tables["estimates"], "term").values() for line in _term_lines(rows, digits)]
    below = [*_design_lines(models, tables["effects"]), *_measure_lines(models, tables["measures"], digits)]
    lines = above + terms + below
    columns = [Column("", [label for label, _ in lines], "label")]
    columns += [Column(row["name"], [cells.get(row["model"], "") for _, cells in lines], "model") for row in models]
    outcomes = {row["outcome"] for row in models}
    return Grid(
        columns,
        title=f"Outcome: {models[0]['outcome']}" if len(outcomes) == 1 and None not in outcomes else "",
        note=_note(models, gathered.model["stars"]) if terms else "",
        rules={len(above), len(above) + len(terms)} - {0},
    )


def _by(rows: list[Row], key: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def _varying(models: list[Row]) -> Iterator[Line]:
    """What the models are, where they differ in it."""
    if len({row["outcome"] for row in models}) > 1:
        yield "Outcome", {row["model"]: row["outcome"] or "" for row in models}
    estimators = {row["model"]: row["command"] for row in models}
    for same in _by(models, "command").values():
        if len({row["method"] for row in same}) > 1:
            estimators |= {row["model"]: f"{row['command']} {row['method'] or ''}".strip() for row in same}
    if len(set(estimators.values())) > 1:
        yield "Estimator", estimators


def _term_lines(rows: list[Row], digits: int) -> Iterator[Line]:
    """A term has the same decimals in every model, since its row is read across."""
    cells = estimate_cells({name: [row[name] for row in rows] for name in ("estimate", "std_error")}, digits)
    estimates = zip(rows, cells["estimate"], strict=True)
    yield rows[0]["label"], {row["model"]: cell + "*" * row["stars"] for row, cell in estimates}
    errors = zip(rows, cells["std_error"], strict=True)
    if brackets := {row["model"]: f"({cell})" for row, cell in errors if row["std_error"] is not None}:
        yield "", brackets


def _design_lines(models: list[Row], effects: list[Row]) -> Iterator[Line]:
    for effect, rows in _by(effects, "effect").items():
        yield f"Effects: {effect}", {row["model"]: "No" for row in models} | {row["model"]: "Yes" for row in rows}
    if len({row["vcov"] for row in models}) > 1:
        yield "Errors", {row["model"]: _errors(row) for row in models}
    if any(row["clusters"] for row in models):
        yield "Clusters", {row["model"]: row["clusters"] or "" for row in models}


def _measure_lines(models: list[Row], measures: list[Row], digits: int) -> Iterator[Line]:
    yield "Observations", {row["model"]: numbers.measure(row["n"]) for row in models}
    for name, rows in _by(measures, "name").items():
        label = "First-stage F" if name == "first_stage" else label_of(name)
        yield label, {row["model"]: fit_cell(name, row["value"], digits) for row in rows}
        tested = [row for row in rows if row["p_value"] is not None and name != "first_stage"]
        if tested:
            yield "  p-value", {row["model"]: numbers.p_value(row["p_value"], digits) for row in tested}


def _errors(model: Row) -> str:
    kind = model["vcov"] or ""
    return "clustered" if kind == "cluster" else COVARIANCES.get(kind, kind)


def _note(models: list[Row], levels: list[float]) -> str:
    kinds = {_errors(row) for row in models}
    kind = f"{kinds.pop()} " if len(kinds) == 1 else ""
    errors = f"{kind}standard errors in brackets.".lstrip()
    return f"{errors[0].upper()}{errors[1:]} {stars_legend(levels)}".strip()


def spreadsheet(gathered: Result) -> Table:
    """The same layout at full precision, and without stars or brackets, so that the cells stay numbers."""
    tables = {name: rows_of(table) for name, table in gathered.tables.items()}
    models = tables["models"]
    lines = [
        (rows[0]["label"], statistic, {row["model"]: row[statistic] for row in rows})
        for rows in _by(tables["estimates"], "term").values()
        for statistic in ("estimate", "std_error", "p_value")
    ]
    for effect, rows in _by(tables["effects"], "effect").items():
        lines.append(
            (effect, "absorbed", {row["model"]: "no" for row in models} | {row["model"]: "yes" for row in rows})
        )
    lines += [(None, key, {row["model"]: row[key] for row in models}) for key in ("outcome", "vcov", "clusters", "n")]
    for name, rows in _by(tables["measures"], "name").items():
        lines.append((None, name, {row["model"]: row["value"] for row in rows}))
        lines.append((None, f"{name}_p_value", {row["model"]: row["p_value"] for row in rows}))
    lines = [line for line in lines if any(value is not None for value in line[2].values())]
    sheet: Table = {"term": [line[0] for line in lines], "statistic": [line[1] for line in lines]}
    for row in models:
        cells = (line[2].get(row["model"]) for line in lines)
        header = row["name"] if row["name"] not in sheet else f"{row['name']} ({row['model']})"
        sheet[header] = [None if cell is None else str(cell) for cell in cells]
    return sheet
