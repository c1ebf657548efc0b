"""One result as blocks: what was fitted and on what, the coefficients, the fit, the tests and the other tables."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from econcli.errors import counted
from econcli.report import numbers, views
from econcli.report.blocks import Block, Column, Facts, Grid, Heading, Note
from econcli.report.grids import (
    Rows,
    Style,
    cells_of,
    estimate_cells,
    fit_cell,
    grid_of,
    sections_of,
    stars,
    stars_legend,
    word,
)
from econcli.report.labels import errors_label, label_of, level_of
from econcli.report.tables import equation_and_term, table_named, taken
from econcli.result import Result, group_label, height_of, plain

MOST_STACKED = 18
"""With more coefficients than this, equations that share their terms stand side by side."""
MOST_BESIDE_CURVES = 48
TEST_FIELDS = ("test", "statistic", "distribution", "df", "df2", "p_value", "null")
SHAPING_OPTIONS = ("select", "filter", "weights", "frequency_weights", "restrict")
EVIDENT = (
    *("method", "outcome", "outcomes", "series", "residuals", "endogenous", "instruments", "absorbed", "event"),
    *("level", "order", "link", "states", "process", "kind", "cumulative", "r2"),
)
SAID_ELSEWHERE = ("ar_pieces", "p", "d", "q")
USUAL_R2 = "about the mean"
DISTRIBUTIONS = {"chi2": "χ²", "f": "F", "F": "F", "t": "t", "normal": "z", "z": "z"}


def summary(result: Result, digits: int, on_screen: bool) -> Iterator[Block]:
    style = style_of(result, digits)
    yield heading(result)
    waiting = ["coefficients"] if on_screen and _crowds_out(result) else []
    if result.coefficients and not waiting:
        yield coefficients_grid(result, style, fold=True)
    if result.omitted:
        yield Note(f"Omitted: {', '.join(result.omitted)}", "plain")
    if fit := {name: value for name, value in plain(result.fit).items() if name not in SAID_ELSEWHERE}:
        yield Facts([(label_of(name), fit_cell(name, value, digits)) for name, value in fit.items()])
    if result.tests:
        yield from _tests(result, style, in_full=any("critical_5" in test for test in result.tests.values()))
    for name, table in result.tables.items():
        if sentence := views.sentence(name, table, style):
            yield sentence
            continue
        grid = views.view(name, table, style) if views.is_shown(name, result) else None
        if grid:
            yield grid
        if height_of(table) and (not grid or grid.abridged):
            waiting.append(name)
    if conventions := _conventions(result):
        yield Note(conventions)
    if waiting and on_screen:
        yield Note(f"In full with --table: {', '.join(waiting)}")
    for assertion in result.assertions:
        passed = assertion["passed"]
        yield Note(f"{'Passed' if passed else 'FAILED'}: {verdict(assertion)}", "good" if passed else "bad")


def _crowds_out(result: Result) -> bool:
    """Whether the coefficients, as those of a large VAR do, would push what was asked for off the screen."""
    return len(result.coefficients) > MOST_BESIDE_CURVES and any(name in result.tables for name in views.ASKED_FOR)


def one_table(result: Result, name: str, digits: int) -> Iterator[Block]:
    style, table = style_of(result, digits), table_named(result, name)
    if result.group:
        yield Heading(group_label(result.group), [])
    if not height_of(table):
        yield Note(f"Table {name} has no rows.", "plain")
    elif name == "coefficients":
        yield coefficients_grid(result, style, fold=False)
    elif name == "tests":
        yield from _tests(result, style, in_full=True)
    else:
        yield views.view(name, table, style, complete=True)


def style_of(result: Result, digits: int) -> Style:
    by_t = result.vcov.get("df") is not None or any("df" in row for row in result.coefficients.values())
    cumulative, draws = bool(result.options.get("cumulative")), int(result.fit.get("replications") or 0)
    return Style(digits, level_of(result), "t" if by_t else "z", cumulative, draws)


def verdict(assertion: dict[str, Any]) -> str:
    """An assertion, with the values that it read."""
    values = [f"{name} = {word(v) if numbers.defined(v) else 'undefined'}" for name, v in assertion["values"].items()]
    return f"{assertion['expression']}  ({', '.join(values) or 'it names what this result lacks'})"


def heading(result: Result) -> Heading:
    title = " · ".join(filter(None, [result.name, result.title or result.command, group_label(result.group)]))
    spec = "" if result.spec == result.model.get("process") else result.spec
    return Heading(
        title, list(filter(None, [spec, _design_line(result), _sample_line(result.sample), _errors_line(result)]))
    )


def _errors_line(result: Result) -> str:
    errors, df = errors_label(result), plain(result.vcov.get("df"))
    if not errors or not result.coefficients:
        return ""
    has_one_df = df and not any("df" in row for row in result.coefficients.values())
    return f"Errors: {errors}" + (f"; t with {numbers.measure(df)} df" if has_one_df else "")


def _design_line(result: Result) -> str:
    """What shapes the estimates as much as the formula does."""
    parts = {name: result.options[name] for name in SHAPING_OPTIONS if name in result.options}
    if absorbed := result.model.get("absorbed"):
        parts["absorbed"] = [f"{name} ({count:,})" for name, count in absorbed.items()]
    if result.model.get("event", "1") != "1":
        parts["event"] = result.model["event"]
    return views.settings(parts)


def _conventions(result: Result) -> str:
    """The part of `model` that nothing else on the screen says."""
    if "reading" in result.tables:
        return ""
    said = {*EVIDENT, *result.fit, *SHAPING_OPTIONS}
    model = {name: value for name, value in plain(result.model).items() if value is not None and value is not False}
    return views.settings(
        {name: value for name, value in model.items() if name not in said or (name == "r2" and value != USUAL_R2)}
    )


def _sample_line(sample: dict[str, Any]) -> str:
    if "n" not in sample:
        return ""
    line = counted(sample["n"], "observation")
    if "first" in sample and "last" in sample:
        line += f", {sample['first']} to {sample['last']}"
    if step := sample.get("time_step"):
        line += f" ({step})" if not str(step)[0].isdigit() else f" (time step {step})"
    dropped = [f"{count:,} {_reason(why)}" for why, count in sample.get("dropped", {}).items() if count]
    return f"{line}; dropped {', '.join(dropped)}" if dropped else line


def _reason(why: str) -> str:
    return {"filter": "by filter", "non_finite": "not finite"}.get(why, why.replace("_", " "))


def coefficients_grid(result: Result, style: Style, fold: bool) -> Grid:
    rows = taken(table_named(result, "coefficients"))
    equations, terms = map(list, zip(*map(equation_and_term, rows["term"]), strict=True))
    sizes = Counter(filter(None, equations))
    if len(sizes) < 2 or max(sizes.values()) < 2:
        return grid_of(rows, style)
    if fold and len(terms) > MOST_STACKED and all(equations) and len(set(terms)) * len(sizes) == len(terms):
        return _equations_across(rows, equations, terms, style)
    grid = grid_of({**rows, "term": terms}, style)
    grid.sections = sections_of(equations)
    return grid


def _equations_across(rows: Rows, equations: list[str], terms: list[str], style: Style) -> Grid:
    labels = list(dict.fromkeys(terms))
    places = {pair: row for row, pair in enumerate(zip(equations, terms, strict=True))}
    columns = [Column("", labels, "label")]
    for equation in dict.fromkeys(equations):
        own = taken(rows, [places[equation, term] for term in labels])
        cells = estimate_cells(own, max(1, style.digits - 1))
        marks = map(stars, own.get("p_value", [None] * len(labels)))
        columns.append(Column(equation, [cell + mark for cell, mark in zip(cells["estimate"], marks, strict=True)]))
        if "std_error" in cells:
            columns.append(Column("", [f"({cell})" for cell in cells["std_error"]], "aside"))
    return Grid(columns, note=f"One equation a column; errors in brackets. {stars_legend()}")


def _tests(result: Result, style: Style, in_full: bool) -> Iterator[Grid]:
    rows = taken(table_named(result, "tests"))
    tests = [plain(test) for test in result.tests.values()]
    names = Column("Test", ["Regression" if name == "f" else label_of(name) for name in result.tests], "label")
    columns = [
        names,
        Column("", list(map(_distribution, tests)), "label"),
        Column("Value", [numbers.statistic(test.get("statistic"), style.digits) for test in tests]),
        Column("p", cells_of("p_value", [test.get("p_value") for test in tests], style.digits)),
        Column("Null hypothesis", [test.get("null", "") for test in tests], "prose"),
    ]
    yield Grid([column for column in columns if any(column.cells)])
    if in_full and (extras := {name: values for name, values in rows.items() if name not in TEST_FIELDS}):
        having = [row for row, test in enumerate(tests) if test.keys() & extras.keys()]
        yield grid_of(taken({"test": names.cells, **extras}, having), style)


def _distribution(test: dict[str, Any]) -> str:
    freedom = [f"{round(test[key], 1):.12g}" for key in ("df", "df2") if test.get(key) is not None]
    name = DISTRIBUTIONS.get(test.get("distribution", ""), "")
    return f"{name}({', '.join(freedom)})" if name and freedom else name
