"""`nls` against R 4.2.2 (nls with exact derivatives, sandwich 3.0-2) and NIST's certified values."""

import numpy as np
import polars as pl
import pytest

import econcli
from tests.helpers import assert_estimates, assert_matches, sample

MROZ = sample("mroz.csv")
WAGE = "wage ~ exp({a} + {b}*educ + {c}*exper)"


def test_an_exponential_mean():
    # f <- nls(wage ~ exp(a + b*educ + c*exper)); summary(f), logLik(f), AIC(f), BIC(f), sandwich(f)
    result = econcli.nls(MROZ, WAGE)
    estimates = [-0.26312299596, 0.1236119155, 0.0064427877258]
    assert_estimates(result, estimates, [0.21804309129, 0.01467978714, 0.0042198811616], 1e-6)
    fit = {"rss": 4057.2776097, "loglik": -1088.6225708, "aic": 2185.2451417, "bic": 2201.4816344, "df_resid": 425}
    assert_matches(result, {"fit": fit}, 1e-10)
    assert_estimates(econcli.nls(MROZ, WAGE, vcov="hc0"), None, [0.242869216, 0.016015792459, 0.0044872956891], 1e-6)


def test_weights():
    # The same with weights = hours.
    result = econcli.nls(MROZ, WAGE, weights="hours")
    estimates = [-0.49453204688, 0.13362723715, 0.010085051385]
    assert_estimates(result, estimates, [0.15780177607, 0.01055759099, 0.0028506834727], 1e-6)
    assert_matches(result, {"fit": {"rss": 2437674.4756, "loglik": -988.32664278}}, 1e-10)


@pytest.mark.parametrize("start", ["a=1.2,b=0.3,c=5.6,d=5.5,e=6.5,f=7.6", "a=0.5,b=0.7,c=3.6,d=4.2,e=4,f=6.3"])
@pytest.mark.parametrize(
    ("digits", "certified"),
    [
        ("{:.12e}", [9.5100000027e-2, 1.0000000001, 8.6070000013e-1, 3.0000000002, 1.5575999998, 5.0000000001]),
        ("{:.5e}", [9.6251029939e-2, 1.0057332849, 8.6424689056e-1, 3.0078283915, 1.5529016879, 5.00287981]),
        ("{:.4f}", [8.6816414977e-2, 9.5498101505e-1, 8.4400777463e-1, 2.9515951832, 1.5825685901, 4.9863565084]),
    ],
    ids=["Lanczos1", "Lanczos2", "Lanczos3"],
)
def test_nists_lanczos_problems(digits, certified, start):
    # NIST StRD: the data are this curve, rounded in three ways.
    x = np.arange(24) * 0.05
    y = 0.0951 * np.exp(-x) + 0.8607 * np.exp(-3 * x) + 1.5576 * np.exp(-5 * x)
    data = pl.DataFrame({"x": x, "y": [float(digits.format(value)) for value in y]})
    result = econcli.nls(data, "y ~ {a}*exp(-{b}*x) + {c}*exp(-{d}*x) + {e}*exp(-{f}*x)", start=start)
    assert_estimates(result, certified, None, 1e-9)
