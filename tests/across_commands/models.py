"""One small seeded table, and a model on it for every command and each of its methods.

Tests take a share of the larger crossings; ECONCLI_THOROUGH=1 runs them whole, and fuzzes twenty times as long.
"""

import math
import os
import shlex
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from econcli.catalogue import function_of, options_of
from econcli.cli.parsing import parse
from econcli.cli.usage import usage_of
from econcli.errors import EconError
from econcli.options import output, shared
from econcli.options.declare import declared

ROWS = 240
THOROUGH = os.environ.get("ECONCLI_THOROUGH") == "1"

SHARED = {
    name: option
    for module in (shared, output)
    for group in vars(module).values()
    if isinstance(group, type)
    for name, option in declared(group).items()
}
"""The options that mean the same in every command that has them."""


@cache
def table():
    """At once a cross-section, 40 `unit`s by 6 `period`s, a series in `t`, and 80 `case`s by 3 `mode`s."""
    generator, row = np.random.default_rng(7), np.arange(ROWS)
    w, z1, z2, u, v, e1, e2, e3, spare = generator.normal(size=(9, ROWS))
    effect = generator.normal(size=40)[row // 6]
    x = z1 + z2 / 2 + u / 2 + v
    index = 0.3 + 0.5 * x - 0.4 * w
    s1, s2, s3, ret, variance = np.zeros((5, ROWS))
    for t in row[1:]:
        s1[t] = 0.6 * s1[t - 1] + 0.2 * s2[t - 1] + e1[t] + 0.3 * x[t]
        s2[t] = 0.4 * s2[t - 1] - 0.2 * s1[t - 1] + e2[t] * (1 + (t >= 120)) + 0.4 * e1[t]
        s3[t] = 0.5 * s3[t - 1] + 0.3 * s1[t] + e3[t] ** 3 / 3
        variance[t] = 0.2 + 0.3 * ret[t - 1] ** 2 + 0.5 * variance[t - 1]
        ret[t] = np.sqrt(variance[t]) * generator.standard_t(6) * 0.8
    utility = (index + generator.gumbel(size=ROWS)).reshape(-1, 3)
    walk = np.cumsum(s3)
    columns = {
        "y": 1 + index + effect + u * np.exp(z1 / 4),
        "x": x,
        "w": w,
        "z1": z1,
        "z2": z2,
        "binary": (index + u > 0).astype(int),
        "seen": (0.4 + z1 + w / 2 + u / 2 + e1 > 0).astype(int),
        "censored": np.maximum(0, index + u),
        "visits": generator.poisson(np.exp(index / 2 + 0.8 + e2 / 2)) * (e3 + w / 2 > -0.8),
        "grade": np.digitize(index + 1.5 * u, [-0.5, 1]),
        "spell": np.ceil(20 * np.exp(index / 2) * generator.weibull(1.3, ROWS)) + 1,
        "ended": (e1 < 0.8).astype(int),
        "chosen": (utility == utility.max(axis=1, keepdims=True)).ravel().astype(int),
        "s1": s1,
        "s2": s2,
        "s3": s3,
        "ret": ret,
        "walk": walk,
        "twin": walk / 2 + spare + 0.8 * np.roll(spare, 1),
        "t": row + 1,
        "unit": row // 6,
        "period": row % 6 + 2001,
        "case": row // 3,
        "mode": np.array(["air", "bus", "car"])[row % 3],
        "region": row // 12,
        "sector": row // 6 % 10,
        "half": row // 120,
        "weight": generator.uniform(0.5, 2, 40)[row // 6],
        "copies": generator.integers(1, 4, 40)[row // 6],
        "income": generator.normal(size=80)[row // 3],
    }
    return pl.DataFrame(columns)


class Model(NamedTuple):
    command: str
    spec: str
    options: dict
    line: str

    def fit(self, data=None, spec=None, **changes):
        options = {name: value for name, value in {**self.options, **changes}.items() if value is not None}
        leading = () if self.command == "simulate" else (table() if data is None else data,)
        return function_of(self.command)(*leading, spec or self.spec, **options)

    def attempt(self, data=None, spec=None, **changes):
        """The result, or the refusal."""
        try:
            return self.fit(data, spec, **changes)
        except EconError as error:
            return error

    def words(self, path):
        command, *rest = shlex.split(self.line)
        return [command, *rest] if command == "simulate" else [command, path, *rest]

    def __repr__(self):
        return self.line


def model(line):
    command, spec, *flags = shlex.split(line)
    leading = [spec] if command == "simulate" else ["DATA", spec]
    return Model(command, spec, parse(usage_of(command), [*leading, *flags]).options.given(), line)


PANEL = "--id unit --time period"
DRAWS = "--draws 40 --burn 20 --chains 1"
NORMAL = "log(normpdf((y - {a} - {b}*x)/exp({s}))) - {s}"
LONG = "'chosen ~ x + w' --case case --alternative mode"
SHORT = "--filter 't > 100 and t <= 140'"
VAR = "var 's1 + s2' --time t --lags 1 --irf 3"

LINES = f"""
ols 'y ~ x + w'
ols 'y ~ x + w | sector + period'
ols 'y ~ x + w' --gls prais --time t
ols 'y ~ x + w' --gls cochrane-orcutt --time t
ols 'y ~ x + w' --gls hetero
iv 'y ~ w | x ~ z1 + z2'
iv 'y ~ w | sector | x ~ z1 + z2'
iv 'y ~ w | x ~ z1 + z2' --method liml
iv 'y ~ w | x ~ z1 + z2' --method fuller
iv 'y ~ w | x ~ z1 + z2' --method gmm
panel 'y ~ x + w' {PANEL}
panel 'y ~ w | x ~ z1 + z2' {PANEL}
panel 'y ~ x + w' {PANEL} --model re
panel 'y ~ x + w' {PANEL} --model cre
panel 'y ~ x + w' {PANEL} --model pooled
panel 'y ~ x + w' {PANEL} --model between
panel 'y ~ x + w' {PANEL} --model fd
panel 'y ~ L(y) + x + w' {PANEL} --model anderson-hsiao
panel 'y ~ L(y) + x + w' {PANEL} --model arellano-bond
panel 'y ~ L(y) + x + w' {PANEL} --model blundell-bond --steps 2
gmm 'y ~ w | x ~ z1 + z2'
gmm 'y ~ w | sector | x ~ z1 + z2'
gmm 'y ~ w | x ~ z1 + z2' --steps iterated
gmm 'y ~ w | x ~ z1 + z2' --steps cue --max-iter 30
gmm 'visits - exp({{a}} + {{b}}*x)' --instruments 'z1 + z2'
system 'y ~ x + w; s1 ~ x + z1'
system 'y ~ x + w; s1 ~ x + z1' --method ols
system 'y ~ x + w; s1 ~ x + z1' --method 2sls --instruments 'w + z1 + z2'
system 'y ~ x + w; s1 ~ x + z1' --method 3sls --instruments 'w + z1 + z2'
nls 'visits ~ exp({{a}} + {{b}}*x)' --max-iter 30
shrink 'y ~ x + w + z1' --folds 3
shrink 'y ~ x + w + z1' --method ridge --lambda aic
shrink 'y ~ x + w + z1' --method elastic-net --lambda 0.1
shrink 'y ~ x + w + z1' --method james-stein
bayes 'y ~ x + w'
bayes 'y ~ x + w' --method gibbs {DRAWS}
bayes 'y ~ x + w' --ar-errors 1 --time t {DRAWS}
bayes '{NORMAL}' --method metropolis --max-iter 30 {DRAWS}
pca 'y + x + w'
probit 'binary ~ x + w'
logit 'binary ~ x + w'
cloglog 'binary ~ x + w'
tobit 'censored ~ x + w'
tobit 'censored ~ x + w' --truncated
twopart 'censored ~ x + w'
heckman 'y ~ x + w' --select 'seen ~ x + w + z1'
heckman 'y ~ x + w' --select 'seen ~ x + w + z1' --method twostep
ordered 'grade ~ x + w'
mlogit 'grade ~ x + w'
mlogit {LONG}
mlogit {LONG} --nests 'ground=bus,car; fly=air'
poisson 'visits ~ x + w'
poisson 'visits ~ x + w | sector + period'
poisson 'visits ~ x + w' --hurdle w
negbin 'visits ~ x + w'
negbin 'visits ~ x + w' --inflate w
duration 'spell ~ x + w' --event ended
duration 'spell ~ half' --event ended --model km
duration 'spell ~ x + w' --event ended --model weibull
duration 'spell ~ x + w' --event ended --model exponential
duration 'spell ~ x + w' --event ended --model lognormal
duration 'spell ~ x + w' --event ended --model loglogistic
mle '{NORMAL}' --max-iter 30
arma 's1 ~ x + w' --time t --order 1,0
arma s1 --time t --order 1,0 --method css --forecast 2
arma 's1 ~ x + w' --time t --order 1,0 --exog-form equation
var 's1 + s2 ~ x + w' --time t
{VAR}
{VAR} --identify none
{VAR} --identify long-run
{VAR} --identify zeros --shock 'a: s2 = 0' --shock b
{VAR} --identify signs --shock 'a: s1 > 0, s2 > 0' --draws 20
{VAR} --identify penalty --shock 'a: s1 > 0, s2 > 0'
{VAR} --identify max-share --shock 'a: share s1 @0:3'
{VAR} --identify proxy --instrument x --bootstrap 9
{VAR} --identify ica
{VAR} --identify regimes --regime half
lp 's1 ~ x + w' --time t --horizons 1
lp 'y ~ w | unit | x ~ z1 + z2' {PANEL} --horizons 1
acf s1 --time t
unitroot walk --time t
unitroot walk --time t --method adf
unitroot walk --time t --method pp
unitroot walk --time t --method kpss
coint 'walk + twin ~ x + w' --time t
coint 'walk + twin' --time t --method engle-granger
coint 'walk + twin' --time t --method phillips-ouliaris
vecm 'walk + twin + s2 ~ x + w' --time t --rank 1
vecm 'walk + twin' --time t --method engle-granger --irf 2
garch 'ret ~ x + w' --time t
statespace s1 --time t --fix var_noise=0.5 {SHORT}
statespace s1 --time t --model local-trend --fix var_slope=0.01,var_level=1 {SHORT}
statespace 's1 ~ x' --time t --model tvp --fix var_x=0.01,var_Intercept=0.1 {SHORT}
dm 's1 + s2' --time t
describe 'y, x, w, mode'
simulate arma --ar 0.5 --n 5
simulate varma --ar '0.5,0.1;0,0.3' --irf 2
simulate garch --omega 0.1 --alpha 0.1 --beta 0.8 --n 5
"""

MODELS = [model(line) for line in LINES.strip().splitlines()]
ON_DATA = [model for model in MODELS if model.command != "simulate"]
FITTING = list(dict.fromkeys(model.command for model in MODELS))


def models_of(command):
    return [model for model in MODELS if model.command == command]


def offers(model, name):
    return name in declared(options_of(model.command))


def share(cases, model, one_in):
    """Neighbouring models take different cases, so that a command's methods meet most of them between them."""
    return list(cases) if THOROUGH else list(cases)[MODELS.index(model) % one_in :: one_in]


def sampled(models):
    """The first model of each command, and every third of the others."""
    return [m for at, m in enumerate(models) if THOROUGH or at % 3 == 0 or m.command != models[at - 1].command]


def numbers(result, parts=("coefficients", "fit", "tests", "tables")):
    """Every number of a result's JSON under its path, with NaN for null."""
    document, found = result.to_dict(), {}

    def visit(value, path):
        if isinstance(value, dict | list):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                visit(item, (*path, key))
        elif not isinstance(value, str):
            assert value is None or math.isfinite(value), path
            found[path] = math.nan if value is None else value

    for part in parts:
        visit(document[part], (part,))
    return found


def disagreement(label, first, second, keep=lambda path: True, rtol=1e-6, atol=1e-9):
    """A list of one fault, or none if two fits agree or are refused alike."""
    if isinstance(first, EconError) or isinstance(second, EconError):
        codes = [getattr(outcome, "code", "fits") for outcome in (first, second)]
        return [] if codes[0] == codes[1] else [f"{label}: {codes}"]
    found = differences(numbers(first), numbers(second), rtol, atol)
    found = [(path, pair) for path, pair in sorted(found.items(), key=str) if keep(path)]
    return [f"{label}: {len(found)} differ, such as {found[:2]}"] if found else []


def differences(first, second, rtol=1e-6, atol=1e-9):
    """The paths at which two sets of `numbers` disagree, with both values."""
    return {
        path: (first.get(path), second.get(path))
        for path in first.keys() | second.keys()
        if path not in first
        or path not in second
        or not (
            math.isclose(first[path], second[path], rel_tol=rtol, abs_tol=atol)
            or (math.isnan(first[path]) and math.isnan(second[path]))
        )
    }
