import numpy as np
import pytest

from econcli.errors import EstimationError
from econcli.numerics.expression import differentiate
from econcli.numerics.optimize.newton import Local, maximize
from econcli.spec.parser import parse_expression
from econcli.spec.tree import Name


def climb(text, start, max_steps=None):
    def objective(point):
        jet = differentiate(parse_expression(text), {Name("a"): point[0], Name("b"): point[1]}, order=2)
        return Local(float(jet.value), jet.jacobian(1, 2)[0], jet.hessian(np.ones(1), 2))

    return maximize(objective, np.array(start, dtype=float), ["a", "b"], max_steps).point


def test_rosenbrock_in_awkward_units():
    assert climb("-(1 - a*1e9)^2 - 100*(b/1e9 - (a*1e9)^2)^2", [-1.2e-9, 1e9]) == pytest.approx([1e-9, 1e9], rel=1e-6)


def test_a_step_out_of_the_domain_is_shortened():
    assert climb("log(a) - 50*a - b^2", [3, 1]) == pytest.approx([0.02, 0], abs=1e-8)


def test_a_saddle_is_left():
    assert np.abs(climb("a^2 - a^4/2 - b^2", [0, 0])) == pytest.approx([1, 0], abs=1e-7)


@pytest.mark.parametrize(
    ("text", "steps", "words"),
    [("-(a + b - 1)^2", None, "singular in 'a', 'b'"), ("a - b^2", 20, "converge"), ("log(a - 5)", None, "--start")],
)
def test_no_maximum_is_an_error(text, steps, words):
    with pytest.raises(EstimationError, match=words):
        climb(text, [0, 0], steps)
