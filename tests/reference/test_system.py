"""`system` against R 4.2.2 with systemfit 1.1-28; for SUR and 3SLS with `methodResidCov = "noDfCor"`."""

import pytest

import econcli
from tests.helpers import assert_estimates, assert_matches, sample

MROZ = sample("mroz.csv")
SPEC = "h: hours ~ log(wage) + kidslt6; w: log(wage) ~ educ + exper"
EXOGENOUS = "kidslt6 + educ + exper + age"


@pytest.mark.parametrize(
    ("options", "estimates", "errors"),
    [
        (
            {"method": "ols"},
            [1374.9690691, -21.204252991, -333.85731143, -0.40017435801, 0.10948878277, 0.015673579224],
            [72.880648091, 51.323895893, 94.705645069, 0.19036823817, 0.014167190628, 0.0040190742641],
        ),
        (
            {"method": "2sls", "instruments": EXOGENOUS},
            [1063.2535654, 239.6539796, -324.94777452, -0.40017435801, 0.10948878277, 0.015673579224],
            [168.27035808, 136.66632855, 97.636360204, 0.19036823817, 0.014167190628, 0.0040190742641],
        ),
        (
            {},
            [1330.7200853, 16.099727388, -334.92173036, -0.40493775307, 0.10898831201, 0.016524884546],
            [72.591248934, 51.111813627, 94.307537578, 0.18958514181, 0.014108529469, 0.0040022149039],
        ),
        (
            {"iterate": True},
            [855.91452379, 414.21359391, -327.92344742, -0.23664545951, 0.089950307404, 0.022101731731],
            [74.140260106, 51.082292269, 93.473549357, 0.17659663067, 0.01309588488, 0.0036916077666],
        ),
        (
            {"instruments": EXOGENOUS},
            [1060.6971954, 242.93918334, -334.60339606, -0.35251917167, 0.10078569782, 0.020468721608],
            [167.64814742, 136.16353128, 94.177671154, 0.18954041675, 0.014035680094, 0.0039006177745],
        ),
        (
            {"restrict": "h/kidslt6 + 2000*w/educ = -100"},
            [1329.3858017, 15.389507354, -319.37414115, -0.41364514114, 0.10968707058, 0.016514291026],
            [71.322960073, 51.108172709, 27.078470596, 0.1826623537, 0.013539235298, 0.0040033970743],
        ),
    ],
)
def test_estimators(options, estimates, errors):
    assert_estimates(econcli.system(MROZ, SPEC, **options), estimates, errors)


def test_residual_covariance_and_independence():
    # $residCov of the SUR fit, and n times the squared correlation of the OLS residuals
    cross = {"row": {"equation": "w", "other": "h"}, "covariance": -37.533079648}
    expected = {"tables": {"residual_covariance": [cross]}, "tests": {"independence": {"statistic": 0.62683170666}}}
    assert_matches(econcli.system(MROZ, SPEC), expected)
