"""`ordered`, `mlogit`, `duration` and `mle`: properties, derivatives and refusals."""

import numpy as np
import polars as pl
import pytest

import econcli
from econcli.commands.likelihood.shared import driver
from econcli.errors import DataError, EstimationError, UsageError
from tests.helpers import assert_matches, assert_same_fit, warning_codes

LONG = {"case": "id", "alternative": "alt"}
NESTS = LONG | {"nests": "ab=a,b; cd=c,d", "case_vars": "z"}
SPELLS = {"event": "ended", "entry": "entry"}
NORMAL = "log(normpdf((y - {a} - {b}*x)/{s})/{s})"


def people(n=240):
    generator = np.random.default_rng(1)
    x, z, e = generator.normal(size=(3, n))
    time = np.ceil(8 * np.exp(x / 2) * generator.exponential(size=n))
    columns = {"id": np.arange(n), "x": x, "z": z, "y": x + e, "grade": np.digitize(x + e, [-1, 0, 1]), "time": time}
    columns |= {"ended": generator.random(n) < 0.7, "entry": np.floor(time * generator.random(n) / 2)}
    return pl.DataFrame(columns | {"count": generator.integers(1, 4, n), "g": np.arange(n) % 40})


def offers():
    """Some alternatives are not available, and some cases have none of a nest."""
    generator, cases = np.random.default_rng(2), people().select("id", "z", "count", "g")
    frame = cases.join(pl.DataFrame({"alt": list("abcd")}), how="cross")
    x, e = generator.normal(size=(2, len(frame)))
    utility = x + e + np.repeat(generator.normal(size=len(frame) // 2), 2)
    frame = frame.with_columns(x=x, u=utility).filter(generator.random(len(frame)) < 0.8)
    return frame.with_columns(chosen=pl.col("u") == pl.col("u").max().over("id"))


PEOPLE, OFFERS = people(), offers()
MODELS = {
    "oprobit": ("ordered", PEOPLE, "grade ~ x + z", {}),
    "ologit": ("ordered", PEOPLE, "grade ~ x + z", {"link": "logit"}),
    "multinomial": ("mlogit", PEOPLE, "grade ~ x + z", {}),
    "conditional": ("mlogit", OFFERS, "chosen ~ x", LONG | {"case_vars": "z", "iia": "d"}),
    "nested": ("mlogit", OFFERS, "chosen ~ x", NESTS),
    "shared": ("mlogit", OFFERS, "chosen ~ x", NESTS | {"shared_lambda": True}),
    "efron": ("duration", PEOPLE, "time ~ x + z", SPELLS),
    "breslow": ("duration", PEOPLE, "time ~ x + z", SPELLS | {"ties": "breslow"}),
    **{
        law: ("duration", PEOPLE, "time ~ x + z", SPELLS | {"model": law})
        for law in ("exponential", "weibull", "lognormal", "loglogistic")
    },
    "typed": ("mle", PEOPLE, NORMAL, {"start": "s=1", "m_test": "(y - {a} - {b}*x)*z"}),
}
every_model = pytest.mark.parametrize("name", MODELS)


def fit(name, change=lambda data: data, **more):
    command, data, spec, options = MODELS[name]
    return getattr(econcli, command)(change(data), spec, **options | more)


def repeated(data):
    copies = data.with_columns(copy=pl.int_ranges("count")).explode("copy")
    return copies.with_columns(id=pl.col("id") * 10 + pl.col("copy"))


def estimates(result, key="estimate"):
    return np.array([row[key] for row in result.coefficients.values()])


@every_model
def test_derivatives_agree_with_differences(name, monkeypatch):
    fits, maximum = [], driver.maximum
    monkeypatch.setattr(driver, "maximum", lambda *args: fits.append(maximum(*args)) or fits[-1])
    fit(name, weights="count")
    likelihood, point = fits[0].likelihood, fits[0].point * 1.1 + 0.02
    with np.errstate(all="ignore"):
        here, (rows, scores) = likelihood.local(point), likelihood.scores(point)
        pairs = [(likelihood.local(point + h), likelihood.local(point - h)) for h in 1e-5 * np.eye(len(point))]
        summed = rows.sum(lambda block: scores(block).sum(axis=0))
    np.testing.assert_allclose(here.gradient, [(a.value - b.value) / 2e-5 for a, b in pairs], rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(here.hessian, [(a.gradient - b.gradient) / 2e-5 for a, b in pairs], rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(summed, here.gradient, atol=1e-9)


@every_model
@pytest.mark.parametrize("more", [{"vcov": "opg"}, {"vcov": "hc1"}, {"cluster": "g", "weights": "1 + z^2"}])
def test_frequency_weights_are_repeated_rows(name, more):
    more = more | ({"margins": "average"} if MODELS[name][0] in ("ordered", "mlogit") else {})
    weighted = fit(name, frequency_weights="count", **more)
    assert_same_fit(weighted, fit(name, repeated, **more), 1e-5, 1e-8, ("coefficients", "fit", "tests", "tables"))


@every_model
def test_units_and_row_order_do_not_matter(name):
    def changed(data):
        return data.sample(fraction=1, shuffle=True, seed=0).with_columns(x=pl.col("x") * 1e6, z=pl.col("z") + 2000)

    plain, other = fit(name, vcov="robust"), fit(name, changed, vcov="robust")
    assert other.fit["loglik"] == pytest.approx(plain.fit["loglik"], rel=1e-10)
    slopes = [key for key in plain.coefficients if key[-1] in "xz" or key == "b"]
    for key in slopes:
        assert other.coefficients[key]["statistic"] == pytest.approx(plain.coefficients[key]["statistic"], abs=1e-5)
    assert slopes


@every_model
def test_restrictions_bootstrap_and_hac(name):
    free = fit(name, vcov="hc0")
    key, row = next(iter(free.coefficients.items()))
    held = fit(name, restrict=f"`{key}` = {row['estimate'] + row['std_error'] / 20}", exponentiate=True)
    statistics = [held.tests[f"restrict_{kind}"]["statistic"] for kind in ("lr", "lm", "wald")]
    assert statistics == pytest.approx([statistics[0]] * 3, rel=0.05)
    assert_same_fit(fit(name, vcov="hac", hac_lags=0), free)
    drawn = fit(name, bootstrap=15, cluster="g")
    assert drawn.coefficients[key]["std_error"] == pytest.approx(row["std_error"], rel=0.6)


def test_two_levels_are_a_binary_model():
    logit = econcli.logit(PEOPLE, "y > 0 ~ x + I(x^2)", margins="average")
    effect = logit.to_dict()["tables"]["margins"][0]
    expected = [{"row": {"response": "true"}, "estimate": effect["estimate"], "std_error": effect["std_error"]}]
    for result in (
        econcli.ordered(PEOPLE, "y > 0 ~ x + I(x^2)", link="logit", margins="average"),
        econcli.mlogit(PEOPLE, "y > 0 ~ x + I(x^2)", margins="average", vcov="eim"),
    ):
        assert_matches(result, {"fit": {"loglik": logit.fit["loglik"]}, "tables": {"margins": expected}}, 1e-6)


def test_nested_margins_are_the_slopes_of_the_predictions():
    data = OFFERS.filter(pl.len().over("id") > 1)
    result = fit("nested", margins="average")
    step, expected = 1e-6 * (pl.col("alt") == "b"), []
    for term, alternative, change in (("x", "b", step), ("z", None, 1e-6)):
        up, down = (econcli.predict(result, data.with_columns(pl.col(term) + s * change))["fitted"] for s in (1, -1))
        slope = (up - down).filter(data["alt"] == "a").sum() / 2e-6 / result.sample["n"]
        expected.append({"row": {"term": term, "response": "a", "alternative": alternative}, "estimate": slope})
    assert_matches(result, {"tables": {"margins": expected}}, 1e-6)


def test_an_omitted_term_has_no_margin():
    result = econcli.mlogit(OFFERS, "chosen ~ x + z", **LONG, margins="at-means")
    assert result.omitted == ["z"]
    assert set(result.tables["margins"]["term"]) == {"x"}


def test_the_null_of_a_nested_logit_has_no_nests():
    result = fit("nested")
    gaps = {key: float(key.startswith("lambda")) for key in result.coefficients if "Intercept" not in key}
    typed = fit("nested", test=", ".join(f"`{key}` = {value}" for key, value in gaps.items()))
    assert result.tests["wald_null"]["statistic"] == pytest.approx(typed.tests["wald"]["statistic"])
    assert result.tests["lr_null"]["df"] == len(gaps) == 6


def test_cases_are_dropped_whole():
    full = OFFERS.filter(pl.len().over("id") == 4)
    first, second, third = full["id"].unique().sort()[:3]
    lost = (pl.col("id") == first) & ~pl.col("chosen") & (pl.col("u") == pl.col("u").min().over("id"))
    damaged = full.with_columns(x=pl.when(~lost).then("x"))
    keep = f"not (id == {second} and chosen) and not (id == {third} and not chosen)"
    result = econcli.mlogit(damaged, "chosen ~ x", **LONG, filter=keep)
    assert result.sample["dropped"] == {"filter": 4, "missing": 4, "no_choice": 3, "singleton": 1}
    assert_same_fit(result, econcli.mlogit(full.filter(pl.col("id") > third), "chosen ~ x", **LONG))


@pytest.mark.parametrize("model", ["cox", "weibull", "lognormal", "loglogistic"])
def test_splitting_spells_changes_nothing(model):
    half = pl.col("time") / 2
    split = pl.concat([PEOPLE.with_columns(time=half, entry=0.0, ended=False), PEOPLE.with_columns(entry=half)])
    whole = econcli.duration(PEOPLE, "time ~ x", event="ended", model=model, cluster="id")
    parts = econcli.duration(split, "time ~ x", **SPELLS, model=model, cluster="id")
    assert_matches(parts.coefficients, whole.coefficients, 1e-6)


def test_cox_omits_what_no_risk_set_tells_apart():
    eras = pl.concat([PEOPLE.with_columns(pl.col("time", "entry") + 1000 * era, era=era) for era in (0, 1)])
    result = econcli.duration(eras.with_columns(x=pl.col("x") + 200 * pl.col("era")), "time ~ era + x", **SPELLS)
    assert result.omitted == ["era"]
    assert estimates(result) == pytest.approx(estimates(econcli.duration(PEOPLE, "time ~ x", **SPELLS)))


def test_kaplan_meier_by_hand():
    data = pl.DataFrame({"t": [1, 2, 2, 3], "ended": [1, 1, 0, 1], "count": [2, 1, 2, 1]})
    result = econcli.duration(data, "t ~ 1", event="ended", frequency_weights="count")
    assert result.tables["survival"]["survival"] == pytest.approx([2 / 3, 1 / 2, 0])
    assert_matches(result, {"tables": {"summary": [{"n": 6, "events": 4, "median": 2.0, "mean": 1 + 2 / 3 + 1 / 2}]}})
    assert warning_codes(result) == ["undefined"]


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_typed_regression_is_least_squares(unit):
    data = PEOPLE.with_columns(y=(pl.col("y") + 5) * unit, x=pl.col("x") + 2000)
    typed, ols = econcli.mle(data, NORMAL, start="s=1", vcov="hc0"), econcli.ols(data, "y ~ x", vcov="hc0")
    assert typed.fit["loglik"] == pytest.approx(ols.fit["loglik"])
    assert estimates(typed, "std_error")[:2] == pytest.approx(estimates(ols, "std_error"), rel=1e-5)


@pytest.mark.parametrize(
    ("command", "data", "spec", "options"),
    [
        ("ordered", PEOPLE, "grade ~ x + bad", {"let": "bad=y"}),
        ("ordered", PEOPLE, "grade ~ x + bad", {"let": "bad=grade == 3 and z > 1", "link": "logit"}),
        ("ordered", PEOPLE, "grade ~ bad", {"let": "bad=grade > 1"}),
        ("mlogit", PEOPLE, "grade ~ x + bad", {"let": "bad=grade != 2 and z > 1"}),
        ("mlogit", OFFERS, "chosen ~ x + bad", LONG | {"let": "bad=chosen and z > 1"}),
        ("mlogit", OFFERS, "chosen ~ bad", NESTS | {"let": "bad=u"}),
        ("duration", PEOPLE, "time ~ x + bad", SPELLS | {"let": "bad=not ended and z > 1"}),
        ("duration", PEOPLE, "time ~ bad", SPELLS | {"let": "bad=time < 3"}),
        ("duration", PEOPLE, "exp(y) ~ bad", {"let": "bad=y"}),
        ("duration", PEOPLE, "time ~ x + bad", SPELLS | {"let": "bad=not ended and z > 1", "model": "weibull"}),
        ("mle", PEOPLE, "log(normcdf(sign(y)*({a} + {bad}*(y > 1))))", {}),
    ],
)
def test_a_likelihood_without_a_maximum_names_the_term(command, data, spec, options):
    with pytest.raises(EstimationError, match="bad'") as raised:
        getattr(econcli, command)(data, spec, **options)
    assert raised.value.code == ("no_maximum" if command == "mle" else "separation")
    assert "x'" not in raised.value.message


@pytest.mark.parametrize(
    ("command", "data", "spec", "options", "error", "words"),
    [
        ("ordered", PEOPLE, "grade ~ x", {"levels": "0,1,2"}, DataError, "'3'"),
        ("ordered", PEOPLE, "grade ~ x", {"levels": "0,1,2,3,'a, b'"}, DataError, "'a, b'"),
        ("ordered", PEOPLE.head(1), "grade ~ x", {}, DataError, "every row"),
        ("mlogit", PEOPLE, "grade ~ x", {"nests": "a=0,1"}, UsageError, "--nests"),
        ("mlogit", PEOPLE, "grade ~ x", {"iia": "0"}, UsageError, "base"),
        ("mlogit", OFFERS, "chosen ~ x", {"case": "id"}, UsageError, "--alternative"),
        ("mlogit", OFFERS, "x > 0 ~ u", LONG, DataError, "more than one chosen"),
        ("mlogit", pl.concat([OFFERS, OFFERS.head(1)]), "chosen ~ x", LONG, DataError, "twice"),
        ("mlogit", OFFERS, "chosen ~ x", LONG | {"weights": "x^2"}, DataError, "weight"),
        ("mlogit", OFFERS, "chosen ~ 1", LONG | {"case_vars": "x"}, DataError, "'x'"),
        ("mlogit", OFFERS, "chosen ~ z - 1", LONG, DataError, "no term"),
        ("mlogit", OFFERS, "chosen ~ x", NESTS | {"vcov": "eim"}, UsageError, "eim"),
        ("mlogit", OFFERS, "chosen ~ x", LONG | {"nests": "all=a,b,c,d"}, EstimationError, "every alternative"),
        ("duration", PEOPLE, "time ~ x", {"entry": "1"}, DataError, "not after"),
        ("duration", PEOPLE, "time ~ x", {"event": "false"}, DataError, "censored"),
        ("duration", PEOPLE.head(1), "time ~ x", {}, DataError, "no term"),
        ("duration", PEOPLE, "time ~ 1", {"weights": "count"}, UsageError, "--weights"),
        ("duration", PEOPLE, "time ~ x", {"model": "weibull", "ties": "efron"}, UsageError, "--ties"),
        ("mle", PEOPLE, NORMAL, {}, EstimationError, "--start"),
        ("mle", PEOPLE, NORMAL, {"m_test": "{c}*x"}, UsageError, "'c'"),
    ],
)
def test_refusals(command, data, spec, options, error, words):
    with pytest.raises(error, match=words):
        getattr(econcli, command)(data, spec, **options)
