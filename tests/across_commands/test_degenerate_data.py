"""Data that hold too little, or the wrong things: a refusal, or a result that says what it lacks."""

import math

import polars as pl
import pytest

from econcli.errors import EconError
from tests.across_commands.models import ON_DATA, model, numbers, share, table
from tests.helpers import warning_codes

OUTCOMES = ("y", "binary", "censored", "visits", "grade", "spell", "chosen", "s1", "ret", "walk")
REGRESSORS = ("x", "s2", "twin")
MEASURES = (*OUTCOMES, *REGRESSORS, "w", "z1", "z2")


def with_values(columns, value):
    return lambda frame: frame.with_columns(pl.lit(value).alias(name) for name in columns)


def with_one_cell(columns, value):
    return lambda frame: frame.with_columns(
        pl.when(pl.col("t") == 110).then(value).otherwise(pl.col(name)).alias(name) for name in columns
    )


def scaled(columns, factor):
    return lambda frame: frame.with_columns(pl.col(columns) * factor)


NOTHING = {
    "no rows": lambda frame: frame.head(0),
    "one row": lambda frame: frame.head(1),
    "two rows": lambda frame: frame.head(2),
    "all missing": with_values(MEASURES, None),
    "all infinite": with_values(MEASURES, math.inf),
    "all zero": with_values(MEASURES, 0.0),
    "all constant": with_values(MEASURES, 0.1),
    "all one": with_values(MEASURES, 1.0),
    "constant outcome": with_values(OUTCOMES, 1.0),
    "constant outcome of a tenth": with_values(OUTCOMES, 0.1),
}
"""No standard error or test can come of these."""

AWKWARD = {
    "three rows": lambda frame: frame.head(3),
    "four rows": lambda frame: frame.head(4),
    "six rows": lambda frame: frame.head(6),
    "twelve rows": lambda frame: frame.head(12),
    "one period": lambda frame: frame.filter(period=2001),
    "two periods": lambda frame: frame.filter(pl.col("period") < 2003),
    "constant regressor": with_values(REGRESSORS, 0.1),
    "zero regressors": with_values(("x", "w", "s2", "twin"), 0.0),
    "constant instruments": with_values(("z1", "z2", "seen", "ended"), 0.0),
    "one column in every role": lambda frame: frame.with_columns(pl.col("x").alias(name) for name in MEASURES),
    "an exact fit": lambda frame: frame.with_columns((pl.col("x") + pl.col("w")).alias(name) for name in OUTCOMES),
    "text outcome": lambda frame: frame.with_columns(pl.col("mode").alias(name) for name in OUTCOMES),
    "a label for each row": lambda frame: frame.head(30).with_columns(
        pl.format("r{}", "t").alias(name) for name in REGRESSORS
    ),
    "an infinite cell": with_one_cell(MEASURES, math.inf),
    "an outlier": with_one_cell(OUTCOMES, 1e15),
    "a far outlier": with_one_cell(REGRESSORS, -1e50),
    "large outcomes": scaled(OUTCOMES, 1e50),
    "large regressors": scaled(REGRESSORS, 1e50),
    "small outcomes": scaled(OUTCOMES, 1e-50),
    "small regressors": scaled(REGRESSORS, 1e-50),
}


EXTREME = {
    "a huge cell": with_one_cell(MEASURES, 1e300),
    "huge values": scaled(MEASURES, 1e200),
    "tiny values": scaled(MEASURES, 1e-200),
}

# A count's or a duration's law gives a variance where the data show none; the others report only descriptions.
NEED_NO_VARIATION = ("poisson", "negbin", "duration", "acf", "dm", "describe", "--lambda 0")
ASIDE = {"omitted", "non_finite", "low_ess"}
"""Warnings that explain no null."""


def column_of(path):
    return path[:2], path[-1]


def nulls_in(result):
    return {column_of(path) for path, value in numbers(result).items() if math.isnan(value)}


@pytest.mark.parametrize("model", ON_DATA, ids=str)
def test_a_refusal_or_an_honest_result(model):
    never_given = nulls_in(model.fit())
    for label, spoil in share((NOTHING | AWKWARD).items(), model, 9):
        result = model.attempt(spoil(table()))
        if isinstance(result, EconError):
            assert result.hint, label
            continue
        if not set(warning_codes(result)) - ASIDE and model.command != "describe":
            assert nulls_in(result) <= never_given, label
        if label in NOTHING and not any(word in model.line for word in NEED_NO_VARIATION):
            assert result.warnings, label
            if "perfect_fit" in warning_codes(result):
                continue
            assert all(math.isnan(value) for path, value in numbers(result).items() if path[-1] == "p_value"), label


@pytest.mark.parametrize("model", [model for model in ON_DATA if model.command != "describe"], ids=str)
def test_extreme_sizes_are_refused(model):
    for label, spoil in share(EXTREME.items(), model, 3):
        assert getattr(model.attempt(spoil(table())), "code", None) == "overflow", label


@pytest.mark.parametrize(
    "line",
    [
        "gmm 'visits - exp({a} + {b}*x)' --instruments 'z1 + z2'",
        "poisson 'visits ~ x' --vcov robust",
        "duration 'spell ~ x' --model exponential --vcov robust",
    ],
)
def test_errors_that_are_only_rounding_are_flagged(line):
    assert "perfect_fit" in warning_codes(model(line).fit(with_values(OUTCOMES, 0.1)(table())))


@pytest.mark.parametrize("steps", [2, "iterated", "cue"])
@pytest.mark.parametrize("line", ["gmm 'y ~ 0 + w | x ~ z1 + z2'", "gmm 'y - {w}*w - {x}*x' --instruments 'w + z1'"])
def test_gmm_needs_no_weights_for_an_exact_fit(line, steps):
    result = model(line).fit(table().with_columns(y=pl.col("w") + 2 * pl.col("x")), steps=steps)
    assert [row["estimate"] for row in result.coefficients.values()] == pytest.approx([1, 2], rel=1e-12)
    assert warning_codes(result) == ["perfect_fit"]
    assert math.isnan(result.tests["hansen"]["statistic"])
