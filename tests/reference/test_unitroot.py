"""statsmodels 0.15.0 `adfuller` and `kpss(nlags=4)`; arch 9.0.0 `PhillipsPerron(lags=4, trend="ct")`."""

import econcli
from tests.helpers import assert_matches, sample

MACRO = sample("us_macro.csv")


def test_unit_root_tests():
    adf = {"statistic": -2.38287183872, "p_value": 0.3887635444, "lags": 2, "n": 200, "critical_5": -3.43267357175}
    pp = {"statistic": -1.84069550452, "rho": -8.50663294224, "lags": 4}
    assert_matches(econcli.unitroot(MACRO, "log(realgdp)", trend="ct"), {"tests": {"adf": adf, "pp": pp}}, rtol=1e-9)


def test_kpss():
    kpss = {"statistic": 0.396704007813, "p_value": 0.0785758587011}
    assert_matches(econcli.unitroot(MACRO, "unemp", method="kpss"), {"tests": {"kpss": kpss}}, rtol=1e-9)
