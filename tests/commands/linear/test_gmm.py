import numpy as np
import pytest
from scipy.optimize import minimize

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import assert_estimates, assert_matches, assert_same_fit, endogenous_data, warning_codes

DATA = endogenous_data()
FORMULA = "y ~ w | x ~ z1 + z2 + z3"
TYPED = "y - {Intercept} - {w}*w - {x}*x"
INSTRUMENTS = "w + z1 + z2 + z3"
FORMS = [{}, {"vcov": "iid"}, {"vcov": "hac"}, {"cluster": "g"}]


def column(result, key):
    return [row[key] for row in result.coefficients.values()]


@pytest.mark.parametrize("steps", [1, 2, "iterated", "cue"])
@pytest.mark.parametrize("options", [*FORMS, {"weights": "count"}, {"restrict": "w + x = 3"}], ids=str)
def test_a_typed_linear_residual_is_the_formula(steps, options):
    typed = econcli.gmm(DATA, TYPED, instruments=INSTRUMENTS, steps=steps, **options)
    assert_same_fit(typed, econcli.gmm(DATA, FORMULA, steps=steps, **options), rtol=1e-6)


@pytest.mark.parametrize("options", FORMS, ids=str)
def test_frequency_weights_are_repeated_rows(options):
    repeated = DATA[np.repeat(np.arange(len(DATA)), DATA["count"])]
    spec, common = "y - {a} - exp({b})*x; w - {a}^2*z1", {"instruments": "z1 + z2", "steps": "cue", **options}
    counted = econcli.gmm(DATA, spec, frequency_weights="count", **common)
    assert_same_fit(counted, econcli.gmm(repeated, spec, **common), rtol=1e-6)


def test_classical_weights_give_the_classical_estimators():
    for steps, method in ((2, "2sls"), ("cue", "liml")):
        expected = column(econcli.iv(DATA, FORMULA, method=method), "estimate")
        assert_estimates(econcli.gmm(DATA, FORMULA, vcov="iid", steps=steps), expected, None)
    plain = econcli.ols(DATA, "y ~ w + x", vcov="hc0")
    result = econcli.gmm(DATA, "y ~ w + x")
    assert_estimates(result, column(plain, "estimate"), column(plain, "std_error"))
    assert not result.tests


@pytest.mark.parametrize("options", [{"vcov": "iid"}, {"cluster": "g"}], ids=str)
def test_cue_of_two_equations_minimises_its_criterion(options):
    y, x, w, g = (DATA[name].to_numpy() for name in "yxwg")
    z = np.column_stack([np.ones(len(y)), DATA["z1"], DATA["z2"]])

    def criterion(b):
        u = np.column_stack([y - b[0] - np.exp(b[1]) * x, w - b[1] * x / 10])
        moments = np.hstack([z * own[:, None] for own in u.T])
        sums = np.eye(30)[g].T @ moments
        spread = sums.T @ sums if "cluster" in options else np.kron(u.T @ u / len(y), z.T @ z)
        return moments.sum(axis=0) @ np.linalg.solve(spread, moments.sum(axis=0))

    best = minimize(criterion, [1, 0.7], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-13})
    result = econcli.gmm(DATA, "y - {a} - exp({b})*x; w - {b}*x/10", instruments="z1 + z2", steps="cue", **options)
    assert_estimates(result, best.x, None, 1e-6)
    assert result.tests["hansen"]["statistic"] == pytest.approx(best.fun, rel=1e-10)


def test_the_distance_test_is_the_wald_test_once_the_weights_are_stable():
    free = econcli.gmm(DATA, FORMULA, steps="iterated", test="x = 2.1, w = 1")
    bound = econcli.gmm(DATA, FORMULA, steps="iterated", restrict="x = 2.1, w = 1")
    distance = bound.tests["restrict_distance"]
    assert (distance["statistic"], distance["df"]) == pytest.approx((free.tests["wald"]["statistic"], 2))
    assert bound.tests["hansen"]["statistic"] == pytest.approx(
        free.tests["hansen"]["statistic"] + distance["statistic"]
    )
    assert bound.tests["hansen"]["df"] == 4
    assert (bound.coefficients["x"]["estimate"], bound.coefficients["x"]["std_error"]) == (2.1, 0)


def test_one_step_has_no_tests_and_says_so():
    result = econcli.gmm(DATA, FORMULA, steps=1, restrict="x = 2")
    assert not result.tests
    assert "no_distance_test" in warning_codes(result)


def test_a_dummy_for_one_row_is_that_row_left_out():
    dummy = econcli.gmm(DATA, "y ~ w + I(g == 0 and h == 0) | x ~ z1 + z2 + z3")
    without = econcli.gmm(DATA, FORMULA, filter="g + h > 0")
    assert_matches(dummy.coefficients["x"], without.coefficients["x"])
    assert_matches(dummy.tests["hansen"], without.tests["hansen"])


def test_sample_moments_of_large_incomes_from_zero():
    income = np.exp(12 + DATA["w"].to_numpy())
    result = econcli.gmm(DATA, "v - {m}; (v - {m})^2 - {s2}; (v - {m})^4 - {m4}", let="v = exp(12 + w)")
    assert_estimates(result, [income.mean(), income.var(), ((income - income.mean()) ** 4).mean()], None, 1e-10)
    assert result.coefficients["m"]["std_error"] == pytest.approx(income.std() / np.sqrt(len(income)))


@pytest.mark.parametrize("scale", [1e-6, 1e4, 1e6])
def test_iterated_estimates_do_not_depend_on_units(scale):
    def fit(unit):
        spec = "v - {m}; (v - {m})^2 - {s}^2; (v - {m})^3; (v - {m})^4 - 3*{s}^4"
        return econcli.gmm(DATA, spec, let=f"v = {unit}*(w + 3)", start="s=1", steps="iterated")

    plain, scaled = fit(1), fit(scale)
    assert np.abs(column(scaled, "estimate")) / scale == pytest.approx(column(plain, "estimate"), rel=1e-7)
    assert_same_fit(plain, scaled, parts=["tests"], rtol=1e-6)


def test_a_redundant_instrument_is_no_moment():
    result = econcli.gmm(DATA, TYPED, instruments=INSTRUMENTS + " + I(z1 - w)")
    assert result.omitted == ["I(z1-w)"]
    assert_same_fit(result, econcli.gmm(DATA, FORMULA))


def test_both_kinds_of_spec_draw_the_same_bootstrap():
    typed = econcli.gmm(DATA, TYPED, instruments=INSTRUMENTS, bootstrap=20, restrict="w = 1")
    assert_same_fit(typed, econcli.gmm(DATA, FORMULA, bootstrap=20, restrict="w = 1"), rtol=1e-6)
    assert typed.coefficients["w"]["std_error"] == 0


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("y - {a} - {b}*x", {}, EstimationError, "2 parameters .'a', 'b'. but 1"),
        ("y - {a}*{b}", {"instruments": "z1"}, EstimationError, "singular in 'a', 'b'"),
        ("y - {a}; y - {a}", {}, EstimationError, "moments is singular"),
        ("exp({a}) + y^2", {}, EstimationError, "did not converge"),
        ("y - log({a})", {}, EstimationError, "start values"),
        (FORMULA, {"cluster": "half", "let": "half = g < 15"}, EstimationError, "2 clusters"),
        (FORMULA, {"steps": "iterated", "max_iter": 1}, EstimationError, "did not converge"),
        ("y ~ 0", {}, EstimationError, "nothing to estimate"),
        ("y - {a}", {"filter": "g + h == 0"}, DataError, "more than 1 row"),
        ("y - {a}", {"instruments": ["z1", "z2"]}, UsageError, "2 times for 1 residual"),
        ("y ~ {a}*x", {}, UsageError, "found '~'"),
        ("y - x", {}, UsageError, "neither"),
        (FORMULA, {"instruments": "z1"}, UsageError, "--instruments"),
        (FORMULA, {"start": "x=1"}, UsageError, "--start"),
        (FORMULA, {"steps": 3}, UsageError, "--steps"),
        (FORMULA, {"cluster": "g,h"}, UsageError, "one way"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.gmm(DATA, spec, **options)


def test_a_negative_distance_after_cue_comes_with_a_warning():
    free = econcli.gmm(DATA, FORMULA, steps="cue")
    nearby = econcli.gmm(DATA, FORMULA, steps="cue", restrict=f"x = {free.coefficients['x']['estimate']}")
    distance = nearby.tests["restrict_distance"]
    assert distance["statistic"] == pytest.approx(
        nearby.tests["hansen"]["statistic"] - free.tests["hansen"]["statistic"]
    )
    assert distance["statistic"] < 0
    assert distance["p_value"] == 1
    assert "negative_distance" in warning_codes(nearby)
