import numpy as np
import pytest

import econcli
from econcli.errors import EstimationError, UsageError
from tests.helpers import warning_codes


@pytest.mark.parametrize(
    ("process", "options"),
    [
        ("arma", {"ar": "0.9,-0.2", "ma": "-0.4", "intercept": 0.6, "sigma": 2}),
        ("varma", {"ar": ["0.5,0.1;0.4,0.5", "0,0;0.25,0"], "ma": "0.4,0;-1,0.5", "impact": "1,2;-1,1"}),
        ("garch", {"omega": 0.4, "alpha": "0.05,0.05", "beta": 0.7, "dist": "t", "nu": 10}),
    ],
)
def test_draws_have_the_moments_of_their_process(process, options):
    moments = econcli.simulate(process, n=200_000, **options).tables["moments"]
    assert moments["sample_mean"] == pytest.approx(moments["mean"], abs=0.1)
    assert moments["sample_variance"] == pytest.approx(moments["variance"], rel=0.03)


def test_garch_draws_follow_the_recursion_from_the_unconditional_variance():
    series = econcli.simulate("garch", omega=0.2, alpha="0.1,0.05", beta="0.4,0.1,0.15", n=70_000, burn=0).tables[
        "series"
    ]
    h, squares = series["variance"], series["y"] ** 2
    implied = 0.2 + 0.1 * squares[2:-1] + 0.05 * squares[1:-2] + 0.4 * h[2:-1] + 0.1 * h[1:-2] + 0.15 * h[:-3]
    np.testing.assert_allclose(h[3:], implied)
    assert h[0] == pytest.approx(1)


def test_a_stationary_process_starts_at_its_mean_and_another_at_zero():
    def first(ar):
        return econcli.simulate("arma", ar=ar, intercept=1, sigma=1e-12, n=1, burn=0)

    assert first("0.9").tables["series"]["y"] == pytest.approx([10])
    assert first("1").tables["series"]["y"] == pytest.approx([1])
    assert warning_codes(first("1")) == ["not_stationary"]


def test_the_seed_decides_the_draws():
    first, again, other = (econcli.simulate("arma", seed=seed).tables["series"]["y"].tolist() for seed in (1, 1, 2))
    assert first == again != other
    assert len(first) == 200


def test_a_description_draws_nothing():
    result = econcli.simulate("arma", ar="0.5", irf=2, cumulative=True)
    assert result.tables["irf"]["estimate"] == pytest.approx([1, 1.5, 1.75])
    assert "series" not in result.tables


@pytest.mark.parametrize(
    ("process", "options", "error"),
    [
        ("arima", {}, UsageError),
        ("arma", {"ar": "0.5;0.2"}, UsageError),
        ("arma", {"ar": "nan"}, UsageError),
        ("arma", {"omega": 1}, UsageError),
        ("arma", {"acf": 2, "n": 10}, UsageError),
        ("arma", {"ar": "0.5,0.5", "acf": 2}, EstimationError),
        ("arma", {"ar": "5"}, EstimationError),
        ("varma", {}, UsageError),
        ("varma", {"ar": "0.5,0;0,0.5", "intercept": "1,2,3"}, UsageError),
        ("varma", {"ar": "0.5,0;0,0.5", "ma": "0.1"}, UsageError),
        ("garch", {"alpha": 0.1}, UsageError),
        ("garch", {"omega": 1, "alpha": -0.1}, UsageError),
        ("garch", {"omega": 1, "dist": "t"}, UsageError),
        ("garch", {"omega": 1, "irf": 2}, UsageError),
        ("garch", {"omega": 1, "alpha": 0.6, "acf": 2}, EstimationError),
    ],
)
def test_refusals(process, options, error):
    with pytest.raises(error):
        econcli.simulate(process, **options)


@pytest.mark.parametrize(("alpha", "first"), [(0.1, 5.0), (0.3, 1.7)])
def test_garch_starts_at_its_unconditional_variance_or_else_from_zero_and_omega(alpha, first):
    series = econcli.simulate("garch", omega=1, alpha=alpha, beta=0.7, n=2, burn=0).tables["series"]
    assert series["variance"][0] == pytest.approx(first)
