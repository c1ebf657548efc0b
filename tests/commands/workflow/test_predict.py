import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.errors import DataError, UsageError
from econcli.notices import collecting
from tests.helpers import sample

MROZ, TRAVEL, RECID = (pl.read_csv(sample(f"{name}.csv")) for name in ("mroz", "travel_mode", "recid"))
WAGES = pl.read_parquet(sample("wagepan.parquet")).head(400)
LONG = {"case": "individual", "alternative": "mode"}
PANEL = {"id": "nr", "time": "year"}
SELECT = {"select": "inlf ~ educ + age + kidslt6"}
FITS = [
    ("ols", MROZ, "lw ~ educ*C(city) + I(2*educ) + C(kidslt6, ref=1)", {"let": ["lw=log(wage)", "educ=educ/2"]}),
    ("ols", MROZ.select("hours", "educ", "age", "city"), "hours ~ . - age", {}),
    ("ols", MROZ, "hours ~ C(city) + educ:city - 1", {}),
    ("ols", WAGES.reverse(), "lwage ~ L(lwage) + union | nr + year^married", PANEL),
    ("iv", MROZ, "log(wage) ~ exper | city | educ ~ motheduc", {}),
    ("gmm", MROZ, "log(wage) ~ exper | educ ~ motheduc + fatheduc", {}),
    ("panel", WAGES, "lwage ~ union", PANEL | {"effects": "twoway"}),
    ("panel", WAGES, "lwage ~ union + educ", PANEL | {"model": "re"}),
    ("panel", WAGES, "lwage ~ union + educ", PANEL | {"model": "cre"}),
    ("nls", MROZ, "wage ~ {a}*exp({b}*educ)", {"start": "a=1"}),
    ("shrink", MROZ, "hours ~ educ + age + exper", {"lambda_": 30}),
    ("bayes", MROZ, "hours ~ educ + age", {}),
    ("probit", MROZ, "works ~ educ + age", {"let": "works=ifelse(inlf, 'yes', 'no')"}),
    ("cloglog", MROZ, "inlf ~ educ + age", {"restrict": "age = 0"}),
    ("tobit", MROZ, "hours ~ educ + age", {"right": 2000, "scale": "age"}),
    ("tobit", MROZ, "hours ~ educ + age", {"truncated": True}),
    ("twopart", MROZ, "hours ~ educ", {"hurdle": "age", "log": True}),
    ("heckman", MROZ, "log(wage) ~ educ", SELECT),
    ("heckman", MROZ, "log(wage) ~ educ", SELECT | {"method": "twostep"}),
    ("poisson", MROZ, "kidsge6 ~ age | educ", {"exposure": "huseduc"}),
    ("negbin", RECID, "priors ~ educ", {"hurdle": "alcohol", "variance": "nb1"}),
    ("negbin", MROZ, "inlf ~ age", {}),
    ("ordered", MROZ, "kidslt6 ~ age + C(city)", {"levels": "3,2,1,0"}),
    ("mlogit", TRAVEL, "mode ~ hinc + psize", {"filter": "choice", "base": "car"}),
    ("mlogit", TRAVEL.reverse(), "choice ~ gc + mode:invt", LONG | {"case_vars": "hinc", "nests": "public=train,bus"}),
    ("duration", RECID, "durat ~ priors", {"event": "not cens", "model": "weibull"}),
    ("duration", RECID, "durat ~ priors", {"event": "not cens", "model": "exponential"}),
]


def saved(result):
    """The JSON that --save writes."""
    effects = result.effects() if result.effects else {}
    tables = result.tables | ({"absorbed_effects": effects} if effects else {})
    return json.loads(json.dumps(replace(result, tables=tables).to_dict()))


def predicted(model, data, **options):
    with collecting() as notices:
        return econcli.predict(model, data, **options), [notice.code for notice in notices]


@pytest.mark.parametrize(("command", "data", "spec", "options"), FITS, ids=[f"{f[0]} {f[2]}" for f in FITS])
def test_the_json_alone_gives_the_fits_own_predictions(command, data, spec, options):
    result = getattr(econcli, command)(data, spec, **options)
    frame, own = predicted(saved(result), data)[0], result.predictions()
    assert frame["row"].to_list() == list(range(1, len(data) + 1))
    for name, expected in own.items():
        found = frame[name].gather(np.asarray(own["row"]) - 1)
        if found.dtype == pl.String:
            assert found.to_list() == expected
        else:
            np.testing.assert_allclose(found.to_numpy(), expected, rtol=1e-6, atol=1e-7, err_msg=name)


def test_cox_predicts_hazard_ratios():
    result = econcli.duration(RECID, "durat ~ priors", event="not cens", exponentiate=True)
    row = predicted(saved(result), pl.DataFrame({"priors": [1]}))[0].row(0, named=True)
    ratios = result.to_dict()["tables"]["exponentiated"][0]
    for name, key in {"fitted": "estimate", "std_error": "std_error", "ci_low": "ci_low"}.items():
        assert row[name] == pytest.approx(ratios[key])


def test_choice_errors_are_those_of_the_delta_method():
    result = econcli.mlogit(TRAVEL, "choice ~ gc", **LONG, nests="public=train,bus")
    document, rows, columns = saved(result), TRAVEL.head(7), []
    for coefficient in document["coefficients"].values():
        coefficient["estimate"] += 1e-7
        columns.append(predicted(document, rows)[0]["fitted"].to_numpy())
        coefficient["estimate"] -= 1e-7
    frame = predicted(document, rows)[0]
    jacobian = (np.array(columns) - frame["fitted"].to_numpy()).T / 1e-7
    variances = np.diag(jacobian @ result.vcov["matrix"] @ jacobian.T)
    np.testing.assert_allclose(frame["std_error"], np.sqrt(variances), rtol=1e-4)
    assert frame["fitted"][4:].sum() == pytest.approx(1)


def test_rows_that_cannot_be_predicted_keep_their_place():
    result = econcli.ols(MROZ, "lw ~ educ + C(kidslt6)", let="lw=log(wage)", filter="age < 50")
    new = pl.DataFrame({"educ": [12, None, 12, 12], "kidslt6": [0.0, 0.0, 7.0, None]})
    frame, codes = predicted(saved(result), new)
    assert frame.columns == ["row", "fitted", "std_error", "ci_low", "ci_high"]
    assert frame["fitted"].is_null().to_list() == frame["ci_low"].is_null().to_list() == [False, True, True, True]
    assert set(codes) == {"missing", "unknown_level"}


def test_a_missing_attribute_voids_its_whole_case():
    result = econcli.mlogit(TRAVEL, "choice ~ gc", **LONG)
    new = TRAVEL.head(8).drop("choice").with_columns(gc=pl.Series([1, None, 3, 4, 5, 6, 7, 8]))
    assert predicted(result, new)[0]["fitted"].is_null().to_list() == [True] * 4 + [False] * 4


def test_a_level_that_only_the_selection_saw_has_no_outcome():
    result = econcli.heckman(MROZ, "log(wage) ~ C(kidslt6)", select="inlf ~ educ + age + kidslt6", method="twostep")
    frame = predicted(saved(result), pl.DataFrame({"educ": 12, "age": 30, "kidslt6": [1, 3]}))[0]
    assert frame["fitted"].is_null().to_list() == [False, True]
    assert frame["probability"].null_count() == 0


def test_absorbed_effects_must_be_saved_and_leave_no_errors():
    result = econcli.ols(WAGES, "lwage ~ union | nr")
    with pytest.raises(DataError, match="--save"):
        econcli.predict(result.to_dict(), WAGES)
    frame, codes = predicted(result, WAGES.head(2).with_columns(nr=pl.Series([WAGES["nr"][0], -1])))
    assert frame["fitted"].is_null().to_list() == [False, True]
    assert frame["std_error"].null_count() == 2
    assert set(codes) == {"unknown_level", "undefined"}


def test_the_saved_spelling_of_missing_values_holds(tmp_path):
    (path := tmp_path / "rows.csv").write_text("y,x\n1,1\n3,2\n4,3\n5,-99\n")
    assert predicted(saved(econcli.ols(path, "y ~ x", na="-99")), path)[0]["fitted"].null_count() == 1


@pytest.mark.parametrize(
    ("command", "data", "spec", "options", "words"),
    [
        ("ols", MROZ, "hours ~ t", {"let": "t=trend()"}, "trend"),
        ("panel", WAGES, "lwage ~ union", PANEL | {"model": "fd"}, "differences"),
        ("duration", RECID, "durat ~ 1", {}, "Kaplan-Meier"),
        ("mle", MROZ, "-(age - {m})^2", {}, "cannot apply"),
    ],
)
def test_refusals(command, data, spec, options, words):
    with pytest.raises(UsageError, match=words):
        econcli.predict(getattr(econcli, command)(data, spec, **options), data)


@pytest.mark.parametrize("spec", ["hours ~ .", "hours ~ educ + age"])
def test_a_column_that_the_new_rows_lack_is_named(spec):
    with pytest.raises(UsageError, match="'age'"):
        econcli.predict(econcli.ols(MROZ.select("hours", "educ", "age"), spec), MROZ.select("educ"))


def test_a_result_of_schema_1_still_gives_its_residuals():
    path = Path(__file__).parent / "schema_1" / "ols.json"
    squares = (predicted(path, MROZ)[0]["residual"] ** 2).sum()
    assert squares == pytest.approx(json.loads(path.read_text())["fit"]["rss"])


@pytest.mark.parametrize(
    ("command", "spec", "code"),
    [
        ("probit", "inlf ~ educ + many", "separation"),
        ("probit", "inlf ~ educ + I(not many)", "separation"),
        ("logit", "inlf ~ educ + C(many)", "unknown_level"),
        ("poisson", "hours ~ educ + many", "separation"),
        ("poisson", "hours ~ educ + many | city", "separation"),
        ("poisson", "hours ~ educ + C(many) | city", "unknown_level"),
    ],
)
def test_rows_like_those_dropped_as_separated_get_no_prediction(command, spec, code):
    result = getattr(econcli, command)(MROZ, spec, let="many=kidslt6 > 2")
    assert result.omitted == ([] if "C(" in spec else list(result.model["separated"]))
    table, codes = predicted(saved(result), MROZ)
    assert table["fitted"].is_null().to_list() == (MROZ["kidslt6"] > 2).to_list()
    assert table["fitted"].drop_nulls().to_numpy() == pytest.approx(result.predictions()["fitted"])
    assert code in codes


def test_a_factor_that_had_one_level_still_has_unseen_ones():
    table, codes = predicted(saved(econcli.ols(MROZ, "hours ~ educ + C(city)", filter="city == 1")), MROZ)
    assert (table["fitted"].is_null().to_list(), codes) == ((MROZ["city"] == 0).to_list(), ["unknown_level"])
