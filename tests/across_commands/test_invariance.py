"""What must not move a result, in every model."""

import numpy as np
import polars as pl
import pytest

from econcli import each
from econcli.catalogue import options_of
from econcli.errors import UsageError
from econcli.options.declare import declared
from tests.across_commands.models import ON_DATA, ROWS, disagreement, offers, sampled, share, table
from tests.across_commands.models import model as read

IDENTIFIERS = ("unit", "case", "region", "sector")
OUTCOMES = ("y", "censored", "s1", "ret", "walk")


def has(model, *words):
    return any(word in model.line for word in words)


def shuffled(frame):
    return frame[np.random.default_rng(1).permutation(len(frame))]


def with_text_ids(frame):
    return frame.with_columns(pl.format("no. {}", pl.col(name) * 37 % 101).alias(name) for name in IDENTIFIERS)


def with_19_digit_ids(frame):
    return frame.with_columns(-pl.col(IDENTIFIERS) + 2**62)


def with_unused_columns(frame):
    return frame.with_columns(empty=pl.lit(None), note=pl.lit("?"), patchy=pl.when(pl.col("x") > 0).then(np.inf))


def with_other_types(frame):
    return frame.with_columns(
        pl.col("binary", "seen", "ended", "chosen").cast(bool),
        pl.col("visits", "grade", "t", "unit").cast(pl.UInt8),
        pl.col("period", "case", "spell").cast(pl.Float32),
        pl.col("mode").cast(pl.Categorical),
    )


def further_rows(frame):
    return frame.head(6).with_columns(pl.col("t", *IDENTIFIERS) + ROWS)


def with_incomplete_rows(frame):
    return pl.concat([frame, further_rows(frame).with_columns(pl.col(pl.Float64) * None)])


@pytest.mark.parametrize("model", sampled(ON_DATA), ids=str)
def test_order_labels_types_and_padding(model):
    options = {"time": "t"} if model.command == "shrink" else {}  # its folds follow the order of the rows
    if offers(model, "cluster") and not isinstance(model.attempt(cluster="region"), UsageError):
        options["cluster"] = "region"
    changes = [with_text_ids, with_19_digit_ids, with_unused_columns, with_other_types]
    changes += [with_incomplete_rows] * (model.command != "describe")
    changes += [shuffled] * (not has(model, "gibbs"))  # whose draws take their signs from a factorisation
    expected = model.fit(**options)
    for change in share(changes, model, 3):
        assert not disagreement(change.__name__, expected, model.fit(change(table()), **options))


def is_scale_free(path):
    return path[-1] in ("statistic", "p_value", "r2", "r2_adj", "df", "df2")


def is_about_slopes(path):
    constants = ("Intercept", "intercept", "mean", "cut", "first_stage", "r2")
    return is_scale_free(path) and path[1] != "a" and not any(word in str(path) for word in constants)


@pytest.mark.parametrize("model", [m for m in ON_DATA if not has(m, "dm ", "--fix", "--lambda 0")], ids=str)
def test_units(model):
    """Left out are the models with a setting in the data's own units."""
    expected = model.fit()
    cases = [(names, factor) for names in (("x", "s2", "twin"), ("w", "z1"), OUTCOMES) for factor in (1e-6, 1e9, None)]
    for names, factor in share(cases, model, 7):
        if factor:
            changed, keep = pl.col(names) * factor, is_scale_free
        else:
            changed, keep = pl.col(names).exclude("censored") + (1e4 if has(model, "L(y)") else 1e6), None
        if names is OUTCOMES and has(model, "L(y)") and not factor:
            continue  # the outcome's levels are instruments
        if has(model, "{") and (factor is None or names is OUTCOMES):
            continue  # a typed model starts from zero, wherever its answer lies
        found = model.fit(table().with_columns(changed))
        assert not disagreement(f"{names} {factor}", expected, found, keep or is_about_slopes, 1e-4, 1e-7)


@pytest.mark.parametrize(
    "model", [m for m in ON_DATA if has(m, "x + w", "~ w |") and not has(m, "shrink", "pca", "gibbs")], ids=str
)
def test_a_redundant_term_is_omitted_and_named(model):
    found = model.fit(spec=model.spec.replace(" + w", " + w + I(3*w)").replace("~ w |", "~ w + I(3*w) |"))
    assert any("I(3*w)" in name for name in found.omitted)
    assert not disagreement("redundant", model.fit(), found)


WEIGHTED = [model for model in ON_DATA if offers(model, "weights")]


@pytest.mark.parametrize("model", WEIGHTED, ids=str)
def test_rows_of_zero_weight_count_for_nothing(model):
    padded = pl.concat([table(), further_rows(table()).with_columns(pl.col("weight", "copies") * 0)])
    for weights in share([{"weights": "weight"}, {"frequency_weights": "copies"}], model, 2):
        options = {**weights, "cluster": "region"}
        assert not disagreement(options, model.attempt(**options), model.attempt(padded, **options))


def covariances_of(model):
    needs = {"cr2": {"cluster": "region"}, "cr3": {"cluster": "region"}}
    needs |= {} if "time" in model.options else {"dk": {"time": "period"}}
    kinds = declared(options_of(model.command))["vcov"].choices
    return [{}, {"cluster": "region"}, {"cluster": "region,sector"}, *({"vcov": k, **needs.get(k, {})} for k in kinds)]


@pytest.mark.parametrize("model", WEIGHTED, ids=str)
def test_frequency_weights_are_repeated_rows(model):
    repeated = table()[np.repeat(np.arange(ROWS), table()["copies"])]
    repeated = repeated.with_columns(case=pl.col("case") * 10 + pl.int_range(pl.len()).over("t"))
    for options in share([*covariances_of(model), *[{"margins": "average"}] * offers(model, "margins")], model, 4):
        weighted = model.attempt(frequency_weights="copies", **options)
        if not isinstance(weighted, UsageError):
            assert not disagreement(options, weighted, model.attempt(repeated, **options))


@pytest.mark.parametrize(
    "line",
    [
        "ols 'y ~ x' --filter 'w < 1'",
        "ols 'y ~ x' --filter 'w < 1' --id mode --kernel qs",
        "ols 'y ~ x' --filter 'w < 1' --bootstrap 9 --bootstrap-type block",
        "tobit 'censored ~ x' --truncated",
    ],
)
def test_a_row_outside_the_sample_is_a_gap_as_long_as_its_frequency_weight(line):
    counted = table().with_columns(copies=pl.col("t") % 4)
    repeated, subject = counted[np.repeat(np.arange(ROWS), counted["copies"])], read(f"{line} --vcov hac")
    weighted, expected = subject.fit(counted, frequency_weights="copies"), subject.fit(repeated)
    assert not disagreement(line, weighted, expected, rtol=1e-9)


@pytest.mark.parametrize("model", [model for model in ON_DATA if has(model, "| sector")], ids=str)
@pytest.mark.parametrize("weights", [None, "weight"])
def test_absorbed_effects_are_dummies(model, weights):
    """But for two conventions: effects nested in clusters are not counted, and `opg` takes the slopes' scores alone."""
    spec = model.spec.replace("| sector + period", "+ C(sector) + C(period)").replace("| sector", "+ C(sector)")
    # With dummies, the second step of gmm moves the effects too, and with them the residuals behind the errors.
    keys = ("estimate",) if model.command == "gmm" else ("estimate", "std_error", "p_value")
    for options in covariances_of(model):
        if "sector" not in options.get("cluster", "") and options.get("vcov") != "opg":
            absorbed, dummies = (model.attempt(spec=own, weights=weights, **options) for own in (None, spec))
            assert not disagreement(options, absorbed, dummies, lambda path: path[1] in ("x", "w") and path[-1] in keys)


@pytest.mark.parametrize("model", sampled(ON_DATA), ids=str)
def test_by_is_a_filter(model):
    kept = f"half == 1 and {model.options.get('filter', 'true')}"
    fit = each(model.command, table(), model.spec, by="half", **model.options)[1]
    assert not disagreement("by", getattr(fit, "error", fit), model.attempt(filter=kept))
