"""Redrawing rows."""

import polars as pl
import pytest

import econcli


@pytest.mark.parametrize("copies", [100, 10**9])
def test_a_bootstrap_of_a_table_of_counts_has_the_error_of_the_log_odds_ratio(copies):
    """Woolf's formula. However many rows the counts stand for, a draw holds only the four cells."""
    counts = [3 * copies, 5 * copies, 7 * copies, 2 * copies]
    table = pl.DataFrame({"x": [0, 0, 1, 1], "y": [0, 1, 0, 1], "count": counts})
    result = econcli.logit(table, "y ~ x", frequency_weights="count", bootstrap=400)
    assert result.coefficients["x"]["std_error"] == pytest.approx(sum(1 / count for count in counts) ** 0.5, rel=0.1)
