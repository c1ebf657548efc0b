"""Every option, with every model: it moves a number, or it is refused by name. None is ignored."""

from functools import cache
from itertools import combinations

import numpy as np
import polars as pl
import pytest

from econcli.catalogue import COMMANDS, options_of
from econcli.errors import EconError, UsageError
from econcli.options.declare import declared, flag
from econcli.options.shared import EngineOptions, ReadOptions
from tests.across_commands.models import FITTING, THOROUGH, VAR, differences, models_of, numbers, share, table
from tests.across_commands.models import model as read

HAS_A_LAG = {"filter": "not is_missing(L(z2))"}
CHANGED = ("x = x^3", "y = y^3", "s1 = s1^3", "twin = twin + s2", "walk = walk + s2", "spell = spell + 1")
DRAWN = {"bootstrap": 3}
RESPONSES = {"irf": 2}

# An option's values, where they are not its declared choices or a switch; TERM stands for a coefficient of the fit.
VALUES = {
    "let": CHANGED, "filter": "t > 108 and t <= 162", "time": "backwards", "id": "region", "weights": "weight",
    "frequency_weights": "copies", "level": 0.8, ("coint", "level"): 0.999, "test": "`TERM` = 1",
    "derive": "d = 2*`TERM`", "restrict": "`TERM` = 0.25", "start": "TERM=1e300", "cluster": "region", "hac_lags": 9,
    "bootstrap": 4, "seed": 5, "bootstrap_type": ["pairs", "wild"], "block_length": 3, "max_iter": 1, "chow": "half",
    "diagnostic_lags": 4, "fuller_alpha": 4, "gmm": "L(y,2:2)", "instruments": "z1 + z2 + w + s2", "lambda_": 0.3,
    "l1_ratio": 0.9, "folds": 4, "sigma": 2.0, "prior": "`TERM` ~ normal(3, 0.1)", "ar_errors": 2, "draws": 12,
    "burn": 10, "chains": 2, "components": 1, "cutoff": 0.8, "left": 0.5, "right": 2.0, "scale": "w", "hurdle": "z1",
    "inflate": "z1", "select": "seen ~ z1 + z2", "offset": "z1/9", "exposure": "weight", ("ordered", "levels"): "1,0,2",
    "case": "unit", "alternative": "period", "base": ["2", "bus"], "case_vars": "income", "nests": "a=air,bus; b=car",
    "iia": ["2", "bus"], "event": "seen", "entry": "weight*2", "m_test": "(y - {a} - {b}*x)*w", "forecast": 3,
    "future": "FUTURE", "backtest": 2, "horizon": 2, "irf": 4, "fevd": 2, "order": "2,0", "max_order": 0,
    "seasonal": "1,0,0,4", "lags": 3, "max_lags": 0, ("var", "max_lags"): 2, "shock": "a: s1 > 0, s2 < 0",
    "instrument": "z1", "regime": "t > 60", "density": "t:9", "factors": 1, "factor_data": "s3 + y + z1", "fast": "y",
    "exogeneity": "s1", "horizons": 2, "rank": 2, "matrices": "MATRICES", "fix": "TERM=0.5", "loss": "absolute",
    "levels": 1, ("panel", "steps"): [1, 2], "steps": 1, "n": 7, "acf": 2, "ar": "0.2", "ma": "0.4", "intercept": "3",
    "impact": "1,0;1,1", "omega": 0.3, "alpha": 0.05, "beta": 0.5, "nu": 9.0,
}  # fmt: skip

# What else an option needs in order to act. It is tried both with this and without.
COMPANIONS = {
    "time": HAS_A_LAG, "id": HAS_A_LAG, "consecutive": {"time": "gapped", **HAS_A_LAG}, "vcov": {"cluster": "region"},
    "cluster_df": {"cluster": "region,period"}, "hac_lags": {"vcov": "hac"}, "kernel": {"vcov": "hac"},
    ("bayes", "ar_errors"): {"draws": 9, "burn": 2}, ("bayes", "method"): {"draws": 9, "burn": 2},
    ("vecm", "seed"): {**DRAWN, **RESPONSES}, ("vecm", "bootstrap"): RESPONSES, "fuller_alpha": {"method": "fuller"},
    "link": {"hurdle": "w"}, "shared_lambda": {"nests": "a=air,bus; b=car"}, "seed": DRAWN, "bootstrap_type": DRAWN,
    "block_length": {**DRAWN, "bootstrap_type": "block"}, "keep_singletons": {"filter": "sector > 0 or t == 2"},
    ("ols", "diagnostic_lags"): {"diagnostics": True}, ("system", "max_iter"): {"iterate": True},
    "future": {"forecast": 2}, "matrices": {"fix": None}, "horizon": {"backtest": 2}, "cumulative": RESPONSES,
    "bands": {"irf": 2, "draws": 5}, ("var", "draws"): {"irf": 2, "bands": "bootstrap", "draws": 5},
    "factor_data": {"factors": 1, "factor_data": "s3 + y + z2"}, "fast": {"factors": 1, "factor_data": "s3 + y + z2"},
    "nu": {"dist": "t", "nu": 5.0}, ("dm", "kernel"): {"horizon": 3}, "max_order": {"order": "auto", "max_order": 1},
    "criterion": {"order": "auto", "max_order": 1},
}  # fmt: skip

# Without its companions, one of these makes thousands of draws, or weighs no lag.
NEVER_ALONE = {("var", "bands"), ("bayes", "ar_errors"), ("bayes", "method"), ("dm", "kernel")}

# Choices that are two names for one thing in some models, or rules that may well agree.
MAY_AGREE = [{"robust", "hc0"}, {"robust", "hc1"}, {"iid", "eim"}, {"aic", "bic", "hq"}]

MAY_BE_IDLE = {
    "--start": "statespace",  # it also searches from starts of its own
    "--keep-singletons": "gmm",  # their moments are zero, and no factor counts rows
    "--shared-lambda": "mlogit",  # three alternatives leave room for one dissimilarity only
}

ALWAYS_REFUSED = {"frequency_weights"}
"""By `panel`, which declares it only to say why."""

ELSEWHERE = {*declared(ReadOptions), *declared(EngineOptions)}
"""test_command_line.py has those that concern how a file is read."""

MATRICES = 'states = ["a"]\ndesign = [[1]]\ntransition = [["tanh({r})"]]\nstate_cov = [["exp({q})"]]\n'


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    table().select("x", "w").head(2).write_csv(folder / "future.csv")
    (folder / "matrices.toml").write_text(MATRICES)
    return {"FUTURE": str(folder / "future.csv"), "MATRICES": str(folder / "matrices.toml")}


@cache
def data():
    t = pl.col("t")
    return table().with_columns(backwards=-t, gapped=t + (t > 100))


def looked_up(entries, model, name, default=None):
    return entries.get((model.command, name), entries.get(name, default))


def values_of(model, option, words):
    given = looked_up(VALUES, model, option.name)
    if option.choices:
        return [*option.choices, *([given] if option.types else [])]
    if option.types == (bool,):
        return [True]
    assert given is not None, f"give {flag(option.name)} a value in VALUES"
    for word, text in words.items():
        given = given.replace(word, text) if isinstance(given, str) else given
    return given if isinstance(given, list) else [given]


def outcomes_of(model, option, words, plain):
    """For each setting in which the option is tried: what each value gives; a lone one is set against None."""
    companions, frame = looked_up(COMPANIONS, model, option.name, {}), data()
    if "filter" in companions and "filter" in model.options:
        companions = {**companions, "filter": f"({companions['filter']}) and {model.options['filter']}"}
    alone = "filter" not in companions and (model.command, option.name) not in NEVER_ALONE
    known = companions.keys() <= declared(options_of(model.command)).keys()
    for others in [{}] * alone + [companions] * (bool(companions) and known):
        values = values_of(model, option, words)
        after = {value: model.attempt(frame, **{**others, option.name: value}) for value in values}
        compared = len(values) == 1 and not option.choices and model.options.get(option.name) not in values
        if compared and not isinstance(after[values[0]], EconError):
            after[None] = model.attempt(frame, **others) if others else plain
        yield after


def faults_in(model, option, after):
    """One value must move a number. Of several, one may be what holds anyway, so they must differ from each other."""
    for value, outcome in after.items():
        said = str(outcome) if isinstance(outcome, UsageError) and not outcome.place else "--"
        if "--" not in said and str(value) not in said:
            yield f"{value} is refused with no option named: {outcome.message}"
    fits = {value: numbers(outcome) for value, outcome in after.items() if not isinstance(outcome, EconError)}
    if MAY_BE_IDLE.get(flag(option.name), "\n") not in model.line:
        for a, b in combinations(fits, 2):
            if not any({a, b} <= names for names in MAY_AGREE) and not differences(fits[a], fits[b], 1e-13, 0):
                yield f"{a} is the same as {b}"


def test_every_command_that_fits_has_a_model():
    assert set(COMMANDS) - set(FITTING) == {"table", "predict", "diff", "run", "schema", "example"}


def test_unidentified_shocks_are_of_one_unit_unless_a_deviation_is_asked_for():
    unit, scaled = (read(f"{VAR} --identify none").fit(shock_size=size) for size in (None, "sd"))
    assert (unit.model["shock_size"], scaled.model["shock_size"]) == ("unit", "sd")
    deviations = np.repeat(unit.tables["equations"]["sigma"], 8)
    assert scaled.tables["irf"]["estimate"] == pytest.approx(unit.tables["irf"]["estimate"] * deviations)
    assert scaled.tables["irf"]["std_error"][0] == pytest.approx(deviations[0] / np.sqrt(2 * 239))


def test_statespace_takes_as_many_steps_as_its_help_says(tmp_path):
    """White noise as a noisy AR(1): a long ridge, at whose end the noise is gone and `arma` has the same model."""
    (path := tmp_path / "model.toml").write_text(
        'states = ["a"]\ndesign = [[1]]\ntransition = [["{r}"]]\nstate_cov = [["{q}"]]\nobs_cov = [["{h}"]]\n'
    )
    found = read("statespace z1 --start r=0.5,q=1,h=1").fit(matrices=str(path))
    assert found.fit["loglik"] == pytest.approx(read("arma 'z1 ~ 0' --order 1,0").fit().fit["loglik"], abs=1e-7)


def test_dm_states_how_many_lags_its_kernel_weighed():
    fits = [read("dm 's1 + s2' --kernel bartlett").fit(horizon=horizon) for horizon in (1, 3)]
    assert [fit.model["hac_lags"] for fit in fits] == [0, 2]


@pytest.mark.parametrize("command", FITTING)
def test_no_option_is_ignored(command, files):
    options = {name: option for name, option in declared(options_of(command)).items() if name not in ELSEWHERE}
    faults, taken = [], set()
    for position, model in enumerate(models_of(command)):
        plain = model.fit()
        words = {**files, "TERM": [*plain.coefficients, "x", "x"][min(1, len(plain.coefficients) - 1)]}
        for name, option in share(options.items(), model, 15) if position else options.items():
            for after in outcomes_of(model, option, words, plain):
                faults += [f"{model} {flag(name)}: {fault}" for fault in faults_in(model, option, after)]
                if not all(isinstance(outcome, UsageError) for outcome in after.values()):
                    taken.add(name)
    assert not faults
    if THOROUGH:
        assert options.keys() - taken <= ALWAYS_REFUSED
