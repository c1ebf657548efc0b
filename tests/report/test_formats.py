"""Numbers keep their digits and users' text stays text, in every format."""

import csv
import io
import json
import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from markdown_it import MarkdownIt

from econcli.commands.workflow.table import table
from econcli.report import numbers
from econcli.report.charts import bars, sparkline
from econcli.report.formats import Format, rendered
from econcli.report.text import width_of
from econcli.result import Result

AWKWARD = ["[red]x", "a|b", "R&D_%#{1}", "a\\b^2~", "$x$", "=1+1", "@a", "-b", "*c*", "<i>", "\x1b[2Jq", "two\nlines"]


def fitted(estimates, **more):
    rows = {
        term: {
            "term": term,
            "estimate": value,
            "std_error": abs(value) / 3,
            "statistic": 3.0,
            "p_value": 0.003,
            "ci_low": value - abs(value) / 2,
            "ci_high": value + abs(value) / 2,
        }
        for term, value in estimates.items()
    }
    return Result("A model", sample={"n": 10}, coefficients=rows, command="ols", **more)


def text(result, *form, **options):
    return rendered([result], Format(*form, **options)).decode()


@pytest.mark.parametrize("width", [50, 80, 200])
def test_numbers_of_any_size_keep_three_digits_and_fit_the_width(width):
    values = [(-1) ** power * 1.23456 * 10.0**power for power in (-300, -12, -5, -3, -1, 0, 2, 5, 8, 9, 200)]
    lines = text(fitted({f"x{at}": value for at, value in enumerate(values)}), width=width).splitlines()
    first = [line for line in lines if line.startswith("x")][: len(values)]
    assert [float(line.split()[1]) for line in first] == pytest.approx(values, rel=5e-3, abs=0)
    assert len({re.match(r"\S+ +-?\d+", line).end() for line in first}) == 1
    assert max(map(len, lines)) <= width


def test_a_long_or_wide_name_pushes_no_number_out_of_line():
    name = "log(income_per_head_in_constant_dollars):region[North East England]"
    lines = text(fitted({name: 1.5, "国内総生産": 2.5, "x": 3.5})).splitlines()
    assert name in lines
    assert len({width_of(line) for line in lines if "0.003" in line}) == 1
    assert max(map(width_of, lines)) <= 80


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (numbers.number(0.99999), "1.000"),
        (numbers.measure(-123456.789), "-123456.79"),
        (numbers.measure(1234567.0), "1,234,567"),
        (numbers.p_value(0.00099), "<0.001"),
        (numbers.statistic(-0.001), "0.00"),
        (numbers.column([12.5, None, math.inf, 0.0], 4), ["12.50", "–", "–", "0"]),
        (sparkline([0, math.nan, 7, 3], 10), "▁ █▄"),
        (sparkline(np.arange(8000), 8), "▁▂▃▄▅▆▇█"),
        (bars([1.0, -0.75, None], 2), ["  │██", "▐█│", "  │"]),
    ],
)
def test_how_numbers_are_written(written, expected):
    assert written == expected


def test_the_terminal_shows_text_as_text():
    screen = text(fitted(dict.fromkeys(AWKWARD, 1.0), spec="\x1b]0;title\x07"))
    assert "[red]x" in screen
    assert "two\\nlines" in screen
    assert "\x1b" not in screen


def test_colour_changes_nothing_else_and_other_terminals_get_ascii():
    result = fitted({"x": 1.0}, fit={"r2": 0.5})
    assert text(result, colour=True) != text(result) == re.sub(r"\x1b\[[\d;]+m", "", text(result, colour=True))
    assert "?" not in text(result, encoding="ascii")


def test_markdown_reads_back_as_the_same_text():
    tokens = MarkdownIt().enable("table").parse(text(fitted(dict.fromkeys(AWKWARD, 1.0)), "markdown"))
    inlines = [token.children for token in tokens if token.children]
    assert {child.type for children in inlines for child in children} == {"text"}
    assert set(AWKWARD[:-2]) <= {"".join(child.content for child in children) for children in inlines}


def test_csv_keeps_every_digit_and_starts_no_formula():
    result = fitted(dict.fromkeys([*AWKWARD, "-1"], -1 / 3), group={"=g": "+x", "term": None})
    header, *rows = csv.reader(io.StringIO(text(result, "csv")))
    assert header[:4] == ["'=g", "group_term", "term", "estimate"]
    assert [row[2] for row in rows] == [f"'{name}" if name[0] in "=@-" else name for name in AWKWARD] + ["-1"]
    assert {(row[0], row[1], float(row[3])) for row in rows} == {("'+x", "", -1 / 3)}


def test_a_long_table_gives_the_same_json_as_a_short_one():
    values = np.random.default_rng(1).normal(size=5000) * 10.0 ** np.tile(np.arange(-25, 25), 100)
    values[:2] = np.nan, np.inf
    labels = [None, math.nan, *(f'"é{row}\n' for row in range(4998))]
    columns = {"t": np.arange(5000), "^y$": values, "label": labels, "mixed": [1, 2.5, None, math.nan] * 1250}
    result = Result(tables={"series": columns, "none": {}})
    assert json.loads(text(result, "json")) == result.to_dict()


def test_latex_escapes_its_special_characters():
    assert r"R\&D\_\%\#\{1\} & $-1.000$" in text(fitted({"R&D_%#{1}": -1.0}), "latex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_without_packages(tmp_path):
    test = {"statistic": 1e9, "distribution": "chi2", "df": 1, "p_value": 0.0, "null": "a_b = 0 & 5%"}
    estimates = dict.fromkeys(AWKWARD, 1.0) | {"β": 1e-20}
    result = fitted(estimates, spec="[y] ~ x", fit={"r2": 0.5, "lost": math.nan}, tests={"wald": test})
    body = text(result, "latex") + text(table(result, result), "latex")
    (tmp_path / "t.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-800:]
