"""Warnings and errors by their codes, which scripts rely on: each comes when it should, and a warning only then."""

import json
from functools import cache

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.inference.leverage import satterthwaite
from tests.across_commands.models import LONG, PANEL, VAR, model, table
from tests.helpers import warning_codes
from tests.shell import cli, refusal

SAMPLED = "bayes 'y ~ x' --method gibbs --burn 0 --chains 4"
SELECTED = "heckman 'y ~ x' --method twostep --select"


@cache
def data():
    t = pl.col("t") - 1
    return table().with_columns(
        one=1,
        patchy=pl.when(t > 0).then("half"),
        short_year=pl.format("{}/15/{}", t % 12 + 1, t // 12 + 70),
        long_year=pl.format("{}/15/{}", t % 12 + 1, t // 12 + 1970),
        quarter=pl.format("{}-0{}", t // 4 + 1950, t % 4 + 1),
        serial=pl.date(t // 12 + 1990, t % 12 + 1, 1).cast(pl.Int64) + 25569,
        unclear=pl.format("{}/{}/{}", t % 12 + 1, t // 12 % 10 + 1, t // 120 + 2000),
    )


# A model that earns the warning, and the change of options that removes its cause.
WARNINGS = [
    ("century_assumed", "acf s1 --time short_year", {"time": "long_year"}),
    ("constant_term", "shrink 'y ~ x + half' --lambda 0.1 --filter 'half == 0'", {"filter": None}),
    ("gaps", f"mlogit {LONG} --vcov hac --filter 'case != 9'", {"time": "case"}),
    ("high_rhat", f"{SAMPLED} --draws 4", {"draws": 200}),
    ("lambda_above_one", f"mlogit {LONG} --nests 'a=bus,car'", {"nests": "a=air,bus"}),
    ("long_bandwidth", "probit 'binary ~ x' --vcov hac --hac-lags 121", {"hac_lags": 120}),
    ("long_bandwidth", f"ols 'y ~ x' {PANEL} --vcov dk --hac-lags 5", {"vcov": "hac"}),
    ("long_bandwidth", "unitroot walk --hac-lags 200", {"hac_lags": None}),
    ("negative_statistic", f"mlogit {LONG} --iia bus", {"iia": "car"}),
    ("never_censored", "duration 'spell ~ x' --event 'ended + 1'", {"event": "2*ended"}),
    ("no_margins", "probit 'binary ~ 1' --margins average", {"spec": "binary ~ x"}),
    ("no_mean_forecast", "garch 'ret ~ x' --order 1,0 --forecast 1", {"spec": "ret"}),
    ("omitted", "system 'y ~ x' --instruments 'z1 + I(2*z1)'", {"instruments": "z1 + z2"}),
    ("perfect_fit", "gmm 'one - exp({a})'", {"spec": "weight - exp({a})"}),
    ("quarters_assumed", "acf s1 --time quarter", {"time": "long_year"}),
    ("rho_out_of_range", f"{SELECTED} 'I(z2 > 0) ~ x + I(w > 1)'", {"select": "seen ~ z1 + x"}),
    ("saturated", "shrink 'y ~ x + w + z1' --lambda aic --filter 't <= 4'", {"filter": "t <= 5"}),
    ("serial_dates", "acf s1 --time serial", {"time": "t"}),
    ("short_series", "arma s1 --method css --order auto,0 --filter 't <= 10'", {"filter": "t <= 20"}),
    ("singular_scores", "arma 's1 ~ I(t == 9)' --order 0,0 --vcov opg", {"vcov": None}),
    ("test_left_out", "ols 'y ~ x + w' --diagnostics --filter 't <= 6'", {"filter": "t <= 7"}),
]


@pytest.mark.parametrize(("code", "line", "cure"), WARNINGS, ids=[case[0] for case in WARNINGS])
def test_a_warning_comes_with_its_cause_and_goes_with_it(code, line, cure):
    assert code in warning_codes(model(line).fit(data()))
    assert code not in warning_codes(model(line).fit(data(), **cure))


@pytest.mark.parametrize(
    ("code", "doubtful", "plain"),
    [
        ("na_is_label", "g\nUS\nNA\nFR\nDE\n", "g\nnorth\nNA\nsouth\nwest\n"),
        ("numeric_header", "1.5,2.5\n3.5,4\n5,6.5\n", "a,b\n3.5,4\n5,6.5\n"),
        ("units_skipped", "a,b\n(kg),(cm)\n1,2\n3,4\n5,7\n", "a,b\n1,2\n3,4\n5,7\n"),
    ],
)
def test_a_guess_about_a_file_is_stated(code, doubtful, plain, tmp_path):
    for text in (doubtful, plain):
        (path := tmp_path / "data.csv").write_text(text)
        assert (code in warning_codes(econcli.describe(path))) == (text == doubtful)


def test_the_choice_of_a_sheet_is_stated_unless_it_was_made(tmp_path):
    with pytest.importorskip("xlsxwriter").Workbook(path := tmp_path / "book.xlsx") as book:
        for name in ("first", "second"):
            book.add_worksheet(name).write_column(0, 0, ["a", 1, 2])
    assert [warning_codes(econcli.describe(path, sheet=sheet)) for sheet in (None, "2")] == [["sheet_assumed"], []]


def test_rows_without_a_group_are_counted():
    for by, expected in (("patchy", [("missing_group", "left out 1 row with no --by group")]), ("half", [])):
        assert econcli.each("ols", data(), "y ~ x", by=by)[0].warnings == expected


def test_a_long_list_of_gaps_is_cut():
    for count, expected in ((20_000, ["table_cut"]), (20, [])):
        holed = pl.DataFrame({"t": np.arange(count) * 3 // 2, "y": 1})
        assert [code for code in warning_codes(econcli.describe(holed, "y", time="t")) if "cut" in code] == expected


def test_degrees_of_freedom_that_cost_too_much_are_null(monkeypatch):
    monkeypatch.setattr(satterthwaite, "MAX_WORK", 1)
    result = model("ols 'y ~ x' --vcov cr2 --cluster unit").fit()
    assert "undefined_df" in warning_codes(result)
    assert result.to_dict()["coefficients"]["x"]["p_value"] is None


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("codes")
    data().write_parquet(folder / "d")
    saved = {
        "ols": model("ols 'y ~ x'").fit(),
        "absorbed": model("ols 'y ~ x | unit'").fit(),
        "cre": model(f"panel 'y ~ x' {PANEL} --model cre").fit(),
        "group": econcli.each("ols", data(), "y ~ x", by="half")[0],
    }
    texts = {name: json.dumps(result.to_dict()) + "\n" for name, result in saved.items()}
    texts["two"] = texts["ols"] * 2
    texts["failed"] = texts["ols"] + '{"group": {"g": 1}, "error": {"code": "no_rows", "message": "", "hint": ""}}\n'
    texts["future"] = json.dumps(saved["ols"].to_dict() | {"schema": 99})
    texts["models.toml"] = '[models.a]\ncommand = "ols"\ndata = "d"\nspec = "y ~ x"\n'
    texts["other.toml"] = "states = 1\n"
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("predict ols d", ""),
        ("predict cre d", "the mean() terms are taken over each unit's complete rows"),
        ("predict group d", "the model was fitted where half = 0"),
        ("table two", ""),
        ("table failed", "result 2 records a fit that failed"),
    ],
)
def test_warnings_about_saved_results(line, said, folder, monkeypatch):
    monkeypatch.chdir(folder)
    ran = cli(*line.split())
    assert (ran.status, said in ran.err, bool(ran.err)) == (0, True, bool(said))


ERRORS = [
    (3, "ambiguous_date", "acf s1 --time unclear"),
    (2, "ambiguous_term", "bayes 'y ~ sigma2' --let sigma2=x"),
    (3, "bad_case", "mlogit 'binary ~ x' --case case --alternative mode"),
    (3, "bad_date", "acf s1 --time long_year --date-format %d/%m/%Y"),
    (3, "bad_duration", "duration 'y ~ x'"),
    (2, "bad_prior", "bayes 'y ~ x' --prior 'x ~ normal(0, -1)'"),
    (3, "bad_regime", f"{VAR} --identify regimes --regime grade"),
    (2, "impossible_restriction", "tobit 'censored ~ x' --restrict 'sigma = -1'"),
    (4, "bad_restriction", "poisson 'visits ~ x' --restrict 'x = 1e6'"),
    (2, "bad_spec", "coint walk"),
    (3, "bad_time", "acf s1 --time mode"),
    (2, "circular_index", "ols 'y ~ x' --let 'u = L(t)' --time u"),
    (2, "circular_trend", "ols 'y ~ x' --filter 'trend() > 3'"),
    (4, "collinear_series", "var 's1 + I(2*s1)' --lags 1"),
    (2, "conflicting_roles", "system 'y ~ x' --instruments y"),
    (4, "bootstrap_failed", "ols 'y ~ I(t == 1)' --bootstrap 20"),
    (3, "constant_instrument", f"{VAR} --identify proxy --instrument one"),
    (3, "constant_regime", "ols 'y ~ x' --chow 't > 0'"),
    (3, "empty_level", "ordered 'grade ~ x' --levels 0,1,2,3"),
    (2, "future_needed", "arma 's1 ~ x' --order 1,0 --forecast 1"),
    (3, "file_not_found", "var s1 --lags 1 --forecast 1 --future ''"),
    (2, "missing_option", f"{VAR} --identify proxy"),
    (4, "no_cointegration", "vecm 's1 + s2'"),
    (3, "no_events", "duration 'spell ~ x' --event 0"),
    (2, "no_instruments", "iv 'y ~ x'"),
    (2, "no_lagged_outcome", f"panel 'y ~ x' {PANEL} --model anderson-hsiao"),
    (4, "no_likelihood", "statespace s1 --fix var_noise=0,var_level=0"),
    (2, "no_parameters", "mle '-y^2'"),
    (2, "no_shock", "lp 's1 ~ 1'"),
    (2, "no_terms", "probit 'binary ~ 0'"),
    (4, "not_converged", "probit 'binary ~ x' --max-iter 1"),
    (2, "not_numeric", "duration 'spell ~ x' --event mode"),
    (2, "not_offered", "probit 'binary ~ x | unit'"),
    (3, "one_cluster", "ols 'y ~ x' --cluster one"),
    (3, "one_period", "ols 'y ~ x' --time one --vcov dk"),
    (3, "one_unit", "panel 'y ~ L(y)' --id one --time t --model arellano-bond"),
    (2, "repeated_name", "system 'y ~ x; y ~ w'"),
    (3, "several_units", f"ols 'y ~ x' {PANEL} --gls prais"),
    (2, "spec_too_deep", f"ols 'y ~ {'(' * 41}x{')' * 41}'"),
    (2, "spec_too_long", f"ols 'y ~ {' ' * 100_000}x'"),
    (2, "syntax", "ols 'y ~ x +'"),
    (3, "text_as_number", "ols 'mode ~ x'"),
    (3, "too_few_series", "var s1 --lags 1 --factors 2 --factor-data 's2 + I(2*s2)'"),
    (3, "too_many_instruments", "panel 'y ~ L(y)' --id half --time t --model arellano-bond"),
    (2, "unknown_column", "ols 'y ~ absent'"),
    (2, "unknown_function", "ols 'y ~ absent(x)'"),
    (2, "unknown_parameter", "nls 'y ~ {a}' --start b=1"),
    (2, "unknown_series", "var 's1 + s2' --lags 1 --exogeneity s3"),
    (4, "zero_residual", "ols 'y ~ I(t == 1)' --gls hetero"),
]


@pytest.mark.parametrize(("status", "code", "line"), ERRORS, ids=[case[1] for case in ERRORS])
def test_an_error_has_its_code_its_status_and_a_remedy(status, code, line):
    error = model(line).attempt(data())
    assert (error.status, error.code, bool(error.hint)) == (status, code, True)


@pytest.mark.parametrize(
    ("status", "code", "line"),
    [
        (2, "bad_destination", "ols d y~x --output absent/out"),
        (2, "bad_matrices", "statespace d s1 --matrices other.toml"),
        (2, "bad_models_file", "run other.toml"),
        (2, "repeated_input", "diff - -"),
        (2, "overwrites_input", "ols d y~x --output d"),
        (2, "unknown_example", "example absent"),
        (2, "unknown_model", "run models.toml --only absent"),
        (2, "unknown_name", "ols d y~x --assert absent>0"),
        (2, "unknown_process", "simulate absent"),
        (3, "no_effects", "predict absorbed d"),
        (2, "several_results", "predict two d"),
        (3, "unknown_schema", "table future"),
        (3, "unreadable", "table absent"),
    ],
)
def test_errors_about_other_files(status, code, line, folder, monkeypatch):
    monkeypatch.chdir(folder)
    assert refusal(*line.split()) == (status, code)
