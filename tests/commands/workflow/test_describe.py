import json
import math
import statistics

import numpy as np
import pytest

import econcli
from econcli.errors import UsageError


def rows(result, table):
    return result.to_dict()["tables"][table]


def columns(result):
    return {row["variable"]: row for row in rows(result, "columns")}


def test_statistics_match_the_standard_library():
    x = np.random.default_rng(1).lognormal(size=50).tolist()
    row = columns(econcli.describe({"x": [*x, None]}))["x"]
    quartiles = statistics.quantiles(x, method="inclusive")
    assert (row["type"], row["n"], row["missing"], row["distinct"]) == ("number", 50, 1, 50)
    assert [row[key] for key in ("mean", "sd", "min", "p25", "median", "p75", "max")] == pytest.approx(
        [statistics.mean(x), statistics.stdev(x), min(x), *quartiles, max(x)], rel=1e-13
    )


def test_it_shows_how_a_file_was_read(tmp_path):
    path = tmp_path / "data.csv"
    text = "Survey\n\ny;n;flag;g;day;none\n1,5;1;TRUE;é;31/01/2020;\n2;2;false;b;01/02/2020;\n3;2;true;é;;\nSource: x\n"
    path.write_bytes(text.encode("cp1252"))
    result = econcli.describe(path)
    assert result.model == {
        "format": "delimited text",
        "encoding": "cp1252",
        "separator": ";",
        "decimal": ",",
        "header_line": 3,
        "footnotes": 1,
    }
    assert [row["type"] for row in rows(result, "columns")] == [
        "number",
        "integer",
        "boolean",
        "labels",
        "date",
        "empty",
    ]
    assert rows(result, "levels")[0] == {"variable": "g", "level": "é", "count": 2, "share": 2 / 3}
    assert rows(result, "dates")[0]["read_as"] == "2020-01-31 to 2020-02-01"


def test_a_column_that_a_model_would_refuse_does_not_hide_the_others(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("y,x,z,z\n1,2,0,0\n2,refused,0,0\n3,4,0,0\n")
    result = econcli.describe(path)
    assert {name: row["type"] for name, row in columns(result).items()} == {"y": "integer", "x": "unclear"}
    assert {notice.code for notice in result.warnings} == {"repeated_column", "words_among_numbers"}


@pytest.mark.parametrize("spec", ["x, log(y), C(g)", "x + log(y) + C(g)"])
def test_columns_can_be_chosen_transformed_and_filtered(spec):
    data = {"y": [1, math.e, 9], "x": [1, 2, 3], "g": [1, 1, 2], "unused": [0, 0, 0]}
    result = econcli.describe(data, spec, filter="x < 3")
    found = columns(result)
    assert (list(found), result.sample["n"]) == (["x", "log(y)", "g"], 2)
    assert (found["log(y)"]["mean"], found["g"]["type"], found["g"]["distinct"]) == (0.5, "labels", 1)


def test_a_plain_list_needs_no_backticks():
    assert list(columns(econcli.describe({"GDP per head": [1, 2], "b": [1, 2]}, "GDP per head"))) == ["GDP per head"]


def test_correlations_use_the_rows_that_have_both():
    x, y, z = np.random.default_rng(2).normal(size=(3, 40))
    data = {"x": [None, *(1e9 + x[1:])], "y": 1e200 * (x + y), "z": z}
    found = {
        (row["variable"], row["with"]): row for row in rows(econcli.describe(data, correlations=True), "correlations")
    }
    assert found["x", "y"]["correlation"] == pytest.approx(statistics.correlation(x[1:], (x + y)[1:]), rel=1e-6)
    assert found["z", "y"]["correlation"] == pytest.approx(statistics.correlation(z, x + y), rel=1e-12)
    assert (found["x", "y"]["n"], found["z", "y"]["n"]) == (39, 40)


def test_balance_and_gaps():
    data = {"id": list("abaabb"), "t": ["1990Q1", "1990Q1", "1990Q4", "1990Q2", "1990Q2", "1990Q2"]}
    result = econcli.describe(data, id="id", time="t")
    assert (result.model["balanced"], result.model["time_step"]) == (False, "quarterly")
    assert [result.fit[key] for key in ("units", "periods", "gaps", "repeated_periods")] == [2, 3, 1, 1]
    assert rows(result, "gaps") == [{"unit": "a", "after": "1990Q2", "before": "1990Q4", "absent": 1}]
    assert econcli.describe({"id": list("aabb"), "t": [1, 2, 2, 1]}, id="id", time="t").model["balanced"]


def test_undefined_numbers_come_with_a_warning():
    result = econcli.describe({"x": [1.0, math.inf], "y": [2, 2]}, correlations=True)
    json.dumps(result.to_dict(), allow_nan=False)
    assert (columns(result)["x"]["sd"], columns(result)["y"]["sd"]) == (None, 0)
    assert [notice.code for notice in result.warnings] == ["non_finite", "undefined", "undefined"]


def test_an_unknown_column_is_a_usage_error():
    with pytest.raises(UsageError, match="income"):
        econcli.describe({"income": [1]}, "incme")
