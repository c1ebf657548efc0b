"""Each scheme recovers a known impact matrix, meets its definition exactly, and refuses what identifies nothing."""

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import warning_codes
from tests.vector_series import IMPACT, LAGS, MACRO, THREE, driven, impact_of, irf_of, normal

N = 10_000
CLOSE = 0.06
LONG_RUN = np.linalg.inv(np.eye(3) - LAGS)


def fit(data, scheme, **options):
    return econcli.var(data, "a + b + c", lags=1, identify=scheme, **options)


def test_cholesky():
    assert impact_of(fit(driven(normal(N), np.tril(IMPACT)), "cholesky")) == pytest.approx(np.tril(IMPACT), abs=CLOSE)


def test_long_run():
    impact = np.linalg.solve(LONG_RUN, 2 * np.tril(IMPACT))
    result = fit(driven(normal(N), impact), "long-run")
    assert impact_of(result) == pytest.approx(impact, abs=CLOSE)
    assert result.tables["long_run"]["estimate"][[3, 6, 7]].tolist() == [0, 0, 0]


def test_zeros_on_impact_at_a_horizon_and_in_the_long_run():
    impact = IMPACT.copy()
    impact[:, 1] = np.cross(LAGS[2], [0, 1, 1]) * 2
    impact[:, 2] = np.cross([1, 0, 0], LONG_RUN[1]) / 2
    impact *= [np.sign(impact[0, 0]), -np.sign(impact[1, 1]), np.sign(impact[1, 2])]
    shocks = ["free", "later: c = 0 @1, b < 0", "neutral: a = 0, b = 0 @long"]
    result = fit(driven(normal(20 * N), impact), "zeros", shock=shocks, irf=1)
    assert impact_of(result) == pytest.approx(impact, abs=CLOSE)
    assert irf_of(result)[1, 2, 1] == irf_of(result, "std_error")[1, 2, 1] == 0


def test_signs_bracket_the_truth():
    result = fit(driven(normal(N)), "signs", shock="s: a > 0 @0:1, b < 0, c > 0", irf=0, level=0.99)
    low, high = (irf_of(result, column).ravel() for column in ("ci_low", "ci_high"))
    assert ((low < IMPACT[:, 0]) & (IMPACT[:, 0] < high)).all()
    assert (low[0] > 0, high[1] < 0, low[2] > 0) == (True, True, True)


def test_the_share_of_tries_kept_is_the_angle_between_two_signs():
    result = econcli.var(MACRO, THREE, lags=1, identify="signs", shock="s: infl > 0, tbilrate < 0", draws=20_000)
    correlation = result.tables["residual_covariance"]["correlation"][2]
    assert result.fit["acceptance"] == pytest.approx(np.arccos(correlation) / np.pi, abs=0.01)


def test_penalty():
    """A shock that alone moves a series on impact is the one that moves it most."""
    impact = IMPACT * [[1, 0, 0], [1, 1, 1], [1, 1, 1]]
    result = fit(driven(normal(N), impact), "penalty", shock="s: a > 0")
    assert impact_of(result)[:, 0] == pytest.approx(impact[:, 0], abs=CLOSE)
    assert result.fit["penalty"] == pytest.approx(-1)


@pytest.mark.parametrize(
    ("clauses", "unique"),
    [
        ([(0, 0, -1), (0, 2, -1), (2, 0, 1), (2, 1, 1), (1, 3, 1)], True),
        ([(0, 0, 1), (0, 1, -1), (0, 2, 1), (1, 0, 1), (1, 1, -1), (1, 2, 1), (2, 0, 1), (2, 1, -1)], False),
    ],
)
def test_no_direction_has_a_smaller_penalty(clauses, unique):
    names = THREE.split(" + ")
    text = ", ".join(f"{names[y]} {'>' if sign > 0 else '<'} 0 @{h}" for y, h, sign in clauses)
    result = econcli.var(MACRO, THREE, lags=2, identify="penalty", shock=f"s: {text}")
    paths = irf_of(econcli.var(MACRO, THREE, lags=2, irf=3))
    rows = np.array([sign * paths[:, y, h] / np.linalg.norm(paths[:, y, 0]) for y, h, sign in clauses])
    directions = normal(200_000)
    moves = directions @ rows.T / np.linalg.norm(directions, axis=1, keepdims=True)
    searched = np.maximum(-moves, -100 * moves).sum(axis=1).min()
    assert searched - 0.5 < result.fit["penalty"] <= searched
    assert ("penalty_not_unique" not in warning_codes(result)) == unique


@pytest.mark.parametrize("measure", ["share", "variance"])
def test_max_share(measure):
    """Only the first shock ever moves the first series."""
    only_own = np.array([[1, 0, 0], [1, 1, 1], [1, 1, 1]])
    data = driven(normal(N), IMPACT * only_own, LAGS * only_own)
    result = fit(data, "max-share", shock=f"s: {measure} a @2:10")
    assert impact_of(result)[:, 0] == pytest.approx(IMPACT[:, 0], abs=CLOSE)


def test_proxy_with_an_instrument_that_starts_late():
    shocks = normal(N)
    instrument = np.where(np.arange(N) < 100, np.nan, 5 - shocks[:, 0] + normal(N, 1)[:, 0])
    result = fit(driven(shocks).with_columns(z=instrument), "proxy", instrument="z")
    assert impact_of(result)[:, 0] == pytest.approx(IMPACT[:, 0], abs=CLOSE)
    assert (result.sample["n"], result.fit["instrument_n"], result.warnings) == (N - 1, N - 100, [])


def test_a_weak_instrument_is_flagged():
    data = driven(normal(200)).with_columns(z=normal(200, 1)[:, 0])
    assert "weak_instruments" in warning_codes(fit(data, "proxy", instrument="z"))


def test_ica():
    shocks = np.random.default_rng(0).laplace(size=(3_000, 3)) / np.sqrt(2)
    result = fit(driven(shocks), "ica")
    assert impact_of(result) == pytest.approx(IMPACT, abs=0.08)
    truth = np.linalg.solve(np.linalg.cholesky(IMPACT @ IMPACT.T), IMPACT).ravel()
    table = result.tables["rotation"]
    assert (np.abs(table["estimate"] - truth) < 4 * table["std_error"]).all()
    assert table["std_error"].max() < 0.03


def test_ica_with_a_skewed_mixture_for_one_shock():
    generator = np.random.default_rng(0)
    shocks = generator.laplace(size=(1_500, 3)) / np.sqrt(2)
    first = generator.random(1_500) < 0.5
    shocks[:, 0] = np.where(first, 0.6, -0.6) + np.where(first, 0.4, np.sqrt(1.12)) * generator.standard_normal(1_500)
    result = fit(driven(shocks), "ica", density="mix:0.5:0.6:0.4,t:5,t:5")
    assert impact_of(result) == pytest.approx(IMPACT, abs=0.1)


def test_ica_warns_of_normal_shocks():
    assert "weak_identification" in warning_codes(fit(driven(normal(200)), "ica"))


def test_regimes():
    late = np.arange(N) >= N // 2
    data = driven(normal(N) * np.where(late[:, None], [3, 1, 0.3], 1)).with_columns(late=late)
    result = fit(data, "regimes", regime="late", fevd=2)
    assert impact_of(result) == pytest.approx(IMPACT, abs=CLOSE)
    assert result.tables["regimes"]["variance_ratio"] == pytest.approx([9, 1, 0.09], rel=0.1)
    assert result.tables["fevd"]["share"].reshape(3, 3, 2).sum(axis=1) == pytest.approx(np.ones((3, 2)))


@pytest.mark.parametrize(
    ("scheme", "options", "error", "words"),
    [
        ("zeros", {"shock": ["a", "b", "c: infl = 0"]}, EstimationError, "not identified"),
        ("zeros", {"shock": ["a: infl = 0 @0:1", "b: infl = 0", "c: unemp = 0"]}, UsageError, "4 zeros"),
        ("zeros", {"shock": ["a: infl = 0 @0:1", "b: infl = 0", "c: unemp > 0 @0:2"]}, UsageError, "one inequality"),
        ("zeros", {}, UsageError, "needs --shock"),
        ("signs", {"shock": "a: infl = 0"}, EstimationError, "identify nothing"),
        ("signs", {"shock": "a: infl = 0 @0:2, unemp > 0"}, EstimationError, "no direction"),
        ("signs", {"shock": "a: infl > 0 @30, infl < 0 @31, infl > 0 @32", "draws": 2}, EstimationError, "tries"),
        ("signs", {"shock": "a: infl > 0", "history": True}, UsageError, "--history"),
        ("signs", {"shock": ["a: infl > 0", "a"]}, UsageError, "same name"),
        ("signs", {"shock": "a: share infl"}, UsageError, "max-share"),
        ("penalty", {"shock": ["a: infl > 0", "b"]}, EstimationError, "no inequality"),
        ("max-share", {"shock": "a: infl = 0, share infl"}, EstimationError, "no single shock"),
        ("max-share", {"shock": "a: infl = 0, share infl @4", "shock_size": "unit"}, UsageError, "no unit size"),
        ("max-share", {"shock": "a: infl > 0"}, UsageError, "one 'share'"),
        ("proxy", {"instrument": "one"}, DataError, "never vary"),
        ("proxy", {"instrument": "F(m1,300)"}, DataError, "0 periods"),
        ("regimes", {"regime": "one"}, DataError, "each needs 3"),
        ("regimes", {"regime": "m1"}, DataError, "neither true nor false"),
        ("ica", {"density": "t:2"}, UsageError, "t:2"),
        ("ica", {"density": "mix:0.5:2:1"}, UsageError, "no variance"),
        ("ica", {"density": "t:5,t:6"}, UsageError, "2 for 3"),
        ("none", {"fevd": 3}, UsageError, "--fevd"),
        ("cholesky", {"shock": "a: infl = 0"}, UsageError, "--shock"),
    ],
)
def test_refusals(scheme, options, error, words):
    with pytest.raises(error, match=words):
        econcli.var(MACRO.with_columns(one=pl.lit(1.0)), THREE, lags=2, identify=scheme, **options)


def test_under_a_penalty_a_shock_with_one_direction_left_needs_no_inequality():
    options = {"lags": 2, "identify": "penalty", "irf": 1, "bootstrap": 5}
    alone, both = (
        econcli.var(MACRO, "infl + unemp", shock=["demand: infl > 0, unemp < 0", *rest], **options)
        for rest in ([], ["other"])
    )
    impact = both.tables["impact"]["estimate"].reshape(2, 2).T
    assert (impact @ impact.T).ravel() == pytest.approx(both.tables["residual_covariance"]["covariance"])
    assert impact[0, 1] > 0
    assert both.fit["penalty"] == pytest.approx(alone.fit["penalty"])
    assert not both.warnings
