import numpy as np
import pytest

from econcli.inference.kernels import kernel_sum, kernel_weights


@pytest.mark.parametrize("kernel", ["bartlett", "parzen", "qs"])
@pytest.mark.parametrize("lags", [0, 3, 50])
@pytest.mark.parametrize("units", [1, 3])
def test_the_sum_is_over_all_pairs_within_a_unit(kernel, lags, units, monkeypatch):
    monkeypatch.setattr("econcli.inference.kernels.STRETCH", 13)
    rng = np.random.default_rng(1)
    unit = np.repeat(np.arange(units), 60)
    periods = np.concatenate([np.sort(rng.choice(100, 60, replace=False)) for _ in range(units)])
    scores = rng.normal(size=(len(unit), 2))
    pairs = kernel_weights(kernel, np.abs(periods[:, None] - periods) / (lags + 1)) * (unit[:, None] == unit)
    found = kernel_sum(scores, periods, unit if units > 1 else None, lags, kernel)
    assert found == pytest.approx(scores.T @ pairs @ scores, rel=1e-10)
