"""`lp` against R 4.2.2 (lm, AER 1.2-10, sandwich 3.0-2) and pyfixest 0.60, on leads built beforehand."""

import econcli
from tests.helpers import assert_matches, sample

MACRO = sample("us_macro.csv")


def assert_response(result, horizon, n, estimate, std_error, **others):
    row = {"row": {"horizon": horizon}, "n": n, "estimate": estimate, "std_error": std_error, **others}
    assert_matches(result, {"tables": {"irf": [row]}})


def test_hac_lags_grow_with_the_horizon():
    # NeweyWest(lm(lead ~ tbilrate + lagged_unemp), lag = h + 1, prewhite = FALSE, adjust = TRUE)
    result = econcli.lp(MACRO, "unemp ~ tbilrate + L(unemp)", time="date", horizons=4)
    assert_response(result, 0, 202, -0.0034469018867, 0.014128098032)
    assert_response(result, 4, 198, 0.17275430667, 0.057585554102)


def test_cumulative_responses():
    # vcovHC(lm(sum_of_leads ~ tbilrate + lagged_unemp), type = "HC3")
    result = econcli.lp(MACRO, "unemp ~ tbilrate + L(unemp)", horizons=2, cumulative=True, vcov="hc3")
    assert_response(result, 2, 200, 0.085155748335, 0.061512159548)


def test_instruments():
    # NeweyWest(lag = 4, prewhite = FALSE, adjust = TRUE) on ivreg and on its first stage
    result = econcli.lp(MACRO, "unemp ~ L(unemp) | infl ~ L(infl,1:2)", horizons=3)
    assert_response(result, 3, 198, 0.21942067962, 0.052653624988, first_stage_f=58.80418812)


def test_a_panel_is_clustered_by_unit():
    # feols("lead ~ union + married | nr + year", vcov={"CRV1": "nr"})
    spec = "lwage ~ union + married | nr + year"
    result = econcli.lp(sample("wagepan.parquet"), spec, id="nr", time="year", horizons=2)
    assert_response(result, 2, 3270, 0.00024534357232, 0.019059718193)
