"""Count models against R 4.2.2 (MASS 7.3-58.2, pscl 1.5.5, AER 1.2-10), statsmodels 0.15 and pyfixest 0.60."""

import pytest

import econcli
from tests.helpers import assert_estimates, assert_matches, sample

RAND = sample("randhie.parquet")
SOME = {"filter": "lncoins > 3 and disea > 14"}
VISITS = "mdvis ~ lpi + physlm"


def test_poisson_with_exposure():
    # g <- glm(mdvis ~ lpi + physlm, poisson, offset = log(disea)); dispersiontest(g, trafo = 2); predprob(g)
    result = econcli.poisson(RAND, VISITS, exposure="disea", **SOME)
    errors = [0.05586487887, 0.008525709318, 0.02592174571]
    assert_estimates(result, [-2.287262517, 0.0884447433, 0.1508571154], errors, rtol=1e-7)
    fit = {"loglik": -5550.101498, "loglik_null": -5628.197225, "deviance": 7366.742011, "pearson": 9250.641005}
    assert_matches(result, {"fit": fit, "tests": {"overdispersion": {"statistic": 10.1572251}}})
    assert list(result.tables["frequencies"]["predicted"][:2]) == pytest.approx([0.02758296949, 0.08682989562])


def test_nb2():
    # glm.nb(mdvis ~ lpi + physlm), with alpha = 1/theta. Its SE.theta is one iteration old and differs in the sixth
    # digit, so alpha's error is from the same information, computed in R at the final theta.
    result = econcli.negbin(RAND, VISITS, vcov="eim", **SOME)
    errors = [0.1123848954, 0.01735534189, 0.06429371907, 0.053132147664]
    assert_estimates(result, [0.8109189242, 0.08367130184, 0.2992772043, 1.126293345], errors, rtol=1e-6)
    assert_matches(result, {"fit": {"loglik": -3755.910527}, "tests": {"lr_alpha": {"statistic": 3965.839548}}})


def test_nb1():
    # smf.negativebinomial("mdvis ~ lpi + physlm", loglike_method="nb1").fit(method="newton")
    result = econcli.negbin(RAND, VISITS, variance="nb1", **SOME)
    errors = [0.11878334709, 0.017833851, 0.05379766536, 0.265290806]
    assert_estimates(result, [0.70815175483, 0.10835481233, 0.1644254297, 4.74332272435], errors, rtol=1e-6)
    assert result.fit["loglik"] == pytest.approx(-3751.207279724046)


@pytest.mark.parametrize(
    ("command", "options", "estimates", "errors", "loglik", "shares", "first_fitted"),
    [
        (  # hurdle(mdvis ~ lpi + physlm | disea)
            "poisson",
            {"hurdle": "disea"},
            [1.432680803, 0.0178987231, 0.2981610382, 0.4482043231, 0.04128994708],
            [0.05813124314, 0.008912794785, 0.02623705887, 0.2858427767, 0.01270982161],
            -5125.331916,
            [0.2029569885, 0.026815385],
            3.64070507,
        ),
        (  # hurdle(mdvis ~ lpi + physlm | disea, dist = "negbin")
            "negbin",
            {"hurdle": "disea"},
            [1.06225102, 0.02001875, 0.370368729, 0.4482043231, 0.04128994708, 1.510165027],
            [0.1626936001, 0.02430261494, 0.07882319879, 0.2858427767, 0.01270982161],
            -3754.042188,
            [0.2029569885, 0.1814233042],
            3.637529113,
        ),
        (  # zeroinfl(mdvis ~ lpi + physlm | fmde, link = "probit")
            "poisson",
            {"inflate": "fmde", "link": "probit"},
            [1.417221046, 0.02034279655, 0.2980045396, -0.5560328589, -0.04845258144],
            [0.06005492852, 0.009199008076, 0.02624597592, 0.08876542774, 0.01327482402],
            -5123.69309,
            [0.2027330399, 0.02689842654],
            3.368223458,
        ),
    ],
)
def test_zero_parts(command, options, estimates, errors, loglik, shares, first_fitted):
    # pscl maximises by BFGS and differentiates numerically, so its values have about four digits.
    result = getattr(econcli, command)(RAND, VISITS, **options, **SOME)
    assert_estimates(result, estimates, None, rtol=1e-4)
    assert [row["std_error"] for row in result.coefficients.values()][:5] == pytest.approx(errors, rel=1e-3)
    assert result.fit["loglik"] == pytest.approx(loglik, rel=1e-9)
    assert list(result.tables["frequencies"]["predicted"][:2]) == pytest.approx(shares, rel=1e-5)
    assert result.predictions()["fitted"][0] == pytest.approx(first_fitted, rel=1e-5)


def test_inflated_negative_binomial():
    # zeroinfl(mdvis ~ physlm | lncoins, dist = "negbin")
    result = econcli.negbin(RAND, "mdvis ~ physlm", inflate="lncoins", filter="disea > 14")
    assert_estimates(result, [1.3850699706, 0.3688599952, -13.2793111612, 2.3466372631, 1.0134427887], None, rtol=1e-3)
    assert result.coefficients["count/physlm"]["std_error"] == pytest.approx(0.04137366491, rel=1e-4)
    assert result.fit["loglik"] == pytest.approx(-8325.389540149, rel=1e-10)


def test_absorbed_effects():
    # pf.fepois("union ~ married + lwage | nr + year", vcov={"CRV1": "nr"}, ssc=pf.ssc(k_adj=False))
    result = econcli.poisson(sample("wagepan.parquet"), "union ~ married + lwage | nr + year", cluster="nr")
    assert_estimates(result, [0.08567775458, 0.32546781095], [0.06574536982, 0.10395817591], rtol=1e-6)
    assert_matches(result, {"sample": {"n": 2240, "dropped": {"separated": 2120}}, "fit": {"deviance": 1074.16887079}})
