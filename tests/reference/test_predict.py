"""Against `predict(..., se.fit = TRUE)` of R 4.2.2, in the first row."""

import pytest

import econcli
from tests.helpers import sample

MROZ = sample("mroz.csv")


def first(result, *columns):
    return econcli.predict(result.to_dict(), MROZ).select(columns).row(0)


def test_least_squares():
    """lm(log(wage) ~ educ + factor(city)), with interval = "confidence"."""
    found = first(econcli.ols(MROZ, "log(wage) ~ educ + C(city)"), "fitted", "ci_low", "ci_high", "std_error")
    assert found == pytest.approx((1.0779171344, 0.9700772549, 1.1857570138, 0.054864669321), rel=1e-9)


def test_logit():
    """glm(inlf ~ educ + age, binomial), with type = "response"."""
    found = first(econcli.logit(MROZ, "inlf ~ educ + age"), "fitted", "std_error")
    assert found == pytest.approx((0.59827054985, 0.030191118589), rel=1e-6)


def test_poisson():
    """glm(kidsge6 ~ educ + offset(log(age)), poisson), with type = "response"."""
    found = first(econcli.poisson(MROZ, "kidsge6 ~ educ", exposure="age"), "fitted", "std_error")
    assert found == pytest.approx((1.0209646093, 0.032056283036), rel=1e-6)
