"""statsmodels 0.15.0: `UnobservedComponents(infl, "llevel", use_exact_diffuse=True)`, maximised by Nelder-Mead.

The covariances come from numerical derivatives of its `loglike` and `loglikeobs`.
"""

import polars as pl
import pytest

import econcli
from tests.helpers import assert_estimates, assert_matches, sample

MACRO = sample("us_macro.csv")


@pytest.mark.parametrize(
    ("vcov", "errors"),
    [
        ("iid", [0.4548911822, 0.2421178446]),
        ("opg", [0.314847775, 0.1562594399]),
        ("hc0", [0.6691825394, 0.3880571723]),
    ],
)
def test_local_level(vcov, errors):
    result = econcli.statespace(MACRO, "infl", forecast=3, vcov=vcov)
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


def assert_state(result, state, smoothed, error):
    row = {"row": {"period": "101", "state": state}, "smoothed": smoothed, "smoothed_se": error}
    assert_matches(result, {"tables": {"states": [row]}}, rtol=1e-4)


def test_local_trend():
    """`UnobservedComponents(100*log(cpi), "lltrend")`."""
    result = econcli.statespace(MACRO, "I(100*log(cpi))", model="local-trend", forecast=4)
    assert_estimates(result, [0.0004360767595, 0.209359529, 0.04720571363], [0.02905535, 0.0871183, 0.01832482], 1e-4)
    assert result.fit["loglik"] == pytest.approx(-177.80674437447, abs=1e-8)
    assert_state(result, "slope", 0.9206796731, 0.2199383894)
    forecast = {"row": {"step": 4}, "estimate": 539.5089989, "std_error": 1.874613328}
    assert_matches(result, {"tables": {"forecast": [forecast]}}, rtol=1e-6)


def test_a_level_and_a_regressor():
    """`UnobservedComponents(infl, "llevel", exog=unemp, mle_regression=False)`."""
    result = econcli.statespace(MACRO, "infl ~ unemp")
    assert_estimates(result, [3.439373722, 0.4762442635], [0.4254923081, 0.1664939254], 1e-5)
    assert result.fit["loglik"] == pytest.approx(-451.00162234134, abs=1e-8)
    assert_state(result, "unemp", -0.9549181635, 0.2234067987)


def test_moving_coefficients():
    """An `MLEModel` with `initialization="diffuse"` whose design is (1, tbilrate)."""
    result = econcli.statespace(MACRO, "infl ~ tbilrate", model="tvp")
    assert_estimates(result, [3.303011328, 0.01241887868, 0.005226163194], [0.3587468, 0.01796456, 0.002031238], 1e-4)
    assert result.fit["loglik"] == pytest.approx(-433.49210354305, abs=1e-8)
    assert_state(result, "tbilrate", 0.4059047158, 0.1172921039)


def test_a_common_factor_with_a_value_missing(tmp_path):
    """`DynamicFactor(y, k_factors=1, factor_order=1)`."""
    matrices = tmp_path / "factor.toml"
    matrices.write_text(
        'states = ["f"]\ndesign = [["{a}"], ["{b}"]]\nobs_cov = [["{g}", 0], [0, "{h}"]]\n'
        'transition = [["{phi}"]]\nstate_cov = [[1]]\n'
    )
    data = pl.read_csv(MACRO).select(pl.col("realgdp", "realcons").log().diff() * 100 - 0.8)[1:]
    data[9, "realgdp"] = None
    result = econcli.statespace(data, "realgdp + realcons", matrices=str(matrices), start="a=.5,b=.5,g=.3,h=.2,phi=.5")
    coefficients = {
        "a": {"estimate": 0.5892830211, "std_error": 0.05741466369},
        "h": {"estimate": 0.165460134, "std_error": 0.03039925485},
        "phi": {"estimate": 0.5464056619, "std_error": 0.07986761595},
    }
    assert_matches(result, {"coefficients": coefficients}, rtol=1e-5)
    assert result.fit["loglik"] == pytest.approx(-395.65369105557, abs=1e-7)
    assert_state(result, "f", 1.143641531, 0.5167720973)


def test_a_climb_that_jams_against_a_unit_root_is_tried_again(tmp_path):
    """An `MLEModel` with a diffuse trend and a stationary cycle, by Nelder-Mead from near the peak."""
    matrices = tmp_path / "cycle.toml"
    matrices.write_text(
        'states = ["trend", "cycle", "last"]\ndiffuse = ["trend"]\ndesign = [[1, 1, 0]]\n'
        'transition = [[1, 0, 0], [0, "{a1}", "{a2}"], [0, 1, 0]]\nstate_intercept = ["{drift}", 0, 0]\n'
        'state_cov = [["exp({t})", 0, 0], [0, "exp({c})", 0], [0, 0, 0]]\n'
    )
    start = "a1=1.6,a2=-0.65,drift=0.8,t=-1,c=-1.5"
    result = econcli.statespace(pl.read_csv(MACRO)[100:160], "unemp", matrices=str(matrices), start=start)
    assert_estimates(result, [1.8149818, -0.84755424, -0.04944038, -4.37863891, -5.04598346], None, 1e-5)
    assert result.fit["loglik"] == pytest.approx(25.895486279730598, abs=1e-8)
