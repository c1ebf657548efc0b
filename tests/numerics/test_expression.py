import numpy as np
import pytest

from econcli.numerics.expression import differentiate
from econcli.numerics.functions import SMOOTH
from econcli.spec.parser import parse_expression
from econcli.spec.tree import Name, Parameter

X = np.array([0.3, 0.9, 1.4])
SINGLE = [f"{name}({{a}}*{{b}} + x/9)" for name in SMOOTH if name != "neg" and " " not in name]
COMPOUND = [
    "{a}/{b} - x^{a} + {a}^{b} + (x - 2*{b})^3 - {a}*{a}",
    "ifelse(x > 1, log(x - 1)*{a}^2, {b}^2*{a})",
    "min({a}*x, {b}^2) + max({a}^2, x*{b})",
    "log(normpdf((x - {a})/{b})/{b}) + log(normcdf(-{a}*{b})) + log(logistic({a}*x)*{b})",
]


def jet(text, point):
    variables = dict(zip([Parameter("a"), Parameter("b")], point, strict=True))
    return differentiate(parse_expression(text, parameters=True), variables, {Name("x"): X}.get, order=2)


@pytest.mark.parametrize("text", SINGLE + COMPOUND)
def test_derivatives_match_differences(text):
    point, step = np.array([0.45, 0.7]), 1e-6
    here = jet(text, point)
    assert np.isfinite(here.jacobian(3, 2)).all()
    for i, move in enumerate(np.eye(2) * step):
        up, down = jet(text, point + move), jet(text, point - move)
        assert here.jacobian(3, 2)[:, i] == pytest.approx((up.values(3) - down.values(3)) / (2 * step), abs=1e-7)
        slopes = (up.jacobian(3, 2) - down.jacobian(3, 2)).sum(axis=0) / (2 * step)
        assert here.hessian(np.ones(3), 2)[i] == pytest.approx(slopes, abs=1e-6)


def test_a_far_tail_does_not_underflow():
    far = jet("log(normpdf((x - {a})/{b})/{b})", [100, 1])
    assert far.values(3) == pytest.approx(-0.5 * (X - 100) ** 2 - 0.5 * np.log(2 * np.pi))
