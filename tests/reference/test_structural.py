"""Structural schemes for `infl + unemp + tbilrate`, on the reduced form of statsmodels 0.15.0's `VAR.fit(2)`.

Where no package has the scheme, SciPy 1.17.1 solved its definition by brute force on that reduced form.
"""

import numpy as np
import pytest

import econcli
from tests.helpers import assert_matches
from tests.vector_series import MACRO, THREE, impact_of, irf_of


def fit(scheme, **options):
    return econcli.var(MACRO, THREE, time="date", lags=2, identify=scheme, **options)


def assert_impact(result, rows, rtol=1e-8):
    assert impact_of(result) == pytest.approx(np.array(rows), rel=rtol, abs=1e-12)


def test_long_run():
    """macroshock 1.0.7 `identify_long_run`."""
    result = fit("long-run", irf=6)
    rows = [
        [2.142436923, -0.1480892514, -0.9147258457],
        [-0.05851277643, 0.2297259116, -0.06809945167],
        [0.6041820419, -0.03305435024, 0.5981980421],
    ]
    assert_impact(result, rows)
    assert irf_of(result)[1, :, 6] == pytest.approx([-0.07764593387, 0.3656143591, -0.1264095614], rel=1e-8)


def test_zeros_on_impact():
    """macroshock 1.0.7 `identify_short_run` with the mask [[1, 1, 0], [1, 0, 0], [1, 1, 1]], good to six digits."""
    result = fit("zeros", shock=["a", "b: unemp = 0", "c: infl = 0, unemp = 0, tbilrate < 0"])
    rows = [[0.3936283558, 2.300814303, 0], [-0.2466478954, 0, 0], [0.3392802909, 0.2688523522, -0.7325139831]]
    assert_impact(result, rows, 1e-5)


def test_zeros_at_three_kinds_of_horizon():
    """`fsolve` for the nine entries of B, from BB' = S and the three zeros."""
    result = fit("zeros", shock=["a", "b: unemp = 0 @long, infl < 0", "c: infl = 0, unemp = 0 @2"])
    rows = [
        [1.806659807, -1.478062958, 0],
        [0.1216141978, 0.2143366248, 0.01025051054],
        [0.04694435991, -0.4514809108, 0.7196739829],
    ]
    assert_impact(result, rows)


def test_proxy():
    """macroshock 1.0.7 `identify_iv`."""
    result = fit("proxy", instrument="D(log(m1))", bands="none")
    assert_impact(result, [[1.214090564], [-0.1103655955], [0.8387345218]])


def test_proxy_with_two_instruments_and_fewer_rows():
    """linearmodels 7.1 `IV2SLS` of each residual on the first; statsmodels' `f_test`, plain and with "HC1"."""
    result = fit("proxy", instrument="D(log(m1)) + D(log(realinv),40)", shock_size="unit", bands="none")
    assert_impact(result, [[1], [-0.1052668857], [0.5332712302]])
    tests = {"first_stage": {"statistic": 2.018808095}, "first_stage_robust": {"statistic": 0.8689292041}}
    assert_matches(result, {"fit": {"instrument_n": 163}, "tests": tests})


def test_regimes():
    """`minimize` of the residuals' normal likelihood, with covariance BB' and then B diag(r) B'."""
    result = fit("regimes", regime="date >= '1984-01-01'")
    rows = [
        [1.988428614, 0.3217779889, 0.840836158],
        [0.01451862234, -0.250520148, -0.1374153079],
        [0.08267597001, -0.02695105404, 1.085845387],
    ]
    assert_impact(result, rows, 1e-6)
    assert result.tables["regimes"]["variance_ratio"] == pytest.approx([1.401331145, 0.5227771499, 0.1905040648])


def test_ica():
    """`minimize` over `Rotation.from_rotvec` of `stats.t.logpdf`; eight random starts found nothing higher."""
    result = fit("ica")
    rotation = [
        [0.9247585747, 0.2580982524, 0.2796549136],
        [-0.1549894617, 0.9265904124, -0.3426492002],
        [-0.3475627214, 0.2735242215, 0.8968749383],
    ]
    rows = [
        {"row": {"variable": variable, "shock": f"shock{j}"}, "estimate": value}
        for variable, values in zip(THREE.split(" + "), rotation, strict=True)
        for j, value in enumerate(values, 1)
    ]
    assert_matches(result, {"tables": {"rotation": rows}}, rtol=1e-6)
    assert result.fit["pseudo_loglik"] == pytest.approx(-788.305270325108, abs=1e-8)


@pytest.mark.parametrize(
    ("scheme", "clauses", "column"),
    [
        ("max-share", "share unemp @4:12", [0.0670271077, 0.2414993659, -0.2416539776]),
        ("max-share", "variance unemp @4:12", [0.09372772004, 0.2408256907, -0.232182495]),
        ("penalty", "infl < 0 @0:3, tbilrate > 0 @0:3", [-1.080114207, -0.09623455433, 0.5365075893]),
    ],
)
def test_the_best_direction(scheme, clauses, column):
    """`brute` over the two angles of a unit vector, then Nelder-Mead."""
    assert impact_of(fit(scheme, shock=f"s: {clauses}"))[:, 0] == pytest.approx(column, rel=2e-6)


def test_signs_of_two_series_are_uniform_on_an_arc():
    """In closed form: the impact is (s1 cos t, s2 sin(t + asin r)), for t from -pi/2 to -asin r."""
    options = {"identify": "signs", "shock": "s: infl > 0, tbilrate < 0", "irf": 0, "level": 0.8, "draws": 20_000}
    result = econcli.var(MACRO, "infl + tbilrate", lags=2, **options)
    table = result.tables["residual_covariance"]
    deviations, turn = np.sqrt(table["covariance"][[0, 3]]), np.arcsin(table["correlation"][1])
    for column, share in (("ci_low", 0.1), ("estimate", 0.5), ("ci_high", 0.9)):
        angle = share * (np.pi / 2 - turn) - np.pi / 2
        expected = [np.cos(angle), np.sin(angle + turn)]
        assert irf_of(result, column).ravel() / deviations == pytest.approx(expected, abs=0.015)


def test_history():
    """The residuals whitened by Cholesky's factor, and their convolution with `orth_ma_rep`."""
    last = {"period": "2009-07-01", "shock": "tbilrate"}
    tables = {
        "shocks": [{"row": last, "estimate": -0.1673261511}],
        "history": [{"row": {**last, "response": "unemp"}, "contribution": -0.5437182772}],
    }
    assert_matches(fit("cholesky", history=True), {"tables": tables})


def test_factors():
    """favar 0.1.3: `FAVAR(k_factors=2, slow_columns=all but m1).fit(lags=2)` and its `panel_impulse_response`."""
    panel = [f"D(log({name}))" for name in ("realgdp", "realcons", "realinv", "realgovt", "cpi", "m1")]
    result = econcli.var(MACRO, "tbilrate", lags=2, irf=4, factors=2, factor_data=" + ".join(panel), fast=panel[-1])
    responses = {"tbilrate": 0.6962750204807, panel[0]: -0.0005109005640402, panel[-1]: 0.000400995337871}
    rows = [{"row": {"shock": "tbilrate", "response": y, "horizon": 4}, "estimate": v} for y, v in responses.items()]
    assert_matches(result, {"fit": {"factor_share": 0.5616926829735}, "tables": {"irf": rows}})
