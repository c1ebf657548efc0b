"""`pca` against `prcomp` of R 4.2.2, with and without `scale.`."""

import pytest

import econcli
from tests.helpers import assert_matches, sample


@pytest.mark.parametrize(
    ("raw", "eigenvalues", "loadings", "score"),
    [
        (
            False,
            [1.9701813395, 0.6029973727, 0.42682128784],
            [0.53892292983, 0.59439019008, 0.59687718808],
            1.7574970775,
        ),
        (True, [20.554337979, 5.1229489522, 3.6233297507], [0.30487582636, 0.6389701206, 0.7062350285], 5.94506068),
    ],
)
def test_components(raw, eigenvalues, loadings, score):
    result = econcli.pca(sample("mroz.csv"), "educ + motheduc + fatheduc", no_standardize=raw, scores=True)
    assert result.tables["components"]["eigenvalue"] == pytest.approx(eigenvalues, rel=1e-9)
    assert result.tables["loadings"]["loading"][::3] == pytest.approx(loadings, rel=1e-9)
    assert_matches(result, {"tables": {"scores": [{"row": {"row": 5, "component": 1}, "score": score}]}})
