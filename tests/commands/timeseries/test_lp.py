import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import endogenous_data, warning_codes

DATA = endogenous_data().with_row_index("t")
PANEL = {"id": "g", "time": "h"}


def response(result, horizon, **keys):
    rows = result.to_dict()["tables"]["irf"]
    (row,) = (row for row in rows if {"horizon": horizon, **keys}.items() <= row.items())
    return row


def assert_same_response(row, regression):
    expected = regression.coefficients[row["shock"]]
    for key in ("estimate", "std_error", "ci_low", "ci_high"):
        assert row[key] == pytest.approx(expected[key], rel=1e-9)
    assert row["n"] == regression.sample["n"]


def test_leads_respect_gaps_and_reach_past_the_filter():
    gappy, options = DATA.filter(DATA["t"] % 17 > 0).reverse(), {"time": "t", "filter": "t < 200"}
    result = econcli.lp(gappy, "y + w ~ x + L(y)", horizons=3, **options)
    regression = econcli.ols(gappy, "F(w,3) ~ x + L(y)", vcov="hac", hac_lags=4, **options)
    assert_same_response(response(result, 3, response="w"), regression)
    assert result.coefficients["x"]["estimate"] == response(result, 0, response="y")["estimate"]
    assert "first_stage_f" not in result.tables["irf"]


def test_cumulative_responses_with_fixed_lags():
    result = econcli.lp(DATA, "y ~ x", horizons=6, cumulative=True, hac_lags=2)
    total = " + ".join(f"F(y,{lead})" for lead in range(7))
    assert_same_response(response(result, 6), econcli.ols(DATA, f"I({total}) ~ x", vcov="hac", hac_lags=2))


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({}, {"cluster": "g"}),
        ({"vcov": "cr2"}, {"vcov": "cr2", "cluster": "g"}),
        ({"vcov": "dk"}, {"vcov": "dk", "hac_lags": 3}),
        ({"vcov": "robust"}, {"vcov": "robust"}),
        ({"cluster": "h"}, {"cluster": "h"}),
    ],
    ids=str,
)
def test_covariances_on_a_panel(given, meant):
    result = econcli.lp(DATA, "y ~ x | g", horizons=2, **PANEL, **given)
    assert_same_response(response(result, 2), econcli.ols(DATA, "F(y,2) ~ x | g", **PANEL, **meant))


def test_the_shock_is_the_first_endogenous_term():
    right = "~ 1 | g | x + w ~ z1 + z2 + z3"
    row = response(econcli.lp(DATA, f"y {right}", horizons=1, **PANEL), 1, shock="x")
    regression = econcli.iv(DATA, f"F(y) {right}", cluster="g", **PANEL)
    assert_same_response(row, regression)
    assert row["first_stage_f"] == pytest.approx(regression.tables["instrument_strength"]["f"][0])


def test_a_shock_moves_itself_by_exactly_one_on_impact():
    result = econcli.lp(DATA, "y + x ~ L(x) | x ~ z1", horizons=1)
    row = response(result, 0, response="x")
    assert (row["estimate"], row["std_error"], row["ci_low"]) == (1, 0, 1)
    assert response(result, 1, response="x")["std_error"] > 0


def test_each_level_of_a_factor_is_a_shock():
    result = econcli.lp(DATA, "y ~ C(count) + w", horizons=1)
    assert result.tables["irf"]["shock"] == ["count[2]", "count[2]", "count[3]", "count[3]"]


def test_each_kind_of_warning_comes_once():
    assert warning_codes(econcli.lp(DATA, "y ~ 1 | w ~ z1", horizons=3)) == ["weak_instruments"]


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("y ~ x | g", PANEL, DataError, "at horizon 7(.|\n)*--horizons 6"),
        ("y ~ I(g^2) + x | g", PANEL, EstimationError, "shock 'I.g.2.' is constant, absorbed"),
        ("y ~ 1", {}, UsageError, "no shock"),
        ("y + y ~ x", {}, UsageError, "twice"),
        ("y ~ 1 | x ~ z1", {"vcov": "hc3"}, UsageError, "with instruments"),
        ("y ~ x", {"horizons": 10**6}, UsageError, "--horizons"),
        ("y ~ x", {"weights": "count"}, UsageError, "weights"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.lp(DATA, spec, **options)
