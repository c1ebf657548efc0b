"""How the options of `ols` combine, and what it refuses."""

import json
from itertools import combinations

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import assert_matches, assert_same_fit, endogenous_data, warning_codes

DATA = endogenous_data().with_row_index("t").with_columns(late=pl.col("t") >= 100)


def repeated(data):
    return data[np.repeat(np.arange(len(data)), data["count"])]


def test_a_fixed_coefficient_has_no_error_and_no_statistic():
    result = econcli.ols(DATA, "y ~ x + w | g", restrict="w = 1", cluster="g", vcov="cr2")
    assert_matches(result, {"coefficients": {"w": {"estimate": 1.0, "std_error": 0.0, "statistic": None}}})
    alone = econcli.ols(DATA, "I(y - w) ~ x | g", cluster="g", vcov="cr2")
    assert_matches(result.coefficients["x"], alone.coefficients["x"])
    assert "f" not in result.tests


def test_restricting_a_term_to_zero_is_leaving_it_out():
    result = econcli.ols(DATA, "y ~ x + w", restrict="w = 0", chow="late", diagnostics=True)
    without = econcli.ols(DATA, "y ~ x", chow="late", diagnostics=True)
    assert_matches(result, {"fit": without.fit, "tests": without.to_dict()["tests"]})


def test_every_coefficient_may_be_fixed():
    result = econcli.ols(DATA, "y ~ x", restrict="Intercept = 1, x = 2")
    assert result.fit["rss"] == pytest.approx(((DATA["y"] - 1 - 2 * DATA["x"]) ** 2).sum())
    assert result.fit["df_resid"] == len(DATA)


@pytest.mark.parametrize("gls", ["prais", "cochrane-orcutt", "hetero"])
def test_gls_under_restrictions_is_gls_of_the_free_parameters(gls):
    result = econcli.ols(DATA, "y ~ x + w", restrict="w = 1", gls=gls)
    assert_matches(result.coefficients["x"], econcli.ols(DATA, "I(y - w) ~ x", gls=gls).coefficients["x"])
    assert_matches(result.tests["restrict_wald"], econcli.ols(DATA, "y ~ x + w", test="w = 1", gls=gls).tests["wald"])


@pytest.mark.parametrize(
    ("effects", "options", "shifts"),
    [
        (" | g", {"cluster": "g", "weights": "count"}, "late = 0, x:late = 0"),
        (" | late", {"vcov": "hc3"}, "x:late = 0"),
        ("", {"gls": "prais"}, "late = 0, x:late = 0"),
    ],
)
def test_chow_is_the_test_of_the_interactions(effects, options, shifts):
    chow = econcli.ols(DATA, "y ~ x" + effects, chow="t >= 100", **options).tests["chow"]
    wald = econcli.ols(DATA, "y ~ x*late" + effects, test=shifts, **options).tests["wald"]
    assert_matches(chow, {key: wald[key] for key in ("statistic", "df", "df2")})


def test_chow_leaves_out_a_term_that_one_side_lacks():
    result = econcli.ols(DATA, "y ~ x + I(t < 10)", chow="late")
    assert result.tests["chow"]["df"] == 2
    assert "chow_rank" in warning_codes(result)


def test_feasible_weights_with_effects_equal_those_with_dummies():
    absorbed, dummies = (econcli.ols(DATA, spec, gls="hetero") for spec in ("y ~ x | h", "y ~ x + C(h)"))
    assert_matches(absorbed.coefficients["x"], dummies.coefficients["x"])
    assert_matches(absorbed.fit, dummies.fit)


@pytest.mark.parametrize("options", [{"gls": "hetero"}, {"chow": "late", "restrict": "w = 1", "vcov": "hc2"}])
def test_frequency_weights_equal_repeated_rows(options):
    counted = econcli.ols(DATA, "y ~ x + w", frequency_weights="count", **options)
    assert_same_fit(counted, econcli.ols(repeated(DATA), "y ~ x + w", **options))


def test_cochrane_orcutt_predicts_in_the_outcomes_own_units():
    result = econcli.ols(DATA, "y ~ x", gls="cochrane-orcutt", cluster="t")
    intercept, slope = (row["estimate"] for row in result.coefficients.values())
    np.testing.assert_allclose(result.predictions()["fitted"], intercept + slope * DATA["x"][1:])
    assert result.sample["dropped"] == {"first_period": 1}
    assert result.vcov["clusters"] == {"t": len(DATA) - 1}


def test_diagnostics_do_not_depend_on_units_or_origins():
    moved = DATA.with_columns(y=pl.col("y") * 1e5 + 1e8, x=pl.col("x") * 1e-4 + 1, w=pl.col("w") + 2000)
    plain, other = (econcli.ols(data, "y ~ x + w + C(h)", diagnostics=True) for data in (DATA, moved))
    assert_same_fit(plain, other, rtol=1e-6, parts=["tests"])
    assert plain.tests["white"]["df"] == 2 + 3 + 7 + 2 * 7


def test_diagnostics_that_do_not_apply_are_absent():
    tests = econcli.ols(DATA, "y ~ late", diagnostics=True, id="g", time="h").tests
    assert list(tests) == ["f", "breusch_pagan", "white", "jarque_bera"]
    assert "gaps" in warning_codes(econcli.ols(DATA, "y ~ x", diagnostics=True, filter="t != 7"))


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("y ~ x | g", {"diagnostics": True}, UsageError, "absorbed"),
        ("y ~ x | g", {"gls": "prais"}, UsageError, "absorbed"),
        ("y ~ x", {"diagnostic_lags": 2}, UsageError, "without --diagnostics"),
        ("y ~ x", {"block_length": 3, "bootstrap": 9}, UsageError, "--block-length"),
        ("y ~ x", {"seed": 3}, UsageError, "without --bootstrap"),
        ("y ~ x", {"vcov": "cr2"}, UsageError, "one cluster variable"),
        ("y ~ x", {"bootstrap": 9, "cluster": "g,h"}, UsageError, "one way"),
        ("y ~ x", {"bootstrap": 9, "bootstrap_type": "residual", "cluster": "g"}, UsageError, "--cluster"),
        ("y ~ x", {"bootstrap": 9, "bootstrap_type": "block", "block_length": 240}, DataError, "too long"),
        ("y ~ x", {"bootstrap": 9, "bootstrap_type": "block", "id": "g"}, DataError, "one series"),
        ("y ~ x", {"diagnostics": True, "diagnostic_lags": 238}, DataError, "too many"),
        ("y ~ x", {"chow": "t >= 0"}, DataError, "same in every row"),
        ("y ~ x", {"gls": "prais", "filter": "t != 7"}, DataError, "gap"),
        ("y ~ 0", {"gls": "cochrane-orcutt", "filter": "t < 2"}, DataError, "same in every row"),
        ("exp(t/20) ~ x", {"gls": "prais"}, EstimationError, "autocorrelation"),
        ("y ~ x + I(t == 3)", {"gls": "hetero"}, EstimationError, "zero in 1 row"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.ols(DATA, spec, **options)


def test_every_pair_of_options_gives_numbers_or_a_usage_error():
    choices = [{"weights": "count"}, {"frequency_weights": "count"}, {"cluster": "g"}, {"restrict": "x = 2*w"}]
    choices += [{"vcov": "hc3"}, {"vcov": "hac"}, {"vcov": "dk", "time": "t"}, {"vcov": "cr2", "cluster": "g"}]
    choices += [{"chow": "late"}, {"diagnostics": True}, {"gls": "prais"}, {"gls": "hetero"}]
    choices += [{"bootstrap": 4, "bootstrap_type": kind} for kind in ("pairs", "residual", "wild", "block")]
    refused = 0
    for first, second in combinations(choices, 2):
        try:
            result = econcli.ols(DATA, "y ~ x + w", **(first | second))
        except UsageError:
            refused += 1
        else:
            json.dumps([result.coefficients, result.fit, result.tests], allow_nan=False)
    assert refused < 40
