"""`ols` against R 4.2.2 (sandwich 3.0-2, lmtest 0.9-40, car 3.1-1, clubSandwich 0.5.8), pyfixest 0.60, gretl 2022c."""

import pytest

import econcli
from tests.helpers import assert_estimates, assert_matches, sample

MROZ, MACRO, WAGEPAN = sample("mroz.csv"), sample("us_macro.csv"), sample("wagepan.parquet")
WAGE = "log(wage) ~ educ + exper"
INFLATION = "infl ~ unemp + tbilrate"
TWO_WAY = "lwage ~ union + married | nr + year"


def test_classical_fit():
    # summary, logLik, AIC and BIC of lm(log(wage) ~ educ + exper)
    result = econcli.ols(MROZ, WAGE)
    assert_estimates(
        result, [-0.40017435801, 0.10948878277, 0.015673579224], [0.19036823817, 0.014167190628, 0.0040190742641]
    )
    fit = {"r2": 0.14835820283, "r2_adj": 0.14435047672, "sigma": 0.66896756757, "loglik": -433.73597934}
    fit |= {"aic": 875.47195868, "bic": 891.70845146}
    assert_matches(result, {"fit": fit, "tests": {"f": {"statistic": 37.018049379, "df": 2, "df2": 425}}})


@pytest.mark.parametrize(
    ("options", "errors"),
    [
        # vcovHC(type = )
        ({"vcov": "hc0"}, [0.18217681655, 0.013288518201, 0.0040666426664]),
        ({"vcov": "robust"}, [0.18281866287, 0.013335336379, 0.0040809702833]),
        ({"vcov": "hc2"}, [0.18316654867, 0.013364712569, 0.0040873082119]),
        ({"vcov": "hc3"}, [0.18416419871, 0.013441514126, 0.0041081333331]),
        # vcovCL(type = "HC1", multi0 = FALSE)
        ({"cluster": "age"}, [0.1757610883, 0.011472059626, 0.0040731024916]),
        ({"cluster": "age,unem", "cluster_df": "each"}, [0.21126054573, 0.016494020872, 0.0012790255948]),
        # vcovCR(type = "CR2"), and "CR3" times (G - 1)/G
        ({"cluster": "age", "vcov": "cr2"}, [0.17704559723, 0.011562374186, 0.004081420256]),
        ({"cluster": "age", "vcov": "cr3"}, [0.17879486309, 0.011683161122, 0.0041004708595]),
    ],
)
def test_covariances(options, errors):
    assert_estimates(econcli.ols(MROZ, WAGE, **options), None, errors)


def test_weights():
    # lm(weights = hours), vcovHC(type = "HC3")
    result = econcli.ols(MROZ, WAGE, weights="hours", vcov="hc3")
    assert_estimates(
        result, [-0.4797152043, 0.11241912257, 0.017245462912], [0.20674900964, 0.014504350091, 0.0048739316223]
    )
    assert_matches(result, {"fit": {"r2": 0.16167160254, "loglik": -489.79089135}})


def test_the_degrees_of_freedom_of_cr2():
    # coef_test, and Wald_test(test = "HTZ")
    result = econcli.ols(MROZ, WAGE, cluster="age", vcov="cr2")
    assert [row["df"] for row in result.coefficients.values()] == pytest.approx(
        [21.792600496, 20.901946112, 24.862384028]
    )
    assert_matches(
        result.tests["f"], {"statistic": 44.40523595, "df2": 22.593864219, "p_value": 1.4867053959e-08}, atol=0
    )


def test_leverage_counts_absorbed_effects():
    # lm with factor(nr) + factor(year), then vcovCR and coef_test, and vcovHC
    result = econcli.ols(WAGEPAN, TWO_WAY, filter="nr < 1000", cluster="nr", vcov="cr2")
    assert_estimates(result, None, [0.077010841734, 0.083353371904])
    assert [row["df"] for row in result.coefficients.values()] == pytest.approx([23.058563513, 33.922009169])
    assert_estimates(
        econcli.ols(WAGEPAN, TWO_WAY, filter="nr < 1000", vcov="hc3"), None, [0.064044991779, 0.064083587757]
    )


@pytest.mark.parametrize(
    ("options", "errors"),
    [
        ({}, [0.01867591823, 0.01754836131]),
        ({"vcov": "robust"}, [0.01967697021, 0.01763214891]),
        # From R: vcovCL(type = "HC0") with dummies, times (n - 1)/(n - 10). pyfixest's count of K varies between runs.
        ({"cluster": "nr"}, [0.022978755686, 0.020412895855]),
        ({"cluster": "nr,year"}, [0.02549738685, 0.01674827103]),
        ({"vcov": "dk", "id": "nr", "time": "year", "hac_lags": 2}, [0.01518502166, 0.01130146213]),
    ],
)
def test_absorbed_effects(options, errors):
    # pyfixest.feols(weights="hours") with vcov "iid", "hetero", CRV1 and "DK"
    result = econcli.ols(WAGEPAN, TWO_WAY, weights="hours", **options)
    assert_estimates(result, [0.07519393994, 0.05441627578], errors)
    assert result.fit["r2_within"] == pytest.approx(0.006944913219)


@pytest.mark.parametrize(
    ("kernel", "errors"),
    [
        ("bartlett", [1.2468544248, 0.20795768111, 0.12696113144]),
        ("parzen", [1.1275162625, 0.19513673863, 0.12035969404]),
        ("qs", [1.3640880082, 0.22454823642, 0.13773720914]),
    ],
)
def test_hac(kernel, errors):
    # kernHAC(bw = 5, prewhite = FALSE, adjust = TRUE, tol = 0)
    assert_estimates(econcli.ols(MACRO, INFLATION, vcov="hac", kernel=kernel), None, errors)


def test_restrictions():
    # lm(I(log(wage) - 0.1*exper) ~ I(educ - exper)) and linearHypothesis, both with HC1
    result = econcli.ols(MROZ, WAGE, restrict="educ + exper = 0.1", vcov="robust")
    assert_estimates(
        result, [-0.080905571289, 0.086285454229, 0.013714545771], [0.032945657939, 0.0038937539637, 0.0038937539637]
    )
    assert_matches(
        result, {"fit": {"df_resid": 426}, "tests": {"restrict_wald": {"statistic": 3.1991646852, "df2": 425}}}
    )


@pytest.mark.parametrize(("vcov", "statistic"), [("iid", 0.41397087053), ("robust", 0.60591405977)])
def test_chow(vcov, statistic):
    # anova and waldtest against lm(log(wage) ~ (educ + exper)*city)
    result = econcli.ols(MROZ, WAGE, chow="city", vcov=vcov)
    assert_matches(result.tests["chow"], {"statistic": statistic, "df": 3, "df2": 422})


def test_diagnostics():
    # bptest, resettest, dwtest(exact = FALSE), bgtest(order = 3), vif; Jarque-Bera and ARCH from their formulas
    result = econcli.ols(MACRO, INFLATION, diagnostics=True, diagnostic_lags=3)
    statistics = {"breusch_pagan": 9.4898237294, "white": 13.778449636, "reset": 2.8989107031}
    statistics |= {"jarque_bera": 20.986725746, "durbin_watson": 1.0463490095}
    statistics |= {"breusch_godfrey": 66.524807202, "arch_lm": 23.769500436}
    assert_matches(result.tests, {name: {"statistic": value} for name, value in statistics.items()})
    assert result.tests["durbin_watson"]["p_value"] == pytest.approx(1.6534777115e-12, rel=1e-7, abs=0)
    assert result.tables["vif"]["vif"] == pytest.approx([1.0558388168] * 2)


@pytest.mark.parametrize(
    ("gls", "n", "estimates", "errors", "rho"),
    [
        ("prais", 203, [4.757521743, -0.1411395666], [1.809453406, 0.2942271812], 0.6485569687),
        ("cochrane-orcutt", 202, [4.872530033, -0.1451130642], [1.810069373, 0.2939476194], 0.6486583843),
    ],
)
def test_autoregressive_errors(gls, n, estimates, errors, rho):
    # gretl: ar1 infl const unemp, with and without --pwe. It stops once rho moves by under 1e-6.
    result = econcli.ols(MACRO, "infl ~ unemp", time="date", gls=gls)
    assert_estimates(result, estimates, errors, rtol=1e-5)
    assert_matches(result, {"sample": {"n": n}, "fit": {"rho": rho}}, rtol=1e-5)


def test_feasible_weights():
    # lm(weights = exp(-fitted(lm(log(resid(ols)^2) ~ educ + exper))))
    assert_estimates(
        econcli.ols(MROZ, WAGE, gls="hetero"),
        [-0.32699050804, 0.10641283004, 0.01320715005],
        [0.18022792706, 0.013549233132, 0.0035043135967],
    )
