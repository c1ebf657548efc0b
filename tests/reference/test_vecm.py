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
