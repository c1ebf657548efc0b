import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, UsageError
from tests.helpers import warning_codes

DATA = pl.DataFrame({"a": [1.0, 2, None, 4, 7], "b": [9.0, 5, 3, 4, 1], "t": [5, 4, 3, 2, 1], "name": list("vwxyz")})


def test_of_tied_loadings_the_first_is_positive():
    loadings = econcli.pca(DATA, "a + b").tables["loadings"]["loading"]
    np.testing.assert_allclose(loadings, np.array([1, 1, -1, 1]) / np.sqrt(2))


def test_scores_follow_the_rows_of_the_file_and_have_the_eigenvalue_as_variance():
    result = econcli.pca(DATA, "a + b", time="t", components=1, scores=True)
    scores = result.tables["scores"]
    assert scores["row"].tolist() == [1, 2, 4, 5]
    assert (np.diff(scores["score"]) > 0).all()
    assert scores["score"].var(ddof=1) == pytest.approx(result.tables["components"]["eigenvalue"][0])
    assert result.tables["components"]["cumulative"][0] < 1


def test_components_that_cannot_be_told_apart_are_flagged():
    assert warning_codes(econcli.pca(DATA[:2], "a + b + t")) == ["not_unique"]
    assert not econcli.pca(DATA[:2], "a + b + t", components=1).warnings


@pytest.mark.parametrize(
    ("spec", "options", "error", "words"),
    [
        (".", {}, DataError, "text in 'name'"),
        ("a + I(0*b + 0.1)", {}, DataError, "no variation"),
        ("a + b", {"components": 3}, UsageError, "at most 2"),
        ("a + b", {"filter": "t == 1"}, DataError, "2 rows"),
    ],
)
def test_refusals(spec, options, error, words):
    with pytest.raises(error, match=words):
        econcli.pca(DATA, spec, **options)
