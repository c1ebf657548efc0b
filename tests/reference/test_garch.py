"""gretl 2022c: `garch 1 1 ; ret const --fcp`, and the same with `--robust`."""

import numpy as np
import polars as pl
import pytest

import econcli
from tests.helpers import assert_estimates, sample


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


ARCH = {
    "ZeroMean(r, volatility=GARCH(), distribution=StudentsT())": (
        {"dist": "t"},
        [0.3686123895, 0.08989096626, 0.822303978, 11.26192122],
        [0.2138481347, 0.03476230959, 0.07399204824, 3.590333785],
        -1455.8463513347,
        [3.083837776, 3.181673617, 3.270918978],
    ),
    "ZeroMean(r, volatility=GARCH(1, 1, 1), distribution=StudentsT()), estimates refined by Nelder-Mead": (
        {"dist": "t", "gjr": True},
        [0.6140724498, 0.05574367776, 0.1311709498, 0.7408447099, 11.96537607],
        [0.3769175093, 0.0345810359, 0.09545844699, 0.119148988, 4.15182197],
        -1453.8724247878,
        [3.290609746, 3.451152046, 3.589567373],
    ),
    "ZeroMean(r, volatility=GARCH(2, 0, 0))": (
        {"order": "2,0"},
        [3.021690468, 0.264869055, 0.05877075662],
        [0.2798046212, 0.06073576885, 0.04520433939],
        -1468.1796410515,
        [3.316522801, 3.915664276, 4.253743319],
    ),
    "ARCHInMean(r, constant=False, volatility=GARCH(), form='var')": (
        {"in_mean": True},
        [0.05944388838, 1.566854813, 0.2538473578, 0.3966367452],
        [0.01703019903, 0.8589279841, 0.07233303719, 0.2449132723],
        -1461.1536965905,
        None,
    ),
}


@pytest.mark.parametrize("call", ARCH)
def test_other_forms(call):
    """arch 9.0.0, with `fit(backcast=mean(r**2), cov_type="classic")`: without a constant the start-ups agree."""
    options, estimates, errors, loglik, variances = ARCH[call]
    result = econcli.garch(sample("nyse.csv"), "ret ~ 0", forecast=3, **options)
    assert_estimates(result, estimates, None, 2e-5)
    assert_estimates(result, None, errors, 1e-3)  # arch's Hessian is numerical
    assert result.fit["loglik"] == pytest.approx(loglik, abs=1e-8)
    if variances:
        assert result.tables["forecast"]["variance"] == pytest.approx(variances, rel=1e-5)


def test_a_peak_where_the_first_beta_is_zero():
    """Every start that shares the persistence between the betas climbs a lower peak. The recursion is written out."""
    r = np.random.default_rng(23).standard_t(4, 300)
    squares, omega, alpha, beta2 = (r + 0.04153722) ** 2, 0.07443845, 0.00401739, 0.95783366
    variances = [squares.mean()] * 2
    for square in [squares.mean(), *squares[:-1]]:
        variances.append(omega + alpha * square + beta2 * variances[-2])
    loglik = -np.sum(np.log(2 * np.pi * np.array(variances[2:])) + squares / variances[2:]) / 2
    assert econcli.garch(pl.DataFrame({"r": r}), "r", order="1,2").fit["loglik"] == pytest.approx(loglik, abs=1e-7)
