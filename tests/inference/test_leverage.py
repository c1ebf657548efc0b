"""HC2, HC3, CR2 and CR3 against their definitions, worked out with dense dummies and the whole hat matrix."""

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError
from econcli.inference.leverage import clusters as cluster_blocks
from econcli.inference.leverage import covariance as leverage
from econcli.inference.leverage import satterthwaite
from tests.helpers import assert_same_fit, warning_codes


def frame(clusters, n=260, seed=3):
    rng = np.random.default_rng(seed)
    g = rng.integers(clusters, size=n)
    columns = {"g": g, "inner": 2 * g + rng.integers(2, size=n), "other": 2 * g + rng.integers(2, size=n)}
    columns |= {"t": rng.integers(5, size=n), "wide": rng.integers(45, size=n), "copies": rng.integers(1, 4, size=n)}
    columns |= {name: rng.normal(size=n) for name in "abe"} | {"w": rng.uniform(0.3, 3, size=n)}
    return pl.DataFrame(columns).with_columns(y=pl.col("a") + pl.col("e") * (1 + pl.col("b").abs()))


def by_definition(data, effects, kind):
    """The slopes' covariance, and for CR2 the df of the first slope and of both."""
    dummies = [data[name].to_numpy()[:, None] == np.unique(data[name]) for name in effects]
    root = np.sqrt(data["w"].to_numpy())
    x = np.column_stack([data["a"], data["b"], np.ones(len(data)), *dummies]) * root[:, None]
    inverse = np.linalg.pinv(x, rcond=1e-10)
    maker = np.eye(len(x)) - x @ inverse
    residuals, loads = maker @ (data["y"].to_numpy() * root), inverse[:2].T
    groups = data["g"].to_numpy() if kind.startswith("cr") else np.arange(len(x))
    scores, columns = [], []
    for group in np.unique(groups):
        rows = groups == group
        values, vectors = np.linalg.eigh(maker[np.ix_(rows, rows)])
        vectors, values = vectors[:, values > 1e-9], values[values > 1e-9]
        adjusted = (vectors * values ** (-0.5 if kind.endswith("2") else -1)) @ vectors.T @ loads[rows]
        scores.append(residuals[rows] @ adjusted)
        columns.append(maker[:, rows] @ adjusted)

    def df(q):
        p = (np.array(columns)[:, :, :q] @ np.linalg.inv(np.linalg.cholesky(loads[:, :q].T @ loads[:, :q])).T).T
        m = [[a.T @ b for b in p] for a in p]
        return q * (q + 1) / sum(np.trace(m[a][b] @ m[a][b] + m[a][a] @ m[b][b]) for a in range(q) for b in range(q))

    factor = 1 - 1 / len(scores) if kind == "cr3" else 1
    return factor * np.array(scores).T @ np.array(scores), (df(1), df(2)) if kind == "cr2" else None


def check(data, effects, kind):
    spec = "y ~ a + b" + (" | " + " + ".join(effects) if effects else "")
    options = {"keep_singletons": bool(effects), "cluster": "g" if kind.startswith("cr") else None}
    result = econcli.ols(data, spec, weights="w", vcov=kind, **options)
    matrix, df = by_definition(data, effects, kind)
    np.testing.assert_allclose(result.vcov["matrix"][-2:, -2:], matrix, rtol=1e-7)
    if df:
        assert result.coefficients["a"]["df"] == pytest.approx(df[0], rel=1e-7)
        assert result.tests["f"]["df2"] == pytest.approx(df[1] - 1, rel=1e-7)


EFFECTS = ["", "g", "t", "g t", "inner other", "inner other t", "inner wide", "wide t", "inner g t wide"]


@pytest.mark.parametrize("effects", EFFECTS)
@pytest.mark.parametrize(
    ("kind", "clusters"), [("hc2", 40), ("hc3", 4), ("cr2", 4), ("cr2", 40), ("cr3", 4), ("cr3", 40)]
)
def test_each_kind_is_its_definition(kind, clusters, effects):
    check(frame(clusters), effects.split(), kind)


def test_work_in_small_chunks_gives_the_same(monkeypatch):
    for module in (cluster_blocks, satterthwaite):
        monkeypatch.setattr(module, "CHUNK_CELLS", 50)
    monkeypatch.setattr(satterthwaite, "MAX_CELLS", 10)
    monkeypatch.setattr("econcli.numerics.effects.dummies.CHUNK_CELLS", 50)
    monkeypatch.setattr(satterthwaite, "SPARSE_RATIO", 0)
    check(frame(12), ["g", "t"], "cr2")
    check(frame(12), ["wide", "t", "g"], "hc3")


def test_a_cluster_with_nearly_all_the_leverage_keeps_its_df():
    data = frame(12).with_columns(a=pl.when(pl.col("g") == 0).then(pl.col("a") * 3000).otherwise("a"))
    check(data.with_columns(y=pl.col("e")), [], "cr2")


def test_cr3_by_refitting_is_the_same(monkeypatch):
    monkeypatch.setattr(leverage, "_refitting_is_cheaper", lambda block: True)
    check(frame(5), ["wide", "g"], "cr3")


@pytest.mark.parametrize("spec", ["y ~ a + b", "y ~ a + b | wide + t"])
@pytest.mark.parametrize("kind", ["iid", "hc0", "hc1", "hc2", "hc3", "robust", "cr2", "cr3", "hac"])
def test_frequency_weights_equal_repeated_rows(kind, spec):
    data = frame(9)
    options = {"vcov": kind, "weights": "w", "cluster": "g" if kind in ("robust", "cr2", "cr3") else None}
    repeated = data[np.repeat(np.arange(len(data)), data["copies"])]
    counted = econcli.ols(data, spec, frequency_weights="copies", **options)
    assert_same_fit(counted, econcli.ols(repeated, spec, **options))


def test_a_row_fitted_exactly_adds_nothing():
    data = frame(9).with_row_index("row")
    result = econcli.ols(data, "y ~ a + I(row == 0)", vcov="hc3")
    without = econcli.ols(data[1:], "y ~ a", vcov="hc3")
    assert result.coefficients["a"]["std_error"] == pytest.approx(without.coefficients["a"]["std_error"])
    assert "leverage_one" in warning_codes(result)


def test_a_term_that_rests_on_such_a_row_alone_has_no_error():
    data = pl.DataFrame({"y": [1.0, 2, 4, 7], "g": list("abbb")})
    result = econcli.ols(data, "y ~ g - 1", vcov="hc2")
    assert np.isnan(result.coefficients["g[a]"]["std_error"])
    assert result.coefficients["g[b]"]["std_error"] == pytest.approx(np.std([2, 4, 7], ddof=1) / np.sqrt(3))


def test_cr3_has_no_error_for_a_term_that_one_cluster_identifies():
    result = econcli.ols(frame(9), "y ~ a + I(g == 0)", cluster="g", vcov="cr3")
    assert np.isnan(result.coefficients["I(g==0)"]["std_error"])
    assert result.coefficients["a"]["std_error"] > 0
    assert "undefined_error" in warning_codes(result)


@pytest.mark.parametrize("options", [{"vcov": "hc2"}, {"vcov": "cr2", "cluster": "g"}])
def test_too_many_levels_are_refused(options, monkeypatch):
    monkeypatch.setattr(leverage, "MAX_LEVELS", 4)
    with pytest.raises(DataError, match="absorbed levels"):
        econcli.ols(frame(9), "y ~ a | wide + t", **options)
