"""Each result gets the picture that its reader expects, drawn from its own numbers."""

import numpy as np
import pytest

import econcli
from econcli.errors import UsageError
from econcli.report.plots import drawing
from econcli.result import Result
from tests.helpers import sample
from tests.shell import MROZ, cli

choice = pytest.importorskip("econcli.report.plots.choice")
MACRO = sample("us_macro.csv")


def macro(command, spec="infl + unemp", **options):
    return getattr(econcli, command)(MACRO, spec, time="date", **options)


@pytest.mark.parametrize(
    ("subject", "fit"),
    [
        ("Coefficients and residuals", lambda: econcli.ols(MROZ, "hours ~ educ")),
        ("Marginal effects", lambda: econcli.tobit(MROZ, "hours ~ educ", margins="average")),
        ("ROC curve", lambda: econcli.probit(MROZ, "inlf ~ educ")),
        ("Observed and predicted", lambda: econcli.poisson(MROZ, "kidsge6 ~ age")),
        ("Survival", lambda: econcli.duration(sample("recid.csv"), "durat ~ drugs", event="cens == 0", model="km")),
        ("Shrinkage path", lambda: econcli.shrink(MROZ, "hours ~ educ + age", lambda_="bic")),
        ("Variance explained", lambda: econcli.pca(MROZ, "educ + age + exper")),
        ("Posterior draws", lambda: econcli.bayes(MROZ, "hours ~ 1", method="gibbs", draws=100, burn=10)),
        ("Forecast", lambda: macro("var", lags=1, forecast=4)),
        ("Shares of forecast", lambda: macro("var", lags=1, fevd=4)),
        ("Historical", lambda: macro("var", lags=1, history=True)),
        ("Backtest", lambda: macro("var", lags=1, backtest=3)),
        ("Correlogram", lambda: macro("acf", "infl")),
        ("The series and its residuals", lambda: macro("arma", "infl", order="1,0", method="css")),
        ("The series", lambda: macro("unitroot", "infl")),
        ("Volatility", lambda: econcli.garch(sample("nyse.csv"), "ret", forecast=3)),
        ("Smoothed states", lambda: macro("statespace", "infl", fix="var_noise=3,var_level=1")),
        ("Simulated series", lambda: econcli.simulate("arma", n=20)),
    ],
)
def test_the_natural_picture(subject, fit):
    figure = choice.figure_of([fit()], None)
    assert figure.texts[0].get_text().startswith(subject)
    assert all(axes.has_data() for axes in figure.axes)


def test_each_panel_holds_its_own_response():
    result = macro("var", lags=1, irf=5)
    panel = choice.figure_of([result], None).axes[2]
    rows = [row for row in result.to_dict()["tables"]["irf"] if (row["shock"], row["response"]) == ("infl", "unemp")]
    assert panel.get_title() == "infl → unemp"
    assert list(panel.lines[-1].get_ydata()) == [row["estimate"] for row in rows]


def test_round_years_mark_where_they_begin():
    axes = choice.figure_of([macro("unitroot", "infl")], None).axes[0]
    ticks = dict(zip((text.get_text() for text in axes.get_xticklabels()), axes.get_xticks(), strict=True))
    assert (ticks["1960"], ticks["2000"]) == (4, 164)


def test_an_event_study_runs_along_its_periods_with_the_reference_at_zero():
    result = econcli.ols(sample("wagepan.parquet"), "lwage ~ C(year, ref=1982) | nr")
    *_, estimates, reference = choice.figure_of([result], None).axes[0].lines
    assert list(estimates.get_xdata()) == [1980, 1981, *range(1983, 1988)]
    assert np.array_equal(reference.get_xydata(), [[1982, 0]])


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")])
def test_a_label_is_not_read_as_mathematics_and_a_rerun_gives_the_same_bytes(suffix, start):
    result = Result("$\\bad{$", coefficients={"$\\frac{$": {"term": "", "estimate": 1.0}})
    assert drawing.picture([result], suffix) == drawing.picture([result], suffix)
    assert drawing.picture([result], suffix).startswith(start)


def test_groups_share_one_picture(tmp_path):
    assert cli("ols", MROZ, "hours ~ educ", "--by", "city", "--plot", tmp_path / "a.svg").status == 0
    assert "Coefficients by city" in (tmp_path / "a.svg").read_text()


def test_what_has_no_picture_is_refused(tmp_path):
    ran = cli("describe", MROZ, "--plot", tmp_path / "a.png")
    assert (ran.status, ran.out, list(tmp_path.iterdir())) == (2, "", [])
    with pytest.raises(UsageError, match="no picture of table 'fit'"):
        choice.figure_of([econcli.ols(MROZ, "hours ~ educ")], "fit")


def test_a_missing_extra_is_a_hint(tmp_path, monkeypatch):
    monkeypatch.setattr(drawing, "find_spec", lambda name: None)
    ran = cli("ols", MROZ, "hours ~ educ", "--plot", tmp_path / "a.png")
    assert ran.status == 2
    assert "[plot]" in ran.err
