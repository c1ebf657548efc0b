"""What holds for every scheme and every kind of band."""

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, UsageError
from econcli.numerics import threads
from tests.helpers import warning_codes
from tests.vector_series import IMPACT, LAGS, MACRO, THREE, driven, irf_of, normal

DATA = MACRO.with_columns(z=pl.col("infl").diff() + normal(len(MACRO))[:, 0])
SCHEMES = {
    "cholesky": {},
    "long-run": {},
    "zeros": {"shock": ["a", "b: infl = 0 @long", "c: infl = 0 @1, unemp = 0"]},
    "signs": {"shock": ["a: tbilrate > 0 @0:2, unemp = 0", "b: infl < 0 @long"], "draws": 50},
    "penalty": {"shock": ["a: tbilrate > 0 @0:2, infl < 0", "b: infl > 0"]},
    "max-share": {"shock": "a: infl = 0, share unemp @0:8"},
    "proxy": {"instrument": "z", "draws": 20},
    "ica": {},
    "regimes": {"regime": "date >= '1984-01-01'"},
}


def fit(scheme, data=DATA, **options):
    return econcli.var(data, THREE, time="date", lags=2, identify=scheme, **{"irf": 3, **SCHEMES[scheme], **options})


@pytest.mark.parametrize("scheme", SCHEMES)
def test_units_only_rescale_the_responses(scheme):
    scales = np.array([1e-9, 1, 1e12])
    rescaled = DATA.with_columns(pl.col("infl") * scales[0], pl.col("tbilrate") * scales[2] + 1e14, pl.col("z") * 1e-30)
    plain, other = fit(scheme, fevd=3), fit(scheme, rescaled, fevd=3)
    for column in ("estimate", "std_error"):
        assert irf_of(other, column) / scales[:, None] == pytest.approx(irf_of(plain, column), abs=1e-6, nan_ok=True)
    for table, column in (("fevd", "share"), ("long_run", "variance_share")):
        assert other.tables[table][column] == pytest.approx(plain.tables[table][column], abs=1e-7)


@pytest.mark.parametrize("kind", ["residual", "parametric", "wild", "block"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme_meets_every_bootstrap(scheme, kind):
    result = fit(scheme, bands="kilian" if kind == "block" else "bootstrap", bootstrap_type=kind, draws=12)
    low, high = irf_of(result, "ci_low")[..., 2:], irf_of(result, "ci_high")[..., 2:]
    assert (low < high).all()


@pytest.mark.parametrize("scheme", [name for name in SCHEMES if name != "signs"])
def test_history_adds_up_to_the_series(scheme):
    table = fit(scheme, history=True).tables["history"]
    totals = table["contribution"].reshape(201, 3, -1).sum(axis=2)
    assert totals == pytest.approx(MACRO.select(THREE.split(" + ")).to_numpy()[2:])
    assert ("(other)" in table["shock"]) == (scheme in ("penalty", "max-share", "proxy"))


@pytest.mark.parametrize(("scheme", "options"), [("cholesky", {}), ("signs", {}), ("signs", {"bands": "monte-carlo"})])
def test_distant_forecast_errors_split_like_the_unconditional_variance(scheme, options):
    data = (
        driven(normal(300)).rename(dict(zip("abc", THREE.split(" + "), strict=True))).with_columns(date=np.arange(300))
    )
    tables = fit(scheme, data, fevd=200, **options).tables
    distant = tables["fevd"]["share"].reshape(3, -1, 200)[:, :, -1]
    assert tables["long_run"]["variance_share"] == pytest.approx(distant.T.ravel())


@pytest.mark.parametrize(
    "options",
    [
        {"bands": "monte-carlo"},
        {"bands": "kilian"},
        *({"bands": "bootstrap", "bootstrap_type": kind} for kind in ("residual", "parametric")),
        {"bands": "bootstrap", "bootstrap_type": "block", "block_length": 3},
    ],
)
def test_simulated_errors_agree_with_the_delta_method_on_normal_data(options):
    data, common = driven(normal(600)), {"lags": 1, "identify": "long-run", "irf": 2}
    delta, drawn = (
        econcli.var(data, "a + b + c", **common),
        econcli.var(data, "a + b + c", draws=800, **common, **options),
    )
    assert irf_of(drawn, "std_error") == pytest.approx(irf_of(delta, "std_error"), rel=0.2)


@pytest.mark.parametrize("kind", ["residual", "parametric", "wild", "block"])
def test_instruments_and_regimes_travel_with_their_residuals(kind):
    late = np.arange(1_000) >= 500
    shocks = normal(1_000)
    common = {"lags": 1, "irf": 0, "bootstrap": 100, "bootstrap_type": kind, "level": 0.99}
    data = driven(shocks).with_columns(z=9 + shocks[:, 0] + normal(1_000, 1)[:, 0])
    by_proxy = econcli.var(data, "a + b + c", identify="proxy", instrument="z", **common)
    data = driven(shocks * np.where(late[:, None], [3, 1, 0.3], 1)).with_columns(late=late)
    by_regimes = econcli.var(data, "a + b + c", identify="regimes", regime="late", **common)
    for result in (by_proxy, by_regimes):
        for column in ("ci_low", "ci_high"):
            assert irf_of(result, column)[0, :, 0] == pytest.approx(IMPACT[:, 0], abs=0.25)


@pytest.mark.parametrize("kind", ["wild", "block"])
def test_wild_bands_miss_the_impact_s_error_and_say_so(kind):
    """The impact of the first shock on its own series is a normal deviation, with error 1/sqrt(2n) of itself."""
    result = econcli.var(driven(normal(2_000)), "a + b + c", lags=1, irf=0, bootstrap=200, bootstrap_type=kind)
    relative = irf_of(result, "std_error")[0, 0, 0] / irf_of(result, "estimate")[0, 0, 0] * np.sqrt(4_000)
    assert relative == pytest.approx(0 if kind == "wild" else 1, abs=0.25)
    assert [warning.code for warning in result.warnings] == (["narrow_bands"] if kind == "wild" else [])


def test_normal_draws_leave_ica_s_bands_wide_and_say_so():
    data, errors = driven(np.random.default_rng(0).laplace(size=(1_000, 3))), {}
    for kind in ("residual", "parametric"):
        result = econcli.var(data, "a + b + c", lags=1, identify="ica", irf=0, bootstrap=12, bootstrap_type=kind)
        errors[kind] = irf_of(result, "std_error").mean()
        assert ("wide_bands" in [warning.code for warning in result.warnings]) == (kind == "parametric")
    assert errors["parametric"] > 3 * errors["residual"]


def test_kilian_undoes_the_known_bias_of_an_autoregression():
    """It is -(1 + 3 rho)/n, to first order (Kendall, 1954)."""
    data = driven(normal(100), np.eye(3), np.diag(LAGS.diagonal()))
    table = econcli.var(data, "c", lags=1, irf=1, bands="kilian", draws=4_000).tables["bias"]
    slope = table["estimate"][1]
    assert table["corrected"][1] - slope == pytest.approx((1 + 3 * slope) / 99, rel=0.15)


def test_unit_shocks_move_their_own_series_by_one_in_every_draw():
    result = fit("long-run", shock_size="unit", bootstrap=20)
    assert irf_of(result)[:, :, 0].diagonal().tolist() == [1, 1, 1]
    assert irf_of(result, "std_error")[:, :, 0].diagonal().tolist() == [0, 0, 0]


def test_the_seed_alone_decides_the_draws(monkeypatch):
    first = fit("cholesky", bootstrap=300).to_dict()
    assert fit("cholesky", bootstrap=300, seed=1).to_dict()["tables"]["irf"] != first["tables"]["irf"]
    monkeypatch.setattr(threads, "cores", lambda: 1)
    assert fit("cholesky", bootstrap=300).to_dict() == first


def test_draws_that_cannot_be_held_are_refused_at_once():
    with pytest.raises(DataError, match="draws"):
        fit("cholesky", irf=10_000, bootstrap=1_000_000)


@pytest.mark.parametrize(
    ("scheme", "options", "flag"),
    [
        ("penalty", {"bands": "delta"}, "--bands"),
        ("regimes", {"bands": "monte-carlo"}, "--bands"),
        ("cholesky", {"draws": 50}, "--draws"),
        ("cholesky", {"seed": 1}, "--seed"),
        ("cholesky", {"bootstrap": 50, "draws": 50}, "--draws"),
        ("cholesky", {"bootstrap": 50, "bands": "delta"}, "--bootstrap"),
        ("cholesky", {"bootstrap": 50, "irf": None}, "--bootstrap"),
        ("cholesky", {"bootstrap": 50, "block_length": 4}, "--block-length"),
        ("cholesky", {"bootstrap_type": "wild"}, "--bootstrap-type"),
        ("proxy", {"block_length": 500}, "--block-length"),
    ],
)
def test_options_that_would_do_nothing_are_refused(scheme, options, flag):
    with pytest.raises(UsageError, match=flag):
        fit(scheme, **options)


def test_correlated_shocks_have_no_variance_shares_and_a_warning_says_so():
    result = econcli.var(MACRO, THREE, lags=2, identify="none")
    assert np.isnan(result.tables["long_run"]["variance_share"]).all()
    assert np.isfinite(result.tables["long_run"]["estimate"]).all()
    assert warning_codes(result) == ["undefined"]
