import numpy as np
import pytest

from econcli.errors import UsageError
from econcli.inference.restrictions import linear_restrictions
from econcli.spec.parser import parse_equations

NAMES = ["a", "b", "c", "d"]


def restrictions(text):
    return linear_restrictions(parse_equations(text, NAMES), NAMES)


def test_solutions_meet_the_restrictions_and_implied_ones_are_dropped():
    found = restrictions("a + b/3 = 1, a - b = 0.1, 2*c = d*1e6, 3*a + b = 3")
    assert len(found.matrix) == 3
    assert found.gaps(found.expand(np.array([7.0]))) == pytest.approx(0, abs=1e-12)
    assert not found.basis[:2].any()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("a*b = 1", "nonlinear_restriction"),
        ("1/a = 1", "nonlinear_restriction"),
        ("abs(a) = 1", "nonlinear_restriction"),
        ("a = 1, 2*a = 3", "impossible_restriction"),
        ("a = a", "empty_restriction"),
        ("1 = 1", "no_coefficient"),
        ("e = 0", "unknown_term"),
    ],
)
def test_refusals(text, code):
    with pytest.raises(UsageError) as caught:
        restrictions(text)
    assert caught.value.code == code
