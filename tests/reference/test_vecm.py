"""statsmodels 0.15.0: `VECM(y, k_ar_diff=2, coint_rank=1)` with `deterministic` "ci" and "coli"; `predict`, `irf`."""

import pytest

import econcli
from tests.helpers import assert_matches, sample

CASES = {
    "rc": (-652.63351072, -0.55431261835, 0.2533835251, 2.02035098113, -0.17454260834, 0.732759404161),
    "rct": (-652.450973989, -0.56952029912, 0.25372851261, 0.00189972181, -0.17615347395, 0.730019788094),
}
PATHS = {"rc": (3.15403873358, 8.56066735149, 0.41581719987), "rct": (3.18543660932, 8.58192370946, 0.405690035612)}


@pytest.mark.parametrize(("trend", "inside"), [("rc", "Intercept"), ("rct", "trend")])
def test_johansen(trend, inside):
    loglik, beta, error, constant, alpha, gamma = CASES[trend]
    forecast, high, response = PATHS[trend]
    options = {"trend": trend, "rank": 1, "lags": 3, "forecast": 4, "irf": 6}
    expected = {
        "fit": {"loglik": loglik},
        "coefficients": {"infl/ec1": {"estimate": alpha}, "infl/L(D(unemp),2)": {"estimate": gamma}},
        "tables": {
            "beta": [
                {"row": {"term": "unemp"}, "estimate": beta, "std_error": error},
                {"row": {"term": inside}, "estimate": constant},
            ],
            "forecast": [{"row": {"variable": "infl", "step": 4}, "estimate": forecast, "ci_high": high}],
            "irf": [{"row": {"shock": "infl", "response": "tbilrate", "horizon": 6}, "estimate": response}],
        },
    }
    assert_matches(econcli.vecm(sample("us_macro.csv"), "infl + unemp + tbilrate", **options), expected)


@pytest.mark.parametrize(
    ("trend", "values"),
    [
        ("n", (-648.8385353, -0.7532149959, 0.05680022156, 0.08873240031, 4.373430938)),
        ("c", (-646.1253256, -0.7003821483, 0.1235094838, 0.01971639543, 3.175350294)),
        ("ct", (-645.1197617, -0.7166003749, 0.1258657216, 0.04279202078, 3.12021991)),
    ],
)
def test_two_relations(trend, values):
    """`coint_rank=2`, with `deterministic` "n", "co" and "colo"."""
    loglik, beta, error, alpha, forecast = values
    result = econcli.vecm(sample("us_macro.csv"), "infl + unemp + tbilrate", trend=trend, rank=2, lags=3, forecast=4)
    tables = {
        "beta": [{"row": {"relation": "ec1", "term": "tbilrate"}, "estimate": beta, "std_error": error}],
        "forecast": [{"row": {"variable": "infl", "step": 4}, "estimate": forecast}],
    }
    assert_matches(result, {"fit": {"loglik": loglik}, "coefficients": {"infl/ec2": {"estimate": alpha}}})
    assert_matches(result, {"tables": tables})


def test_two_steps():
    """`OLS` of the levels, then of a difference on the lagged residual and differences."""
    let = ["c=log(realcons)", "y=log(realdpi)"]
    result = econcli.vecm(sample("us_macro.csv"), "c + y", let=let, method="engle-granger")
    coefficients = {
        "y/ec1": {"estimate": 0.05304811411, "std_error": 0.03027112252},
        "y/L(D(c),1)": {"estimate": 0.4289913132, "std_error": 0.09699301043},
    }
    beta = [{"row": {"term": "Intercept"}, "estimate": 0.3758199783}, {"row": {"term": "y"}, "estimate": -1.032028291}]
    assert_matches(result, {"coefficients": coefficients, "tables": {"beta": beta}})
