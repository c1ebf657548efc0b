"""statsmodels 0.15.0: `UnobservedComponents(infl, "llevel", use_exact_diffuse=True)`, maximised by Nelder-Mead.

The covariances come from numerical derivatives of its `loglike` and `loglikeobs`.
"""

import pytest

import econcli
from tests.helpers import assert_matches, sample


@pytest.mark.parametrize(
    ("vcov", "errors"),
    [
        ("iid", [0.4548911822, 0.2421178446]),
        ("opg", [0.314847775, 0.1562594399]),
        ("hc0", [0.6691825394, 0.3880571723]),
    ],
)
def test_local_level(vcov, errors):
    result = econcli.statespace(sample("us_macro.csv"), "infl", forecast=3, vcov=vcov)
    assert [row["std_error"] for row in result.coefficients.values()] == pytest.approx(errors, rel=2e-5)
    assert result.fit["loglik"] == pytest.approx(-457.6317327674285, abs=1e-9)
    expected = {
        "coefficients": {"var_noise": {"estimate": 3.3733838683}, "var_level": {"estimate": 0.7447157103}},
        "tables": {
            "states": [
                {"row": {"period": "1"}, "smoothed": 1.2057911622, "smoothed_se": 1.1206199388},
                {"row": {"period": "101"}, "smoothed": 3.9562912547, "smoothed_se": 0.878347457},
                {"row": {"period": "101"}, "filtered": 4.4175664747, "filtered_se": 1.1206199389},
            ],
            "forecast": [{"row": {"step": 3}, "estimate": 1.7993625372, "std_error": 2.6197938939}],
        },
    }
    assert_matches(result, expected, rtol=1e-6)
