"""gretl 2022c `johansen 4 infl unemp tbilrate --asy` in its five cases; statsmodels 0.15.0 `coint(maxlag=0)`."""

import pytest

import econcli
from tests.helpers import assert_matches, sample

MACRO = sample("us_macro.csv")
JOHANSEN = {
    "n": (56.44656779, (1.3814923e-07, 0.064590904, 0.9257633), (1.1815315e-07, 0.041515016, 0.9194239)),
    "rc": (67.41272138, (4.9828903e-07, 0.06656838, 0.27908232), (3.0322216e-07, 0.092137208, 0.27853983)),
    "c": (67.16130301, (3.1809638e-08, 0.012597421, 0.024565897), (2.0622069e-07, 0.053450642, 0.024564257)),
    "rct": (69.2713771, (9.6926211e-06, 0.20995046, 0.58362605), (1.6891162e-06, 0.18512905, 0.58511944)),
    "ct": (68.60075454, (4.2844846e-07, 0.030196746, 0.023333616), (1.1529225e-06, 0.11127152, 0.023338524)),
}


@pytest.mark.parametrize("trend", JOHANSEN)
def test_johansen(trend):
    trace, trace_p, max_eigen_p = JOHANSEN[trend]
    table = econcli.coint(MACRO, "infl + unemp + tbilrate", lags=4, trend=trend).tables["rank"]
    assert table["trace"][0] == pytest.approx(trace, rel=1e-8)
    assert table["trace_p_value"] == pytest.approx(trace_p, rel=1e-6)
    assert table["max_eigen_p_value"] == pytest.approx(max_eigen_p, rel=1e-6)


def test_engle_granger():
    result = econcli.coint(MACRO, "log(realcons) + log(realdpi)", method="engle-granger", lags=0)
    test = {"statistic": -3.39740884921, "p_value": 0.0426390835911, "critical_1": -3.95147898637}
    assert_matches(result, {"tests": {"engle_granger": test}}, rtol=1e-9)


def test_phillips_ouliaris():
    """arch 9.0.0 `PhillipsPerron(lags=4, trend="n")` on the residuals; statsmodels' `mackinnonp` for two series."""
    result = econcli.coint(MACRO, "log(realcons) + log(realdpi)", method="phillips-ouliaris", hac_lags=4)
    assert_matches(result, {"tests": {"phillips_ouliaris": {"statistic": -3.059917748, "p_value": 0.09664039845}}})
