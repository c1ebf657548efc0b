import json

import polars as pl
import pytest

import econcli
from econcli.errors import UsageError
from tests.shell import MROZ, cli


@pytest.fixture(scope="module")
def models():
    return [
        econcli.ols(MROZ, "log(wage) ~ educ + C(kidslt6) + L(exper,1)"),
        econcli.ols(MROZ, "log(wage) ~ educ | city", cluster="age"),
    ]


def printed(models, *words):
    return cli("table", "-", *words, stdin="\n".join(json.dumps(model.to_dict()) for model in models).encode())


def test_the_journal_layout(models):
    rows = [line.split() for line in printed(models, "--names", "A,B", "--rename", "educ=School").out.splitlines()]
    educ = [model.coefficients["educ"] for model in models]
    at = next(at for at, row in enumerate(rows) if row[0] == "School")
    assert [float(cell.removesuffix("***")) for cell in rows[at][1:]] == pytest.approx(
        [r["estimate"] for r in educ], 5e-3
    )
    assert [float(cell.strip("()")) for cell in rows[at + 1]] == pytest.approx([r["std_error"] for r in educ], 5e-2)
    for row in (["A", "B"], ["Effects:", "city", "No", "Yes"], ["Clusters", "age", "(31)"]):
        assert row in rows


def test_csv_keeps_full_precision(models):
    sheet = pl.read_csv(printed(models, "--format", "csv").raw)
    cells = sheet.filter(term="educ", statistic="std_error").row(0)[2:]
    assert list(map(float, cells)) == [model.coefficients["educ"]["std_error"] for model in models]


@pytest.mark.parametrize(
    ("options", "terms"),
    [
        ({"keep": "L(exper,1),educ"}, ["L(exper,1)", "educ"]),
        ({"keep": "kidslt6"}, ["kidslt6[1]", "kidslt6[2]"]),
        ({"drop": ["kid*", "Intercept"]}, ["educ", "L(exper,1)"]),
    ],
)
def test_terms_are_chosen(models, options, terms):
    assert list(dict.fromkeys(econcli.table(*models, **options).tables["estimates"]["term"])) == terms


@pytest.mark.parametrize(
    "options", [{"keep": "edu"}, {"names": "A"}, {"rename": "x=y"}, {"fit": "r3"}, {"stars": "5"}, {"stars": "some"}]
)
def test_an_option_that_can_do_nothing_is_refused(models, options):
    with pytest.raises(UsageError):
        econcli.table(*models, **options)


def test_stars_follow_the_levels_given(models):
    estimates = econcli.table(*models, stars="0.9,1e-12").tables["estimates"]
    assert estimates["stars"] == [(p < 0.9) + (p < 1e-12) for p in estimates["p_value"]]
    assert "*" not in printed(models, "--stars", "none").out
