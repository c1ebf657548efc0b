"""R 4.2.2, forecast 8.20: `dm.test(e1, e2, h, power, alternative, varestimator)`."""

import pytest

import econcli
from tests.helpers import assert_matches, sample


@pytest.mark.parametrize(
    ("options", "statistic", "p_value"),
    [
        ({}, -1.42160213983, 0.15671496483),
        ({"horizon": 4, "loss": "absolute", "alternative": "less"}, -2.9655480509325, 0.0016964494466),
        ({"horizon": 4, "kernel": "bartlett"}, -2.028393409406, 0.043859501018),
    ],
)
def test_two_naive_forecasts(options, statistic, p_value):
    result = econcli.dm(sample("us_macro.csv"), "D(infl) + D(infl,4)", **options)
    assert_matches(result, {"tests": {"dm": {"statistic": statistic, "p_value": p_value}}}, rtol=1e-9)
