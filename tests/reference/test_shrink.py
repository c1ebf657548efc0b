"""`shrink` against scikit-learn 1.9.1 (after StandardScaler, with tol=1e-14) and R 4.2.2."""

import pytest

import econcli
from tests.helpers import assert_estimates, assert_matches, sample

MROZ = sample("mroz.csv")
SPEC = "log(wage) ~ educ + exper + age + kidslt6 + city + motheduc"


@pytest.mark.parametrize(
    ("options", "intercept", "slopes"),
    [
        # Lasso(0.02); the same on the raw columns; ElasticNet(0.02, l1_ratio=0.3); Ridge(0.02 n)
        ({}, -0.2347942925, [0.10458303895, 0.012679261878, 0, -0.0095227185738, 0.023716668022, -0.0082057601591]),
        (
            {"no_standardize": True},
            -0.22067756159,
            [0.11375240232, 0.015678080147, -0.0021328569598, 0, 0, -0.01513267673],
        ),
        (
            {"method": "elastic-net", "l1_ratio": 0.3},
            -0.20934804308,
            [0.11270541826, 0.014599879993, -0.0023897139573, -0.055988566683, 0.051161055991, -0.014937428425],
        ),
        (
            {"method": "ridge"},
            -0.15504915313,
            [0.11621894851, 0.015841134138, -0.0045078181142, -0.080945235089, 0.064376989751, -0.018197082873],
        ),
    ],
)
def test_a_given_penalty(options, intercept, slopes):
    result = econcli.shrink(MROZ, SPEC, lambda_=0.02, **options)
    assert_estimates(result, [intercept, *slopes], None)
    assert result.fit["n_nonzero"] == sum(slope != 0 for slope in slopes)


def test_cross_validation():
    # cross_val_predict of a StandardScaler and Lasso pipeline, with PredefinedSplit(row % 5), at each penalty
    last = {"row": {"step": 100}, "lambda": 2.4801275003e-05, "cv_mse": 0.45327002601, "cv_se": 0.015530682092}
    result = econcli.shrink(MROZ, SPEC, folds=5)
    assert_matches(result, {"fit": {"lambda": last["lambda"]}, "tables": {"path": [last]}})
    assert econcli.shrink(MROZ, SPEC, folds=5, lambda_="cv-1se").fit["lambda"] == pytest.approx(0.089131160985)


def test_james_stein():
    # lm's slopes times 1 - (p - 2)/(p F)
    result = econcli.shrink(MROZ, "log(wage) ~ educ + exper + age + city", method="james-stein")
    slopes = [row["estimate"] for row in result.coefficients.values()][1:]
    assert slopes == pytest.approx([0.10421450237, 0.016040730559, -0.0018610761166, 0.061704348573], rel=1e-8)
    assert result.fit["shrinkage"] == pytest.approx(0.97325700026)
