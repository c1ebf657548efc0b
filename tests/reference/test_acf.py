"""R 4.2.2: `acf`, `pacf`, `Box.test`, and sandwich's `lrvar(type = "Newey-West", prewhite = FALSE, adjust = FALSE)`.

statsmodels 0.15.0: `het_arch` of the centred series, and `jarque_bera`.
"""

import pytest

import econcli
from tests.helpers import sample


def test_inflation():
    result = econcli.acf(sample("us_macro.csv"), "infl", lags=5)
    table, statistics = result.tables["acf"], {name: test["statistic"] for name, test in result.tests.items()}
    assert table["acf"] == pytest.approx([0.64245902243, 0.59531435601, 0.61602369098, 0.49267835537, 0.48193617858])
    assert table["pacf"] == pytest.approx([0.642459022428, 0.310875910196, 0.287907390614, -0.03920710965, 0.062746195])
    assert statistics == pytest.approx(
        {"ljung_box": 478.56378517, "arch_lm": 64.39030957574, "jarque_bera": 60.663718091}
    )
    assert result.fit["mean_std_error"] ** 2 == pytest.approx(0.17805659264, rel=1e-9)
