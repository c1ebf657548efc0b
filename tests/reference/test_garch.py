"""gretl 2022c: `garch 1 1 ; ret const --fcp`, and the same with `--robust`."""

import pytest

import econcli
from tests.helpers import sample


@pytest.mark.parametrize(
    ("vcov", "errors"),
    [
        ("iid", [0.07223023115, 0.7698857999, 0.06982015253, 0.2176403115]),
        ("hc0", [0.08551713913, 1.941112529, 0.1991377577, 0.5850158671]),
    ],
)
def test_weekly_returns(vcov, errors):
    result = econcli.garch(sample("nyse.csv"), "ret", time="week", vcov=vcov)
    rows = result.coefficients.values()
    assert list(result.coefficients) == ["Intercept", "omega", "alpha1", "beta1"]
    assert [row["estimate"] for row in rows] == pytest.approx(
        [0.251043481, 1.61656745, 0.262656975, 0.37809247], rel=1e-5
    )
    assert [row["std_error"] for row in rows] == pytest.approx(errors, rel=1e-4)
    assert result.fit["loglik"] == pytest.approx(-1461.25191737, abs=1e-7)
