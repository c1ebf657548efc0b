import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from econcli.models.linear import nls
from tests.helpers import assert_estimates, assert_same_fit, endogenous_data, warning_codes

DATA = endogenous_data()
GROWTH = "v ~ {a}*exp({b}*w)"
LET = "v = 3*exp(w/2) + z1/4"


def planted(x, curve, jacobian, noise):
    """Data whose least-squares estimates are known exactly, since the errors are orthogonal to the Jacobian."""
    errors = np.random.default_rng(0).normal(size=len(x)) * noise
    basis = np.linalg.qr(np.column_stack(jacobian))[0]
    return pl.DataFrame({"x": x, "y": curve + errors - basis @ (basis.T @ errors)})


@pytest.mark.parametrize(
    "options",
    [{}, {"vcov": "hc3"}, {"vcov": "hac"}, {"cluster": "g,h"}, {"cluster": "g", "vcov": "cr2"}, {"weights": "count"}],
    ids=str,
)
def test_a_straight_line_is_least_squares(options):
    result = econcli.nls(DATA, "y ~ {Intercept} + {x}*x + {w}*w", **options)
    line = econcli.ols(DATA, "y ~ x + w", **options)
    assert_same_fit(result, line, parts=["coefficients", "fit"])
    assert result.predictions()["fitted"] == pytest.approx(line.predictions()["fitted"])


def test_frequency_weights_are_repeated_rows():
    repeated = DATA[np.repeat(np.arange(len(DATA)), DATA["count"])]
    counted = econcli.nls(DATA, GROWTH, let=LET, frequency_weights="count", vcov="robust")
    assert_same_fit(counted, econcli.nls(repeated, GROWTH, let=LET, vcov="robust"))


@pytest.mark.parametrize(("y_unit", "x_unit"), [(1e9, 1e-8), (1e-9, 1e8)])
def test_units_change_nothing(y_unit, x_unit):
    plain = econcli.nls(DATA, GROWTH, let=LET)
    scaled = econcli.nls(DATA, GROWTH, let=[LET, f"v = v*{y_unit}", f"w = w*{x_unit}"])
    for name in "ab":
        assert scaled.coefficients[name]["statistic"] == pytest.approx(plain.coefficients[name]["statistic"], rel=1e-8)


def test_a_long_curved_valley():
    x = np.arange(50.0, 130, 5)
    a, b, c = 0.0056, 6180, 345
    y = a * np.exp(b / (x + c))
    data = planted(x, y, [y, y / (x + c), y / (x + c) ** 2], 2.5)
    assert_estimates(econcli.nls(data, "y ~ {a}*exp({b}/(x + {c}))", start="a=2,b=4e5,c=25000"), [a, b, c], None)


@pytest.mark.parametrize("start", [None, "a=1,b=1,c=1", "b=-100,c=-5"])
def test_a_decay_to_a_floor_from_poor_starts(start):
    x = np.linspace(0, 5, 30)
    decay = np.exp(-0.8 * x)
    data = planted(x, 3 - 2 * decay, [x**0, decay, x * decay], 0.05)
    assert_estimates(econcli.nls(data, "y ~ {a} + {b}*exp({c}*x)", start=start), [3, -2, -0.8], None)


def test_a_dose_of_zero_under_a_fractional_power():
    let = "v = 5*h^0.7/(1.6 + h^0.7) + z1/10"
    ratio = econcli.nls(DATA, "v ~ {top}*(h/{c})^{p}/(1 + (h/{c})^{p})", let=let, start="c=1,p=0.5")
    plain = econcli.nls(DATA, "v ~ {top}*h^{p}/({c}^{p} + h^{p})", let=let, start="c=1,p=0.5")
    assert_same_fit(ratio, plain)


def test_a_start_at_a_maximum_of_the_squares_is_left():
    data = pl.DataFrame({"y": [-2.1, -1.9, 0.1, -0.1], "first": [1, 1, 0, 0]})
    result = econcli.nls(data, "y ~ ifelse(first, cos({a}), sin({a}))")
    assert np.cos(result.coefficients["a"]["estimate"]) == pytest.approx(-1)


def test_a_pilot_on_some_rows_changes_nothing(monkeypatch):
    whole = econcli.nls(DATA, GROWTH, let=LET)
    monkeypatch.setattr(nls, "PILOT_ROWS", 20)
    assert_same_fit(econcli.nls(DATA, GROWTH, let=LET), whole)


def test_an_exact_fit_converges_and_is_flagged():
    result = econcli.nls(DATA, GROWTH, let="v = 3*exp(w)")
    assert_estimates(result, [3, 1], None, 1e-12)
    assert "perfect_fit" in warning_codes(result)


def test_the_bootstrap_is_near_the_robust_errors():
    robust = econcli.nls(DATA, GROWTH, let=LET, vcov="robust").coefficients
    result = econcli.nls(DATA, GROWTH, let=LET, bootstrap=100)
    assert_estimates(result, None, [robust[name]["std_error"] for name in "ab"], 0.25)
    assert result.tables["bootstrap"]["term"] == ["a", "b"]


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("y ~ {a}*{b}*x + {c}", {"start": "a=1,b=1"}, EstimationError, "singular in 'a', 'b'\n"),
        ("y ~ {a}*(1 - exp({b}*x))", {}, EstimationError, "--start"),
        ("y ~ log({a})", {}, EstimationError, "not finite at the start"),
        (GROWTH, {"let": LET, "max_iter": 1}, EstimationError, "did not converge in 1 step"),
        ("y ~ {a} + {b}*x", {"filter": "g + h == 0"}, DataError, "degrees of freedom"),
        ("I(0*y + 1) ~ {a}*x", {}, DataError, "same in every row"),
        ("y ~ x", {}, UsageError, "no parameter"),
        ("y - {a} ~ {b}*x", {}, UsageError, "outcome cannot"),
        ("y - {a}", {}, UsageError, "'~'"),
        ("y ~ {a}*x", {"start": "b=1"}, UsageError, "no parameter 'b'"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.nls(DATA, spec, **options)
