"""statsmodels 0.15.0: `VAR(y).fit(2)` and its `irf`, `fevd`, `forecast_interval`, `test_causality`,
`test_whiteness(12, adjusted=True)` and `test_normality`; `VAR(y).select_order(8)`."""

import pytest

import econcli
from tests.helpers import assert_matches, sample


def fit(**options):
    return econcli.var(sample("us_macro.csv"), "infl + unemp + tbilrate", time="date", **options)


def response(shock, series, horizon, estimate, std_error):
    row = {"shock": shock, "response": series, "horizon": horizon}
    return {"tables": {"irf": [{"row": row, "estimate": estimate, "std_error": std_error}]}}


def test_reduced_form():
    forecast = {"period": "2010-07-01", "estimate": 8.51423698207, "ci_low": 6.8880711204, "ci_high": 10.1404028437}
    expected = {
        "sample": {"n": 201},
        "coefficients": {"infl/L(tbilrate,1)": {"estimate": 0.683572986442, "std_error": 0.224696043777}},
        "fit": {"loglik": -668.494468715, "max_root": 0.955061981882},
        "tests": {"portmanteau": {"statistic": 171.599994665, "df": 90}, "jarque_bera": {"statistic": 1008.22065359}},
        "tables": {
            "equations": [{"row": {"equation": "unemp"}, "mean": 6.12738247568}],
            "residual_covariance": [{"row": {"variable": "infl", "with": "tbilrate"}, "covariance": 0.752129698844}],
            "granger": [
                {"row": {"cause": "tbilrate", "effect": "infl"}, "statistic": 5.08201702596},
                {"row": {"cause": "(all)", "effect": "unemp"}, "statistic": 3.38226927145},
            ],
            "forecast": [{"row": {"variable": "unemp", "step": 4}, **forecast}],
        },
    }
    assert_matches(fit(lags=2, forecast=4), expected, rtol=1e-9)


@pytest.mark.parametrize(("criterion", "order"), [("aic", 6), ("bic", 2), ("hq", 3)])
def test_order(criterion, order):
    assert fit(lags=criterion).fit["lags"] == order


def test_cholesky_responses():
    result = fit(lags=2, irf=8, fevd=8)
    assert_matches(result, response("tbilrate", "unemp", 4, 0.0158286014421, 0.039747315213))
    tables = {
        "fevd": [{"row": {"response": "tbilrate", "shock": "infl", "horizon": 8}, "share": 0.274247927009}],
        "long_run": [{"row": {"shock": "infl", "response": "unemp"}, "estimate": 4.74340569974}],
    }
    assert_matches(result, {"tables": tables})


def test_cumulative_responses():
    assert_matches(fit(lags=2, irf=8, cumulative=True), response("tbilrate", "infl", 8, 2.04978958834, 0.819899911548))


def test_responses_to_innovations():
    assert_matches(fit(lags=2, irf=3, identify="none"), response("unemp", "infl", 3, -0.25238463281, 0.614248423358))


def test_a_trend_and_a_regressor():
    """`VAR(y, exog=tbilrate).fit(2, trend="ct")`."""
    result = econcli.var(sample("us_macro.csv"), "infl + unemp ~ tbilrate", lags=2, trend="ct")
    coefficients = {
        "infl/Intercept": {"estimate": 0.787644576, "std_error": 0.7769175812},
        "infl/trend": {"estimate": -0.001175432136, "std_error": 0.002852587378},
        "infl/tbilrate": {"estimate": 0.3466168746, "std_error": 0.08355872257},
    }
    assert_matches(result, {"coefficients": coefficients, "fit": {"loglik": -446.56486814344885}})
