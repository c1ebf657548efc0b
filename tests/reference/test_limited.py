"""`tobit`, `twopart` and `heckman` against R 4.2.2 (AER 1.2-10, survival 3.5-3) and gretl 2022c."""

import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

import econcli
from tests.helpers import assert_estimates, assert_matches, sample

MROZ = sample("mroz.csv")
HOURS = "hours ~ educ + age + kidslt6"
SELECT = "inlf ~ educ + age + kidslt6"


def test_tobit_with_two_limits():
    # tobit(hours ~ educ + age + kidslt6, right = 2000), with the error of log sigma times sigma
    result = econcli.tobit(MROZ, HOURS, right=2000)
    estimates = [628.8718663, 111.2351811, -33.66817872, -1144.853791, 1392.258913]
    assert_estimates(result, estimates, [472.1061322, 25.1544481, 7.7445964, 139.0910995, 59.81719392], rtol=1e-7)
    assert_matches(result, {"fit": {"loglik": -3394.213325, "loglik_null": -3440.003234, "n_left": 325}})


def test_tobit_normality():
    # gretl: tobit hours const educ age kidslt6; modtest --normality
    assert_matches(econcli.tobit(MROZ, HOURS).tests["normality"], {"statistic": 7.74655, "df": 2}, rtol=1e-6)


def test_tobit_with_a_scale():
    # survreg(Surv(hours, hours > 0, type = "left") ~ educ + strata(city), dist = "gaussian")
    result = econcli.tobit(MROZ, "hours ~ educ", scale="city")
    assert list(result.coefficients) == ["outcome/Intercept", "outcome/educ", "scale/Intercept", "scale/city"]
    assert_estimates(result, [-861.1816521, 95.00246889, 7.249256646, -0.04770654139], None, rtol=1e-6)
    assert result.coefficients["scale/Intercept"]["std_error"] == pytest.approx(0.06089078453)
    constant = econcli.tobit(MROZ, "hours ~ educ").fit["loglik"]
    assert result.tests["lr_scale"]["statistic"] == pytest.approx(2 * (-3946.834166 - constant), abs=1e-5)


def test_truncated_regression_maximises_the_density_of_scipy():
    rows = pl.read_csv(MROZ).filter(pl.col("hours").is_between(0, 2500, closed="none"))
    y, x = rows["hours"].to_numpy() / 1000, rows["kidslt6"].to_numpy()

    def misfit(p):
        mean = p[0] + p[1] * x
        return -stats.truncnorm.logpdf(y, -mean / p[2], (2.5 - mean) / p[2], mean, p[2]).sum()

    best = optimize.minimize(misfit, [1, 0, 1], tol=1e-9)
    result = econcli.tobit(MROZ, "I(hours/1000) ~ kidslt6", right=2.5, truncated=True)
    assert_estimates(result, best.x, None, rtol=1e-4)
    assert_matches(result, {"fit": {"loglik": -best.fun}, "sample": {"dropped": {"truncated": 753 - len(y)}}})


def test_twopart():
    # lm(log(hours) ~ educ, subset = hours > 0), without the correction for df, and glm(hours > 0 ~ age, binomial)
    result = econcli.twopart(MROZ, "hours ~ educ", hurdle="age", link="logit", log=True)
    estimates = [7.437142402, -0.04504208413, 1.1363601, -0.02020084395, 0.9623187723]
    errors = [0.2621146093, 0.02037733645, 0.3983382901, 0.009165175295, 0.9623187723 / np.sqrt(2 * 428)]
    assert_estimates(result, estimates, errors, rtol=1e-6)
    assert_matches(result, {"fit": {"loglik": -4042.356243, "smearing": 1.358715567, "n_positive": 428}})


def test_heckman_by_maximum_likelihood():
    # gretl: heckit lw const educ ; inlf const educ age kidslt6
    result = econcli.heckman(MROZ, "log(wage) ~ educ", select=SELECT, derive="lambda=rho*sigma")
    outcome, select = [-0.1775294477, 0.1083157625], [0.3195142903, 0.1228898824, -0.03383833153, -0.8675855999]
    assert_estimates(result, [*outcome, *select, 0.6784529466, -0.008192829711], None, rtol=1e-5)
    errors = [0.2855198149, 0.01719663154, 0.4125589781, 0.02209489076, 0.00679964608, 0.1115353885]
    assert [row["std_error"] for row in result.coefficients.values()][:6] == pytest.approx(errors, rel=1e-5)
    assert result.tables["derived"]["std_error"][0] == pytest.approx(0.1577481729, rel=1e-5)
    assert_matches(result, {"fit": {"loglik": -907.33674179, "n_selected": 428}, "sample": {"n": 753}, "warnings": []})


def test_heckman_finds_a_peak_beside_the_ridge():
    # gretl: heckit wage const educ ; inlf const educ. The two steps give an intercept of -52 and a sigma of 26.
    result = econcli.heckman(MROZ, "wage ~ educ", select="inlf ~ educ")
    assert_matches(result, {"fit": {"loglik": -1489.20021164, "sigma": 4.281328164, "rho": 0.9927661586}}, rtol=1e-6)
    assert [notice.code for notice in result.warnings] == ["no_exclusion"]


def test_heckman_says_when_its_peak_is_not_the_highest():
    # gretl: heckit wage const age ; inlf const educ age. Wages are skewed, which a rho near one mimics.
    result = econcli.heckman(MROZ, "wage ~ age", select="inlf ~ educ + age")
    assert_matches(result, {"fit": {"loglik": -1612.81737639, "rho": -0.4200718818}})
    assert [notice.code for notice in result.warnings] == ["local_maximum"]
    held = econcli.heckman(MROZ, "wage ~ age", select="inlf ~ educ + age", restrict="rho = 0.97")
    assert f"0.97 the log-likelihood is {held.fit['loglik'] + 1612.81737639:.1f} higher" in result.warnings[0].message


def test_heckman_in_two_steps():
    # gretl: heckit lw const educ ; inlf const educ age kidslt6 --two-step
    result = econcli.heckman(MROZ, "log(wage) ~ educ", select=SELECT, method="twostep")
    select = [0.3206610276, 0.1229217016, -0.03387561829, -0.8672764008]
    select_errors = [0.4111641277, 0.02208005915, 0.006713111842, 0.1112115418]
    estimates = [-0.1772351807, 0.1083030563, *select, -0.005773200729]
    assert_estimates(result, estimates, [0.2866686923, 0.01723052487, *select_errors, 0.1589169336], rtol=1e-6)
    assert_matches(result, {"fit": {"sigma": 0.6784538538, "rho": -0.008509349157}}, rtol=1e-6)
