import numpy as np
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import assert_matches, assert_same_fit, endogenous_data

DATA = endogenous_data()


def test_sur_on_the_same_regressors_is_least_squares():
    joint, alone = econcli.system(DATA, "y ~ z1 + w; x ~ z1 + w;"), econcli.ols(DATA, "x ~ z1 + w")
    assert joint.coefficients["x/z1"]["estimate"] == pytest.approx(alone.coefficients["z1"]["estimate"])
    assert joint.coefficients["x/z1"]["std_error"] == pytest.approx(
        alone.coefficients["z1"]["std_error"] * np.sqrt(237 / 240)
    )


def test_each_equation_alone_has_its_own_degrees_of_freedom():
    result = econcli.system(DATA, "`first one`: y ~ w; x ~ z1 + C(h)", method="ols", test="x/z1 = `first one/w`")
    assert_matches(
        result.coefficients["x/z1"], {**econcli.ols(DATA, "x ~ z1 + C(h)").coefficients["z1"], "term": "x/z1"}
    )
    assert (result.coefficients["first one/w"]["df"], result.tests["wald"]["df2"]) == (238, 238 + 231)


def test_a_redundant_term_or_instrument_changes_nothing():
    plain = econcli.system(DATA, "y ~ x + w; x ~ z1 + z2", instruments="w + z1 + z2")
    padded = econcli.system(DATA, "y ~ x + w + I(2*w); x ~ z1 + z2", instruments="w + z1 + z2 + I(z1 - z2)")
    assert_same_fit(plain, padded)
    assert padded.omitted == ["y/I(2*w)"]


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("y ~ x; y ~ w", {}, UsageError, "both called 'y'"),
        (";", {}, UsageError, "no equation"),
        ("y ~ x; x ~ w", {"method": "3sls"}, UsageError, "needs instruments"),
        ("y ~ x; x ~ w", {"method": "sur", "instruments": "w"}, UsageError, "--instruments"),
        ("y ~ x; x ~ w", {"method": "ols", "iterate": True}, UsageError, "--iterate"),
        ("y ~ x; x ~ w", {"instruments": "x + w"}, UsageError, "outcome and an instrument"),
        ("y ~ x + w; x ~ w", {"instruments": "w"}, EstimationError, "'y' is not identified.*'y/x'"),
        ("y ~ w; b: I(1 - y) ~ w", {}, EstimationError, "residuals of 'b'"),
        ("y ~ w; x ~ z1", {"iterate": True, "max_iter": 2}, EstimationError, "not settled"),
        ("y ~ w; I(0*x) ~ z1", {}, DataError, "same in every row"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.system(DATA, spec, **options)
