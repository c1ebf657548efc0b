import numpy as np
import polars as pl
import pytest

import econcli
from econcli.data.dataset import Dataset
from econcli.data.reading.opening import open_source
from econcli.data.window import Window
from econcli.errors import DataError, UsageError
from econcli.options.shared import SampleOptions
from tests.helpers import sample

DATA = pl.DataFrame(
    {
        "quarter": ["1990Q1", "1990Q2", "1990Q3", "1990Q4", "1991Q1", "1991Q2"],
        "y": [None, 1.0, 2, 3, 4, None],
        "x": [10, 20, 30, 40, 50, 60],
        "g": ["a", "b", "a", "b", "a", "c"],
        "k": [1, 2, 1, 2, 1, 2],
    }
)


def opened(spec="y", data=DATA, gaps=False, **options):
    dataset = Dataset(open_source(data, SampleOptions()), SampleOptions(**options))
    formula = dataset.formula(spec, bare=True)
    window = Window.of(dataset, formula, gaps=gaps)
    return window, formula, window.sample.layout(formula.regressors)


@pytest.fixture
def future(tmp_path):
    def design(spec, text, steps=2, **options):
        (tmp_path / "future.csv").write_text(text)
        window, _, layout = opened(spec, **options)
        return window.future(layout, steps, str(tmp_path / "future.csv")).tolist()

    return design


def test_incomplete_ends_are_trimmed_and_periods_carry_on():
    assert opened(time="quarter")[0].periods(range(-1, 6, 3)) == ["1990Q1", "1990Q4", "1991Q3"]
    assert opened()[0].periods([0, 3, 6]) == ["2", "5", "8"]
    assert opened(time="quarter", consecutive=True)[0].periods([5]) == [None]


def test_a_gap_is_named_or_kept():
    with pytest.raises(DataError, match="gap at 1990Q3"):
        opened(time="quarter", filter="x != 30")
    with pytest.raises(DataError, match="gap at row 3"):
        opened(filter="x != 30")
    window, formula, _ = opened(data=DATA.filter(pl.col("x") != 30), time="quarter", gaps=True)
    assert window.vector(formula.outcome.expr) == pytest.approx([1, np.nan, 3, 4], nan_ok=True)


def test_a_repeated_period_is_refused():
    with pytest.raises(DataError, match="repeated"):
        opened(time="k")


@pytest.mark.parametrize("options", [{}, {"time": "quarter"}, {"time": "quarter", "data": DATA.reverse()}])
def test_lets_lags_and_the_trend_run_on_into_the_future(future, options):
    design = future("y ~ 0 + z + L(z) + trend()", "x\n1.5\n2.5\n9\n", let="z=D(x)", **options)
    assert design == [[-48.5, 10, 4], [1, -48.5, 5]]


def test_future_factors_keep_the_coding_of_the_sample(future):
    assert future("y ~ g + C(k)", "g,k\nb,1\na,2\n") == [[1, 1, 0], [1, 0, 1]]
    with pytest.raises(UsageError, match="step 2"):
        future("y ~ g", "g\nb\nc\n")


def test_terms_that_the_past_determines_need_no_file():
    window, _, layout = opened("y ~ 0 + L(x) + trend()")
    assert window.future(layout, 1, None).tolist() == [[50, 5]]
    with pytest.raises(UsageError, match="--future"):
        window.future(layout, 2, None)


@pytest.mark.parametrize("text", ["x\n1\n", "w\n1\n2\n", "x,w\n1,1\n,2\n", "quarter,x\n1991Q3,1\n1991Q4,2\n"])
def test_a_future_that_is_short_incomplete_or_misdated_is_refused(future, text):
    with pytest.raises(UsageError, match="--future"):
        future("y ~ x", text, time="quarter")


def test_a_future_with_the_right_dates_is_taken(future):
    assert future("y ~ 0 + x", "quarter,x\n1991Q2,1\n1991Q3,2\n", time="quarter") == [[1], [2]]


def test_the_future_file_shares_the_missing_markers(tmp_path):
    (tmp_path / "ahead.csv").write_text("unemp\n9\n-999\n")
    with pytest.raises(econcli.UsageError, match="step 2"):
        econcli.arma(
            sample("us_macro.csv"),
            "infl ~ unemp",
            order="1,0",
            forecast=2,
            future=str(tmp_path / "ahead.csv"),
            na="-999",
        )
