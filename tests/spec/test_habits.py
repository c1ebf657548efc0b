"""A line typed as in Stata or R is refused with its spelling here, not with the nearest name."""

import pytest

from tests.shell import MROZ, cli


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (["regress", MROZ, "wage ~ educ"], "econcli ols"),
        (["ols", MROZ, "wage ~ educ", "--robust"], "--vcov robust"),
        (["ols", MROZ, "wage ~ educ", "--vcov", "cluster"], "--cluster COL"),
        (["ols", MROZ, "wage ~ i.city"], "C(city)"),
        (["ols", MROZ, "wage ~ ib1.city"], "C(city, ref=1)"),
        (["ols", MROZ, "wage ~ L.educ"], "L(educ)"),
        (["ols", MROZ, "wage ~ l2.educ"], "L(educ,2)"),
        (["ols", MROZ, "wage ~ c.educ"], "did you mean 'educ'?"),
        (["ols", MROZ, "wage ~ educ##city"], "a*b"),
        (["ols", MROZ, "wage ~ as.factor(city)"], "C(g)"),
        (["ols", MROZ, "wage ~ educ", "--filter", "!is.na(wage)"], "is_missing(x)"),
        (["ols", MROZ, "wage ~ educ", "--filter", "age %in% c(30, 31)"], "x in (1, 2)"),
        (["ols", MROZ, "wage ~ educ", "--cluster", "~age + city"], "age,city"),
        (["ols", MROZ, "wage ~ educ", "--cluster", "age", "--cluster", "city"], "comma"),
    ],
)
def test_the_hint_translates(words, hint):
    ran = cli(*words)
    assert ran.status == 2
    assert hint in ran.err.partition("hint: ")[2]
