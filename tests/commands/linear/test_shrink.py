import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import assert_estimates, endogenous_data, warning_codes

DATA = endogenous_data()


def design(kind):
    rng = np.random.default_rng(2)
    n, k = (12, 30) if kind in ("wide", "dummies", "units") else (50, 10)
    x = rng.normal(size=(n, k)) + rng.normal(size=(n, 1))
    if kind == "collinear":
        x[:, 1], x[:, 3] = x[:, 0], x[:, 0] + x[:, 2]
    x = {"dummies": (x > 0) * 1.0, "powers": rng.uniform(1, 3, (n, 1)) ** np.arange(1, k + 1)}.get(kind, x)
    y = x[:, :5].sum(axis=1) + rng.normal(size=n)
    return x * 10 ** rng.uniform(-3, 8, k) if kind == "units" else x, y


@pytest.mark.parametrize("method", ["lasso", "elastic-net", "ridge"])
@pytest.mark.parametrize("kind", ["wide", "collinear", "dummies", "powers", "units"])
def test_the_whole_path_meets_the_conditions_for_a_minimum(kind, method):
    x, y = design(kind)
    data = pl.DataFrame({"y": y, **{f"x{j}": column for j, column in enumerate(x.T)}})
    result = econcli.shrink(data, "y ~ .", method=method, lambda_="bic", no_standardize=kind == "units")
    scales, share = 1 if kind == "units" else x.std(axis=0), result.model["l1_ratio"]
    z, penalties = (x - x.mean(axis=0)) / scales, result.tables["path"]["lambda"][:, None]
    b = result.tables["coefficient_path"]["estimate"].reshape(100, -1)[:, 1:] * scales
    pull = (y - y.mean() - b @ z.T) @ z / len(y) - penalties * (1 - share) * b
    slack = np.where(b != 0, np.abs(pull - penalties * share * np.sign(b)), np.abs(pull) - penalties * share)
    assert (slack / z.std(axis=0) / y.std()).max() < 1e-9


def test_no_penalty_is_least_squares():
    ols, result = econcli.ols(DATA, "y ~ x + w + z1"), econcli.shrink(DATA, "y ~ x + w + z1", lambda_=0)
    assert_estimates(result, [row["estimate"] for row in ols.coefficients.values()], None)
    assert result.fit["aic"] == pytest.approx(ols.fit["aic"])
    np.testing.assert_allclose(result.predictions()["fitted"], ols.predictions()["fitted"])


def test_leaving_out_single_rows_standardises_each_training_set():
    data, spec = DATA[:9], "y ~ x + w + I(g == 4)"
    path = econcli.shrink(data, spec, folds=9).tables["path"]
    errors = []
    for row in range(9):
        fit = econcli.shrink(data.filter(pl.col("g") != row), spec, lambda_=float(path["lambda"][30]))
        values = [each["estimate"] for each in fit.coefficients.values()]
        errors.append(data["y"][row] - np.dot(values, [1, data["x"][row], data["w"][row], row == 4]))
    assert path["cv_mse"][30] == pytest.approx(np.mean(np.square(errors)))


def test_of_two_copies_the_lasso_takes_the_first_and_says_so():
    result = econcli.shrink(DATA, "y ~ x + I(2*x) + w", lambda_=0.1)
    assert result.coefficients["I(2*x)"]["estimate"] == 0
    assert warning_codes(result) == ["not_unique"]


def test_james_stein_shrinks_unit_means_towards_their_mean():
    y = np.array([1.0, 4, 2, 8, 5, 7])
    result = econcli.shrink(pl.DataFrame({"y": y, "unit": range(6)}), "y ~ C(unit)", method="james-stein", sigma=2)
    shrinkage = 1 - 3 * 4 / np.square(y - y.mean()).sum()
    np.testing.assert_allclose(result.predictions()["fitted"], y.mean() + shrinkage * (y - y.mean()))


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        ("y ~ x - 1", {}, UsageError, "intercept"),
        ("y ~ 1", {}, UsageError, "no slopes"),
        ("y ~ x", {"l1_ratio": 0.5}, UsageError, "--l1-ratio"),
        ("y ~ x", {"lambda_": "aic", "folds": 5}, UsageError, "--folds"),
        ("y ~ x", {"sigma": 1}, UsageError, "--sigma"),
        ("y ~ x", {"lambda_": -1}, UsageError, "--lambda"),
        ("y ~ x + w", {"method": "james-stein"}, UsageError, "at least 3"),
        ("y ~ x", {"folds": 241}, DataError, "241 folds"),
        ("I(0*y + 0.1) ~ x", {}, DataError, "same in every row"),
        ("y ~ x + I(2*x)", {"lambda_": 0}, EstimationError, "not identified"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.shrink(DATA, spec, **options)
