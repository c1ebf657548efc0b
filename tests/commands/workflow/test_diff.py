import json
import math

import pytest

import econcli
from econcli.errors import UsageError
from econcli.result import Result
from tests.shell import cli


def fitted(estimate=2.0, n=100, term="x", response=1.0, group=None):
    return Result(
        command="ols",
        group=group,
        sample={"n": n},
        coefficients={term: {"term": term, "estimate": estimate, "std_error": 0.5}},
        tables={"irf": {"shock": ["a", "a"], "horizon": [0, 1], "estimate": [1.0, response]}},
    )


@pytest.mark.parametrize(
    ("new", "options", "items"),
    [
        (fitted(2.000001), {}, []),
        (fitted(2.00001), {}, ["coef(x)"]),
        (fitted(2.01), {"rtol": 0.01}, []),
        (fitted(2.01), {"atol": 0.02}, []),
        (fitted(math.nan), {"rtol": 10}, ["coef(x)"]),
        (fitted(2.4, n=120), {"se_units": 1}, []),
        (fitted(2.6, n=120), {"se_units": 1}, ["coef(x)"]),
        (fitted(2.4, n=120), {"se_units": 1, "rtol": 0.1}, ["n"]),
        (fitted(term="z"), {"se_units": 1}, ["coef(x)", "coef(z)"]),
        (fitted(response=1.1), {"se_units": 1}, ["irf[a, 1].estimate"]),
    ],
)
def test_what_counts_as_a_difference(new, options, items):
    assert econcli.diff(fitted(), new, **options).tables["differences"]["item"] == items


def test_rounding_about_zero_is_no_difference_but_small_units_are_compared():
    assert econcli.diff(fitted(1e-17, response=1e-17), fitted(-2e-17, response=0.0)).fit["differences"] == 0
    tiny = [Result(coefficients={"x": {"term": "x", "estimate": value}}) for value in (1e-15, 2e-15)]
    assert econcli.diff(*tiny).fit["differences"] == 1


def test_a_comparison_of_nothing_does_not_pass():
    with pytest.raises(UsageError, match="no estimates") as caught:
        econcli.diff(Result(fit={"a": 1}), Result(fit={"a": 2}), se_units=1)
    assert caught.value.code == "nothing_to_compare"


def test_groups_are_paired_whatever_their_order(tmp_path):
    for name, groups in (("old", {"a": 1.0, "b": 2.0, "c": 3.0}), ("new", {"b": 2.5, "a": 1.0})):
        lines = (json.dumps(fitted(value, group={"g": key}).to_dict()) for key, value in groups.items())
        (tmp_path / name).write_text("\n".join(lines))
    ran = cli("diff", tmp_path / "old", tmp_path / "new", "--json")
    assert ran.status == 1
    assert [(row["model"], row["change"], row["se_units"]) for row in ran.json["tables"]["differences"]] == [
        ("g = b", "moved", 1.0),
        ("g = c", "removed", None),
    ]
    assert "25%" in cli("diff", tmp_path / "old", tmp_path / "new").out
