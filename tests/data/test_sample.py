import datetime

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.commands.shared.batch import Failure, each
from econcli.data.dataset import Dataset
from econcli.data.reading.opening import open_source
from econcli.errors import DataError, UsageError
from econcli.options.ols import OlsOptions
from econcli.spec.parser import parse_expression
from tests.helpers import assert_same_fit, sample, warning_codes

NAN = np.nan


def dataset(columns, **given):
    options = OlsOptions(**given)
    return Dataset(open_source(pl.DataFrame(columns), options), options)


def column(columns, text, **options):
    expr = parse_expression(text)
    return dataset(columns, **options).sample(optional=[expr]).vector(expr)


def design(columns, right, **options):
    data = dataset(columns, **options)
    terms = data.terms(right)
    rows = data.sample(terms)
    layout = rows.layout(terms)
    return dict(zip(layout.names, rows.matrix(layout).T.tolist(), strict=True))


PANEL = {"id": list("babab"), "t": [2003, 2001, 2001, 2002, 2004], "x": [30.0, 1, 10, 2, 40]}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("L(x)", {"id": "id", "time": "t"}, [NAN, 1, NAN, NAN, 30]),
        ("L(x,2)", {"id": "id", "time": "t"}, [NAN, NAN, NAN, 10, NAN]),
        ("F(x)", {"id": "id", "time": "t"}, [2, NAN, NAN, 40, NAN]),
        ("D(x)", {"id": "id", "time": "t", "filter": "t > 2001"}, [1, NAN, 10]),
        ("L(x)", {"id": "id"}, [NAN, 1, NAN, 30, 10]),
        ("L(x)", {}, [NAN, 30, 1, 10, 2]),
        ("trend()", {"id": "id", "time": "t", "filter": "t > 2001"}, [1, 2, 3]),
        ("L(x)", {"id": "id", "time": "s", "let": "s=2*t"}, [NAN, 1, NAN, NAN, 30]),
        ("x", {"let": ["x=x + 1", "z=2*x", "x=z - x"]}, [31, 2, 11, 3, 41]),
        ("L(id) == 'a'", {}, [NAN, 0, 1, 0, 1]),
    ],
)
def test_lags_respect_units_and_gaps_and_come_before_the_filter(text, options, expected):
    assert column(PANEL, text, **options) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x > 0", [1, NAN, 0]),
        ("log(x) > 0", [0, NAN, NAN]),
        ("x^0", [1, NAN, 1]),
        ("x > 0 or true", [1, 1, 1]),
        ("x > 0 and false", [0, 0, 0]),
        ("ifelse(is_missing(x), 7, x)", [1, 7, -1]),
        ("g in ('a', 'z')", [1, 0, NAN]),
        ("'a' < g", [0, 1, NAN]),
        ("ifelse(x > 0, g, 'z') == 'z'", [0, NAN, 1]),
        ("day >= '2001-02-01'", [0, 1, 1]),
        ("day == '2001'", [1, 1, 1]),
        ("pi", [5, 6, 7]),
    ],
)
def test_missing_values_stay_missing(text, expected):
    days = [datetime.date(2001, month, 1) for month in (1, 2, 3)]
    columns = {"x": [1, None, -1], "g": ["a", "b", None], "day": days, "pi": [5, 6, 7]}
    assert column(columns, text) == pytest.approx(expected, nan_ok=True)


def test_each_dropped_row_counts_once_under_its_first_reason():
    columns = {"y": [1, None, None, 4, 5, 6, 7, 9], "x": [1, 2, 0, 0, 5, 6, 7, 8], "w": [-1, 1, 1, 0, 0, 1, 1, 2]}
    result = econcli.ols({**columns, "unused": [None] * 8}, "y ~ log(x)", weights="w", filter="w >= 0")
    assert result.sample == {
        "n": 3,
        "rows_read": 8,
        "dropped": {"filter": 1, "missing": 2, "non_finite": 1, "zero_weight": 1},
    }
    assert "non_finite" in warning_codes(result)


def test_singletons_go_again_and_again():
    columns = {"a": [1, 1, 2, 2, 2, 3, 3, 4], "b": [1, 2, 1, 2, 3, 3, 4, 4], "y": [1, 5, 2, 3, 9, 4, 7, 8]}
    assert econcli.ols(columns, "y ~ 1 | a + b").sample["dropped"] == {"singleton": 4}


FACTORS = {"g": list("bacab"), "h": list("uvuvv"), "k": [10, 9, 10, 2, 2], "x": [1.0, 2, 3, 4, 5]}


@pytest.mark.parametrize(
    ("right", "names"),
    [
        ("g + C(k)", ["Intercept", "g[b]", "g[c]", "k[9]", "k[10]"]),
        ("C(g, ref='b') + C(k, ref=9)", ["Intercept", "g[a]", "g[c]", "k[2]", "k[10]"]),
        ("0 + x + g + h", ["x", "g[a]", "g[b]", "g[c]", "h[v]"]),
        ("h:x", ["Intercept", "h[u]:x", "h[v]:x"]),
        ("h:x + x", ["Intercept", "h[v]:x", "x"]),
        ("g*h", ["Intercept", "g[b]", "g[c]", "h[v]", "g[b]:h[v]", "g[c]:h[v]"]),
        ("h + h:g", ["Intercept", "h[v]", "h[u]:g[b]", "h[v]:g[b]", "h[u]:g[c]", "h[v]:g[c]"]),
        ("I(x > 2) + C(x > 2)", ["Intercept", "I(x>2)", "x>2[true]"]),
    ],
)
def test_factors_are_coded_as_in_r(right, names):
    assert list(design(FACTORS, right)) == names


def test_dummies_come_from_the_final_sample():
    assert design(FACTORS, "g:x + x - 1", filter="g != 'a'") == {
        "g[b]:x": [1, 0, 5],
        "g[c]:x": [0, 3, 0],
        "x": [1, 3, 5],
    }


def test_an_enum_keeps_its_declared_order():
    sizes = pl.Series(["large", "small", "medium"], dtype=pl.Enum(["tiny", "small", "medium", "large"]))
    assert list(design({"size": sizes}, "size")) == ["Intercept", "size[medium]", "size[large]"]


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("x ~ kk", {}, UsageError, "did you mean 'k'"),
        ("x ~ k", {"let": "z=w + 1"}, UsageError, "no column 'w'"),
        ("x ~ C(g, ref='z')", {}, DataError, "no level 'z'"),
        ("x ~ log(g)", {}, DataError, "holds text"),
        ("g ~ x", {}, DataError, "holds text"),
        ("x ~ k", {"filter": "g == 1"}, UsageError, "in quotes"),
        ("x ~ k", {"filter": "x > 9"}, DataError, "5 filter"),
        ("x ~ k", {"filter": "trend() > 1"}, UsageError, "final sample"),
        ("x ~ k", {"frequency_weights": "x/2"}, DataError, "not a whole number in row 1"),
        ("x ~ k", {"weights": "1/(x - 1)"}, DataError, "infinite"),
        ("x ~ L(x)", {"time": "k"}, DataError, "period is repeated"),
        ("x ~ g*h + k", {}, DataError, "no degrees of freedom"),
        ("x ~ k", {"hac_lags": 2}, UsageError, "--hac-lags does not apply"),
        ("x ~ k", {"level": 95}, UsageError, "--level cannot be 95"),
        ("x ~ k", {"clusters": "g"}, UsageError, "did you mean 'cluster'"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.ols(FACTORS, spec, **options)


def test_too_many_dummies_are_refused_before_they_are_built():
    with pytest.raises(DataError, match="absorb"):
        econcli.ols({"y": np.arange(20_000.0), "g": np.arange(20_000) // 2}, "y ~ C(g)")


def test_each_group_and_outcome_is_the_fit_with_that_filter():
    options = {"id": "nr", "time": "year", "vcov": "robust"}
    results = each("ols", sample("wagepan.parquet"), "lwage + hours ~ L(union) + educ", by="year", **options)
    assert [type(result) for result in results[::8]] == [Failure, Failure]  # 1980 has no lags
    for result in results[1:8] + results[9:]:
        alone = econcli.ols(sample("wagepan.parquet"), result.spec, filter=f"year == {result.group['year']}", **options)
        assert_same_fit(result, alone)


def test_lags_never_cross_by_groups():
    frame = pl.read_parquet(sample("wagepan.parquet")).filter(pl.col("nr") < 20)
    for options in ({}, {"time": "year"}):
        for result in each("ols", frame, "lwage ~ L(lwage)", by="nr", **options):
            assert_same_fit(result, econcli.ols(frame.filter(pl.col("nr") == result.group["nr"]), result.spec))


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("zip == '01'", 2),
        ("zip in ('01', '001')", 3),
        ("zip == 1", 5),
        ("id != 123456789012345678", 3),
        ("y == '02'", 2),
    ],
)
@pytest.mark.parametrize("engine", ["memory", "stream"])
def test_a_filter_matches_codes_as_they_are_spelt(tmp_path, condition, rows, engine):
    path = tmp_path / "codes.csv"
    cells = zip([1, 2, 2, 4, 5], [3, 1, 4, 1, 5], ["01", "01", "1", "1", "001"], [8, 8, 9, 9, 7], strict=True)
    path.write_text("y,x,zip,id\n" + "".join(f"{y},{x},{code},12345678901234567{end}\n" for y, x, code, end in cells))
    assert econcli.ols(path, "x ~ 1", filter=condition, engine=engine).sample["n"] == rows
