"""`probit`, `logit` and `cloglog` against R 4.2.2 (sandwich 3.0-2, lmtest 0.9-40, pROC 1.18.0) and statsmodels 0.15."""

import math

import pytest

import econcli
from tests.helpers import assert_estimates, assert_matches, sample

MROZ = sample("mroz.csv")
WORKS = "inlf ~ educ + age + kidslt6"

# g <- glm(inlf ~ educ + age + kidslt6, binomial(LINK)): coef, vcov, logLik, auc, table(fitted(g) > 0.5, inlf)
GLM = {
    "probit": (
        [0.3206610276, 0.1229217016, -0.03387561829, -0.8672764009],
        [0.4097861372, 0.02209586645, 0.006710709823, 0.1118794025],
        {"loglik": -466.0773361, "auc": 0.7072429907},
        [150, 175, 85, 343],
    ),
    "logit": (
        [0.523315786, 0.2025882023, -0.05586576918, -1.432152619],
        [0.6758933968, 0.03722289395, 0.01114616572, 0.1913847435],
        {"loglik": -466.0411642, "auc": 0.7071639109},
        [156, 169, 86, 342],
    ),
    "cloglog": (
        [-0.05662336997, 0.1332440282, -0.0363081996, -0.9954251816],
        [0.4271743982, 0.02355114327, 0.007072739618, 0.1379074305],
        {"loglik": -465.6648247, "auc": 0.7069338605},
        [159, 166, 89, 339],
    ),
}


@pytest.mark.parametrize("link", GLM)
def test_glm(link):
    estimates, errors, fit, cells = GLM[link]
    result = getattr(econcli, link)(MROZ, WORKS, vcov="eim")
    assert_estimates(result, estimates, errors, rtol=1e-6)
    assert_matches(result, {"fit": {**fit, "loglik_null": -514.8732046, "sensitivity": cells[3] / 428}})
    assert list(result.tables["classification"]["count"]) == cells
    assert result.tables["roc"]["false_positive_rate"][50] == pytest.approx(cells[1] / 325)


@pytest.mark.parametrize(
    ("options", "errors", "factor"),
    [
        # sandwich(g), vcovOPG(g), vcovCL(g, ~age, type = "HC0"), NeweyWest(g, lag = 3, prewhite = FALSE)
        ({"vcov": "hc0"}, [0.6662217097, 0.03739236349, 0.01113287202, 0.1962169562], 1),
        ({"vcov": "robust"}, [0.6662217097, 0.03739236349, 0.01113287202, 0.1962169562], 753 / 752),
        ({"vcov": "hc1"}, [0.6662217097, 0.03739236349, 0.01113287202, 0.1962169562], 753 / 749),
        ({"vcov": "opg"}, [0.6858677193, 0.03709653232, 0.01116963489, 0.1867711185], 1),
        ({"cluster": "age"}, [0.5891953772, 0.03399382935, 0.009589707533, 0.1805932664], 1),
        ({"vcov": "hac", "hac_lags": 3}, [0.6242092791, 0.03557685238, 0.01122922535, 0.2004102368], 1),
    ],
)
def test_covariances(options, errors, factor):
    assert_estimates(econcli.logit(MROZ, WORKS, **options), None, [e * math.sqrt(factor) for e in errors], rtol=1e-7)


def test_restrictions():
    # g0 <- glm(inlf ~ educ, binomial); anova(g0, g, test = "Rao"); waldtest(g0, g, test = "Chisq")
    result = econcli.logit(MROZ, WORKS, restrict="age = 0, kidslt6 = 0")
    assert_estimates(result, [-1.851994394, 0.1739811958, 0, 0], [0.4282765398, 0.0346452059, 0, 0], rtol=1e-7)
    statistics = {"restrict_lr": 70.61141526, "restrict_lm": 68.0152475, "restrict_wald": 58.73541599}
    assert {name: test["statistic"] for name, test in result.tests.items()} == pytest.approx(statistics, rel=1e-7)
    assert result.fit["aic"] == pytest.approx(2 * 466.0411642 + 70.61141526 + 4)


@pytest.mark.parametrize(
    ("kind", "effects", "errors"),
    [
        ("average", [0.04341947838, -0.01196584213, -0.30634695448], [0.00732312507, 0.00225286132, 0.03443547465]),
        ("at-means", [0.04821711476, -0.01328800816, -0.34019676907], [0.00865620501, 0.00263181248, 0.04373659269]),
    ],
)
def test_margins(kind, effects, errors):
    # smf.probit(...).fit(): bse, and get_margeff("overall") or get_margeff("mean")
    result = econcli.probit(MROZ, WORKS, margins=kind)
    assert_estimates(result, None, [0.41116412773, 0.02208005915, 0.00671311184, 0.1112115418], rtol=1e-7)
    assert list(result.tables["margins"]["estimate"]) == pytest.approx(effects, rel=1e-7)
    assert list(result.tables["margins"]["std_error"]) == pytest.approx(errors, rel=1e-7)
