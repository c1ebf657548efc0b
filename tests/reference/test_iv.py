"""`iv` against R 4.2.2 (AER 1.2-10, sandwich 3.0-2), linearmodels 7.1 and pyfixest 0.60."""

import pytest

import econcli
from tests.helpers import assert_estimates, assert_matches, sample

MROZ = sample("mroz.csv")
PARENTS = "log(wage) ~ exper | educ ~ motheduc + fatheduc"
FAMILY = PARENTS + " + huseduc"


def statistics(**values):
    return {"tests": {name: {"statistic": value} for name, value in values.items()}}


def test_two_stage_least_squares():
    # summary(ivreg(log(wage) ~ exper + educ | exper + motheduc + fatheduc), diagnostics = TRUE)
    result = econcli.iv(MROZ, PARENTS)
    assert_estimates(
        result, [0.14784130147, 0.015487655526, 0.066389253791], [0.4022148834, 0.0040643661255, 0.031251851157]
    )
    assert_matches(result, {"fit": {"r2": 0.12981240119, "sigma": 0.67621223462, "cragg_donald": 56.34664671}})
    assert_matches(result, statistics(first_stage=56.34664671, wu_hausman=2.4683552736, sargan=0.38385155808))
    assert "hansen" not in result.tests


def test_robust_errors_and_diagnostics():
    # vcovHC(type = "HC1") on ivreg and on each auxiliary lm; the set's ends by uniroot.
    result = econcli.iv(MROZ, PARENTS, vcov="robust")
    assert_estimates(result, None, [0.42922340729, 0.0041359763048, 0.033582637362])
    assert_matches(result, statistics(first_stage=50.335288438, wu_hausman=2.2131493614, anderson_rubin=1.8898951538))
    assert_matches(result, {"tables": {"ar_set": [{"piece": 1, "low": -0.021119525247, "high": 0.14325321366}]}})


def test_weights():
    # ivreg(..., weights = hours)
    assert_estimates(
        econcli.iv(MROZ, PARENTS, weights="hours"),
        [-0.30677953342, 0.017190311362, 0.098725612667],
        [0.39095596657, 0.0038725006265, 0.030534794118],
    )


def test_two_endogenous_terms():
    # summary(ivreg(log(wage) ~ exper + educ | age + kidslt6 + motheduc + fatheduc), diagnostics = TRUE)
    result = econcli.iv(MROZ, "log(wage) ~ 1 | exper + educ ~ age + kidslt6 + motheduc + fatheduc")
    assert_estimates(
        result, [0.30012423706, 0.011339899487, 0.058631295552], [0.43344524532, 0.0085077744188, 0.031228411092]
    )
    assert result.tables["instrument_strength"]["f"] == pytest.approx([33.544420299, 30.191634729], rel=1e-9)
    assert_matches(result, statistics(wu_hausman=1.7508807821, sargan=0.59078241714))
    assert "first_stage" not in result.tests
    assert "ar_set" not in result.tables


def test_hac_errors():
    # NeweyWest(lag = 4, prewhite = FALSE, adjust = TRUE) on ivreg and lm; the set's ends by uniroot.
    spec = "tbilrate ~ unemp | infl ~ L(infl,1:2)"
    result = econcli.iv(sample("us_macro.csv"), spec, time="date", vcov="hac", hac_lags=4)
    assert_estimates(result, [0.17420812182, 0.32229753913, 0.8179875163], [1.4416497797, 0.24928740446, 0.14880622147])
    assert_matches(result, {"tables": {"ar_set": [{"low": 0.50055508466, "high": 1.1510804534}]}})


def test_liml():
    # IVLIML(...).fit(cov_type="unadjusted", debiased=True)
    result = econcli.iv(MROZ, FAMILY, method="liml")
    assert_estimates(
        result, [-0.071565740455, 0.015562093123, 0.083644855886], [0.28368058291, 0.0040354050728, 0.021774503037]
    )
    assert result.fit["kappa"] == pytest.approx(1.0023663431, rel=1e-10)


def test_fuller():
    # IVLIML(..., fuller=4).fit(cov_type="robust", debiased=True)
    result = econcli.iv(MROZ, FAMILY, method="fuller", fuller_alpha=4, vcov="robust")
    assert_estimates(
        result, [-0.078741077426, 0.015564527479, 0.084209171227], [0.28662319986, 0.0041049793562, 0.021825770289]
    )
    assert result.fit["kappa"] == pytest.approx(0.99291007828, rel=1e-10)


def test_gmm_and_hansens_j():
    # IVGMM(...).fit(), and with weight_type="clustered", clusters=age
    result = econcli.iv(MROZ, FAMILY, method="gmm")
    assert_estimates(
        result, [-0.065716932439, 0.015442523916, 0.083539186672], [0.28403314157, 0.0040918467128, 0.021599735046]
    )
    assert result.vcov["distribution"] == "normal"
    assert_matches(result, statistics(hansen=0.96197546588))
    assert_matches(econcli.iv(MROZ, FAMILY, cluster="age"), statistics(hansen=0.99204411795))


def test_absorbed_effects_and_clusters():
    # feols("lwage ~ married | nr + year | union ~ lagged_union", vcov={"CRV1": "nr"})
    spec = "lwage ~ married | nr + year | union ~ L(union)"
    result = econcli.iv(sample("wagepan.parquet"), spec, id="nr", time="year", cluster="nr")
    assert_estimates(result, [0.058090593189, 0.33048956666], [0.022661363571, 0.29702382621])
