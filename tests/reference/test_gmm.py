"""`gmm` against linearmodels 7.1 and R 4.2.2 with gmm 1.7."""

import pytest

import econcli
from tests.helpers import assert_estimates, sample

MROZ = sample("mroz.csv")
FAMILY = "log(wage) ~ exper | educ ~ motheduc + fatheduc + huseduc"

LINEAR = {
    "IVGMM(...).fit()": (
        {},
        [-0.065716932439, 0.015442523916, 0.083539186672],
        [0.28403314157, 0.0040918467128, 0.021599735046],
        0.96197546588,
    ),
    "IVGMM(..., weights=hours).fit()": (
        {"weights": "hours"},
        [-0.28672485517, 0.016756063463, 0.097869141908],
        [0.30024843392, 0.004617321527, 0.023360111537],
        0.40129314659,
    ),
    "IVGMM(...).fit(iter_limit=100, tol=1e-20)": (
        {"steps": "iterated"},
        [-0.065701483437, 0.015443104557, 0.083537758012],
        [0.28403326572, 0.0040918540724, 0.021599748907],
        0.96153660347,
    ),
    "IVGMM(..., weight_type='clustered', clusters=age).fit(cov_type='clustered', clusters=age)": (
        {"cluster": "age"},
        [-0.098624710946, 0.015887949396, 0.085197544796],
        [0.26143234423, 0.0039253342136, 0.020701626994],
        0.99204411795,
    ),
}


def assert_gmm(result, estimates, errors, j, rtol=1e-7):
    assert_estimates(result, estimates, errors, rtol)
    assert result.tests["hansen"]["statistic"] == pytest.approx(j, rel=rtol)


@pytest.mark.parametrize("call", LINEAR)
def test_a_linear_equation(call):
    options, *expected = LINEAR[call]
    assert_gmm(econcli.gmm(MROZ, FAMILY, **options), *expected)


def test_hac_weights():
    # IVGMM(..., weight_type="kernel", bandwidth=4).fit(cov_type="kernel", bandwidth=4)
    result = econcli.gmm(sample("us_macro.csv"), "tbilrate ~ unemp | infl ~ L(infl,1:2)", vcov="hac", hac_lags=4)
    assert_gmm(
        result,
        [0.24537101357, 0.34346619941, 0.76858078822],
        [1.4107733829, 0.24255389361, 0.12216361159],
        0.49600611493,
    )


def test_two_equations_with_their_own_instruments():
    # IVSystemGMM.from_formula({"a": "lw ~ 1 + [educ ~ ...]", "b": "hours ~ 1 + [lw ~ ...]"}).fit()
    result = econcli.gmm(
        MROZ,
        "log(wage) - {a0} - {a1}*educ; hours - {b0} - {b1}*log(wage)",
        instruments=["motheduc + fatheduc", "exper + huseduc + age"],
    )
    assert_gmm(
        result,
        [0.95336774628, 0.016585122248, 451.87818703, 739.15224529],
        [0.42450810643, 0.033768042255, 328.83659004, 272.94072603],
        21.477853021,
    )


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ("iterated", ([0.5385166247, 0.068967639726], [0.4631294737, 0.035367041812], 1.1710830961)),
        ("cue", ([0.55367227536, 0.06780920596], [0.46373805385, 0.03543558807], 1.1700843149)),
    ],
)
def test_a_nonlinear_residual(steps, expected):
    # gmm(g, type = "iterative" or "cue", vcov = "MDS", centeredVcov = FALSE, method = "BFGS"), good to six digits
    result = econcli.gmm(MROZ, "wage - exp({a} + {b}*educ)", instruments="motheduc + fatheduc", steps=steps)
    assert_gmm(result, *expected, rtol=1e-6)
