import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import assert_same_fit, warning_codes
from tests.vector_series import MACRO


def test_dickey_fuller_is_a_t_ratio_of_ols():
    test = econcli.unitroot(MACRO, "unemp", method="adf", lags=2, trend="n").tests["adf"]
    regression = econcli.ols(MACRO, "D(unemp) ~ 0 + L(unemp) + L(D(unemp),1:2)")
    assert test["statistic"] == pytest.approx(regression.coefficients["L(unemp,1)"]["statistic"])
    assert test["n"] == regression.sample["n"]


def test_without_lags_phillips_perron_is_dickey_fuller():
    tests = econcli.unitroot(MACRO, "unemp", lags=0, hac_lags=0).tests
    assert (tests["pp"]["statistic"], tests["pp"]["rho"]) == pytest.approx(
        (tests["adf"]["statistic"], tests["adf"]["rho"])
    )


def test_units_do_not_matter():
    assert_same_fit(econcli.unitroot(MACRO, "unemp"), econcli.unitroot(MACRO, "I(1e-20 * unemp + 1e-16)"))


def test_kpss_needs_an_intercept_and_flags_the_end_of_its_table():
    assert list(econcli.unitroot(MACRO, "cpi", trend="n").tests) == ["adf", "pp"]
    result = econcli.unitroot(MACRO, "cpi", method="kpss")
    assert (result.tests["kpss"]["p_value"], warning_codes(result)) == (0.01, ["p_value_bound"])


@pytest.mark.parametrize(
    ("spec", "options", "error"),
    [
        ("line", {}, EstimationError),
        ("I(0 * line)", {}, DataError),
        ("unemp", {"filter": "line < 3"}, DataError),
        ("unemp", {"lags": 150}, DataError),
        ("unemp", {"hac_lags": 300}, DataError),
        ("unemp ~ line", {}, UsageError),
        ("unemp", {"method": "kpss", "trend": "n"}, UsageError),
        ("unemp", {"method": "pp", "lags": 2}, UsageError),
        ("unemp", {"method": "adf", "hac_lags": 2}, UsageError),
        ("unemp", {"lags": 2, "max_lags": 4}, UsageError),
    ],
)
def test_refusals(spec, options, error):
    with pytest.raises(error):
        econcli.unitroot(MACRO.with_columns(line=pl.Series(np.arange(203.0))), spec, **options)
