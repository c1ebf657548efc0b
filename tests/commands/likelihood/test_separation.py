"""Which rows are dropped, which samples are refused, and which only look separated."""

import numpy as np
import polars as pl
import pytest
from scipy import optimize

import econcli
from econcli.errors import EstimationError
from tests.helpers import assert_same_fit, warning_codes


def forced(rows, outcome, condition, value):
    return rows.with_columns(pl.when(condition).then(value).otherwise(outcome).alias(outcome))


@pytest.mark.parametrize(("dummy", "command"), [("h == 3", "probit"), ("h != 3", "cloglog")])
def test_a_dummy_takes_its_rows_with_it(rows, dummy, command):
    data, fit = forced(rows, "event", pl.col("h") == 3, 1), getattr(econcli, command)
    result = fit(data, "event ~ x + d", let=f"d={dummy}")
    assert (result.omitted, warning_codes(result)) == (["d"], ["separation", "omitted"])
    assert result.sample["dropped"] == {"separated": (rows["h"] == 3).sum()}
    assert_same_fit(result, fit(data, "event ~ x", filter="h != 3"))


def test_without_an_intercept_the_zeros_of_a_dummy_stay(rows):
    result = econcli.logit(forced(rows, "event", pl.col("h") == 3, 1), "event ~ x + I(h != 3) - 1")
    assert not result.sample["dropped"]


def test_dropping_repeats_and_the_reference_level_can_go(rows):
    """The dummy settles its rows only once level a is gone."""
    data = forced(forced(rows, "event", pl.col("h") == 3, 0), "event", pl.col("g") == "a", 1)
    result = econcli.logit(data, "event ~ x + I(h == 3) + g")
    assert list(result.coefficients) == ["Intercept", "x", "g[c]"]
    assert_same_fit(result, econcli.logit(data, "event ~ x + g", filter="h != 3 and g != 'a'"))


@pytest.mark.parametrize("options", [{}, {"inflate": "z"}])
def test_a_level_of_zero_counts_is_dropped(rows, options):
    data = forced(rows, "zeros", pl.col("g") == "b", 0)
    result = econcli.poisson(data, "zeros ~ x + g", **options)
    assert_same_fit(result, econcli.poisson(data, "zeros ~ x + g", filter="g != 'b'", **options))


@pytest.mark.parametrize(
    ("command", "spec", "options", "message"),
    [
        ("logit", "I(x > z) ~ x + year + z + w", {}, "^complete separation: 'x', 'z' together"),
        ("cloglog", "I(year > 2005) ~ x + year", {}, "^complete separation: 'year' predicts"),
        ("probit", "I(h > 5 or h == 5 and event) ~ x + h", {}, "^quasi-complete separation: 'h' predicts"),
        ("probit", "I(h > 5) ~ x + I(h > 5.5)", {}, "^complete separation"),
        ("logit", "I(event or h == 3) ~ x + I(2*(h == 3))", {"max_iter": 3}, "^quasi-complete separation: 'I"),
        ("tobit", "I(amount*(h != 3)) ~ x + I(h == 3)", {}, "separation: 'I"),
        ("twopart", "I(amount*(g != 'b')) ~ x", {"hurdle": "g"}, r"separation: 'hurdle/g\[b\]'"),
        ("heckman", "level ~ x", {"select": "I(event or g == 'b') ~ z + g"}, r"separation: 'select/g\[b\]'"),
        ("poisson", "I(zeros*(g != 'b')) ~ x + g", {"inflate": "g"}, r"separation: 'inflate/g\[b\]'"),
        ("negbin", "I(zeros*(g != 'b')) ~ x", {"hurdle": "g"}, r"separation: 'hurdle/g\[b\]'"),
        ("poisson", "zeros ~ x + d", {"let": "d=w*(zeros == 0)"}, "separation: 'd'"),
        ("poisson", "zeros ~ x + d | h", {"let": "d=h + w*(zeros == 0 and z > 0)"}, "separation: 'd'"),
    ],
)
def test_other_separation_is_refused_by_name(rows, command, spec, options, message):
    with pytest.raises(EstimationError, match=message):
        getattr(econcli, command)(rows, spec, **options)


def test_extreme_probabilities_are_not_separation():
    data = pl.DataFrame({"x": [-1e6, -2, -1, -1e-4, 1e-4, 1, 2, 1e6], "y": [0, 0, 0, 1, 0, 1, 1, 1]})
    result = econcli.logit(data, "y ~ x")
    slope = optimize.brentq(lambda b: sum(x / (1 + np.exp(b * x)) for x in (-1e-4, 1, 2)), 1, 50, xtol=1e-12)
    assert result.coefficients["x"]["estimate"] == pytest.approx(slope, rel=1e-5)
    assert not result.warnings


def test_small_samples_are_refused_just_when_a_linear_programme_separates_them():
    rng, verdicts = np.random.default_rng(3), []
    for _ in range(60):
        x = rng.integers(-2, 3, size=(12, 2)) * 2.0
        y = np.append([0, 1], x[2:].sum(axis=1) + 2 * rng.normal(size=10) > 0)
        a = np.column_stack([np.ones(12), x]) * (2 * y[:, None] - 1)
        separated = optimize.linprog(-a.sum(axis=0), -a, np.zeros(12), bounds=(-1, 1)).fun < -1e-7
        try:
            econcli.probit(pl.DataFrame({"y": y, "a": x[:, 0], "b": x[:, 1]}), "y ~ a + b")
            verdicts.append((separated, False))
        except EstimationError as error:
            verdicts.append((separated, error.code == "separation"))
    assert set(verdicts) == {(True, True), (False, False)}


@pytest.mark.parametrize(
    ("command", "spec", "options", "term"),
    [
        ("poisson", "I(min(count, 2) + (h > 0)) ~ x", {"inflate": "1"}, "inflate/Intercept"),
        ("tobit", "I(max(x, 0)) ~ x", {}, "sigma"),
        ("heckman", "I(x + z) ~ x", {"select": "I(x + z > 0) ~ x + w"}, "rho"),
    ],
)
def test_a_parameter_that_runs_away_is_named(rows, command, spec, options, term):
    with pytest.raises(EstimationError, match=f"no maximum.*'{term}'"):
        getattr(econcli, command)(rows, spec, **options)
