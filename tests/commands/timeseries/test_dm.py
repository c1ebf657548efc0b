import math

import numpy as np
import polars as pl
import pytest
from scipy import stats

import econcli
from econcli.errors import DataError, UsageError
from tests.helpers import warning_codes

A, B = np.random.default_rng(0).normal(size=(2, 60))
DATA = pl.DataFrame({"a": A, "b": 1.2 * B})


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_one_step_ahead_it_is_the_paired_t_test(alternative):
    test = econcli.dm(DATA, "a + b", alternative=alternative).tests["dm"]
    expected = stats.ttest_rel(A**2, (1.2 * B) ** 2, alternative=alternative)
    assert (test["statistic"], test["p_value"]) == pytest.approx((expected.statistic, expected.pvalue), rel=1e-12)


def test_bartlett_weights_give_the_newey_west_error_of_the_mean():
    test = econcli.dm(DATA, "a + b", horizon=4, kernel="bartlett", loss="absolute").tests["dm_uncorrected"]
    fit = econcli.acf(DATA, "I(abs(a) - abs(b))", hac_lags=3).fit
    assert test["statistic"] == pytest.approx(fit["mean"] / fit["mean_std_error"], rel=1e-12)


def test_a_variance_below_zero_falls_back_on_bartlett_weights():
    """The differences are 3, -1, 3, -1, so g0 = 4, g1 = -3 and V = 4 - 3."""
    result = econcli.dm(pl.DataFrame({"a": [3.0, 0, 3, 0], "b": [0.0, 1, 0, 1]}), "a + b", loss="e", horizon=2)
    assert warning_codes(result) == ["negative_variance"]
    assert result.tests["dm_uncorrected"]["statistic"] == pytest.approx(2)
    assert result.tests["dm"]["statistic"] == pytest.approx(2 * math.sqrt(1.5 / 4))


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("a", {}, UsageError, "2 series"),
        ("a + b", {"loss": "quadratic"}, UsageError, "--loss"),
        ("a + b", {"loss": "log(e)"}, DataError, "undefined at"),
        ("a + I(-a)", {}, DataError, "does not vary"),
        ("a + b", {"horizon": 60}, DataError, "--horizon"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.dm(DATA, spec, **options)
