import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from econcli.models.timeseries.garch import fit
from tests.helpers import assert_same_fit, sample, warning_codes

NYSE = pl.read_csv(sample("nyse.csv"))


def column(result, field="estimate"):
    return np.array([row[field] for row in result.coefficients.values()])


def test_fractions_and_percent_give_the_same_dynamics():
    percent, fractions = (econcli.garch(NYSE, spec, dist="t", in_mean=True) for spec in ("ret", "I(ret/100)"))
    for field in ("estimate", "std_error"):
        assert column(fractions, field) == pytest.approx(column(percent, field) * [1e-2, 1e2, 1e-4, 1, 1, 1], rel=1e-6)
    assert fractions.fit["loglik"] == pytest.approx(percent.fit["loglik"] + 690 * np.log(100))


def test_variances_and_forecasts_follow_the_reported_coefficients():
    result = econcli.garch(NYSE, "ret", gjr=True, in_mean=True, forecast=2)
    mean, premium, omega, alpha, gamma, beta = column(result)
    u, h = (result.tables["variance"][name] for name in ("residual", "variance"))
    following = omega + (alpha + gamma * (u < 0)) * u**2 + beta * h
    assert u == pytest.approx(NYSE["ret"][1:].to_numpy() - mean - premium * h)
    assert h[1:] == pytest.approx(following[:-1])
    ahead = np.array([following[-1], omega + result.fit["persistence"] * following[-1]])
    assert result.tables["forecast"]["variance"] == pytest.approx(ahead)
    assert result.tables["forecast"]["mean"] == pytest.approx(mean + premium * ahead)


def test_forecasts_with_several_lags_use_the_last_values():
    result = econcli.garch(NYSE, "ret ~ L(ret)", order="2,0", forecast=2)
    omega, first, second = column(result)[2:]
    older, last = result.tables["variance"]["residual"][-2:] ** 2
    ahead = omega + first * last + second * older
    assert result.tables["forecast"]["variance"] == pytest.approx([ahead, omega + first * ahead + second * last])
    assert np.isnan(result.tables["forecast"]["mean"]).all()


def test_a_parameter_at_its_bound_is_flagged_and_leaves_the_smaller_model():
    larger, smaller = (econcli.garch(NYSE, "ret", order=order, dist="t") for order in ("2,1", "1,1"))
    assert warning_codes(larger) == ["boundary"]
    assert larger.coefficients["alpha2"]["estimate"] == 0
    assert np.isnan(larger.coefficients["alpha2"]["std_error"])
    for field in ("estimate", "std_error"):
        assert np.delete(column(larger, field), 3) == pytest.approx(column(smaller, field), rel=1e-6)


def test_normal_data_send_nu_to_its_bound():
    data = pl.DataFrame({"r": np.random.default_rng(0).uniform(size=200)})
    result = econcli.garch(data, "r", order="1,0", dist="t")
    assert result.coefficients["nu"]["estimate"] == pytest.approx(fit.MOST_NU)
    assert "boundary" in warning_codes(result)


def test_several_betas_converge_on_a_series_without_arch_effects():
    data = pl.DataFrame({"r": np.random.default_rng(3).standard_t(6, 1000)})
    larger, smaller = (econcli.garch(data, "r", order=order) for order in ("1,2", "1,1"))
    assert "no_arch" in warning_codes(larger)
    assert larger.fit["loglik"] >= smaller.fit["loglik"] - 1e-9


def test_starting_on_a_stretch_changes_nothing(monkeypatch):
    whole = econcli.garch(NYSE, "ret", order="1,0")
    monkeypatch.setattr(fit, "STRETCH", 200)
    assert_same_fit(whole, econcli.garch(NYSE, "ret", order="1,0"), rtol=1e-5)


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("ret", {"order": "0,1"}, UsageError, "--order"),
        ("ret", {"time": "week", "filter": "week != 9"}, DataError, "gap at 9"),
        ("ret", {"filter": "week < 5"}, DataError, "parameters"),
        ("I(0*ret)", {}, DataError, "does not vary"),
        ("ret ~ I(2*ret)", {}, DataError, "exactly"),
        ("ret", {"max_iter": 1}, EstimationError, "converge"),
        ("cos(pi*week)", {"filter": "week <= 100"}, EstimationError, "not identified"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.garch(NYSE, spec, **options)


def test_a_warning_comes_where_the_fitted_lags_would_turn_the_verdict_on_the_squares():
    """On 8 df the 5% point is 15.507, and on 10 it is 18.307."""
    turned = []
    for seed in (0, 3, 35):
        series = econcli.simulate("garch", omega=0.25, alpha=0.15, beta=0.6, n=500, seed=seed).tables["series"]
        result = econcli.garch({"y": series["y"]}, "y")
        turned.append(15.507 < result.tests["ljung_box_squared"]["statistic"] < 18.307)
        assert ("undersized_test" in warning_codes(result)) == turned[-1]
    assert turned == [False, True, False]
