"""Seeded damage to all that users type or save. The answer may be a result or a refusal, but never a crash."""

import gzip
import io
import json
import random
import re

import pytest
from polars.exceptions import PanicException

import econcli
from econcli.errors import EconError
from tests.across_commands.models import NORMAL, THOROUGH, VAR, model, table
from tests.shell import cli

EFFORT = 20 if THOROUGH else 1

PIECES = [
    *"+-*/^:|~(),;=<>!&@.`'\"{}[]\\#%$_ \n\0é²٣−", "**", "==", "<=", "and", "or", "not", "in", "0", "1", "-1", "2.5",
    "1e308", "1e999", "1e-320", "99999999999999999999", "nan", "inf", "true", "pi", "''", "'air'", "'1990Q1'", "x", "y",
    "t", "mode", "unit", "s1", "s2", "Intercept", "sigma2", "{a}", "{}", "L(", "F(", "D(", "C(", "I(", "log(", "min(",
    "ifelse(", "is_missing(", "lgamma(", "round(", "trend()", "ref=", "1:3", "0:0", "3:1", "L(x,300)", "C(mode)",
    "(x>0)", "1/0", "0/0", "log(0)", "()", "share", "long", "normal(", "flat",
]  # fmt: skip

# A model, the option to damage (or its spec), and a sound value of that.
TYPED = [
    ("ols y", "spec", "log(spell) ~ x*C(mode, ref='bus') + I(w^2) + L(x,0:2) - 1 | sector^half + period"),
    ("ols y --time t", "spec", "D(y) ~ trend() + ifelse(x > 0, w, 1) + (mode in ('air', 'bus')):x"),
    ("iv y", "spec", "y ~ w + mode | sector | x + x:w ~ z1 + z2 + z1:w"),
    ("panel y --id unit --time period --model arellano-bond", "spec", "y ~ L(y,1:2) + x"),
    ("panel 'y ~ L(y)' --id unit --time period --model arellano-bond", "gmm", "L(y,2:99) + L(x,1:2)"),
    ("ols 'y ~ x' --time t", "filter", "not (x > 1 or mode == 'air') and L(w,2) < 3 and t >= 5"),
    ("ols 'y ~ x + v'", "let", "v = min(x, 2)^2 / exp(-w) + (mode != 'car')"),
    ("ols 'y ~ x'", "weights", "abs(w) + 1/weight"),
    ("ols 'y ~ x'", "cluster", "sector^half, `period`"),
    ("ols 'y ~ x'", "chow", "t > 100"),
    ("ols 'y ~ x + w + mode'", "test", "x = 2*w, `mode[bus]` = mode[car] = 0"),
    ("ols 'y ~ x + w'", "restrict", "x + 2*w = 1, Intercept/2 = 1"),
    ("probit 'binary ~ x + w'", "restrict", "x + 2*w = 1, Intercept/2 = 0"),
    ("ols 'y ~ x + w'", "derive", "turn = -x/(2*w) + exp(Intercept)"),
    ("probit y --margins average", "spec", "binary ~ x*mode + I(x^2) + log(spell)"),
    ("nls y --max-iter 20", "spec", "visits ~ exp({a} + {b}*x) + ifelse(w > 0, {c}, 0)"),
    ("gmm y --instruments 'z1 + z2' --max-iter 20", "spec", "y - {a} - {b}*x; s1 - {c}*L(s1)"),
    ("mle y --max-iter 20", "spec", NORMAL),
    (f"mle '{NORMAL}' --max-iter 20", "start", "a=1, b=-0.5,s=1e-1"),
    ("system y --instruments 'w + z1 + z2'", "spec", "demand: y ~ x + w; supply: s1 ~ x + z1 - 1"),
    ("bayes 'y ~ x + w' --method gibbs --draws 8 --burn 2", "prior", "x ~ normal(0.5, 2)"),
    ("bayes 'y ~ x + w' --prior '. ~ normal(0, 3)'", "prior", "sigma2 ~ invgamma(2, 1)"),
    ("bayes '-(y - {a})^2/2' --draws 8 --burn 2 --chains 1", "prior", "a ~ uniform(-1, 3)"),
    ("mlogit 'chosen ~ x' --case case --alternative mode --max-iter 20", "nests", "ground=bus,car; fly=air"),
    ("ordered 'grade ~ x'", "levels", "0,1,2"),
    ("heckman 'y ~ x' --method twostep", "select", "seen ~ x + z1"),
    (f"{VAR} --identify signs --draws 3", "shock", "a: s1 > 0 @0:2, s2 = 0 @long"),
    (f"{VAR} --identify max-share", "shock", "a: share s1 @0:3"),
    (f"{VAR} --identify ica", "density", "t:5,mix:0.3:1:0.5"),
    ("var y --lags 1 --forecast 2", "spec", "s1 + D(walk) ~ L(x,2) + trend()"),
    ("arma s1 --method css --max-iter 20 --order 1,0", "seasonal", "1,0,0,4"),
    ("lp y --horizons 1", "spec", "s1 + s2 ~ w | half | x ~ z1"),
    ("dm 's1 + s2'", "loss", "abs(e)^1.5 + (e > 0)"),
    ("pca y", "spec", "y + x + log(spell) + L(w,1:2)"),
    ("describe y", "spec", "y, C(unit), log(spell) + mode"),
    ("simulate varma --n 3", "ar", "0.5,0.1;0,0.3"),
    ("simulate varma --ar '0.5,0;0,0.3' --irf 2", "impact", "1,0;0.5,1"),
    ("simulate arma --acf 2", "ma", "0.9,-0.2"),
    ("simulate garch --omega 0.1 --n 3", "alpha", "0.1,0.2"),
]


def damaged(text, chance, pieces=PIECES):
    parts = re.findall(r"\w+\(|[\w.]+|\s+|.", text, re.DOTALL)
    for _ in range(chance.choice((1, 1, 1, 2, 3))):
        at = chance.choice([at for at, part in enumerate(parts) if not part.isspace()] or [0])
        piece = chance.choice(pieces)
        parts[at : at + 1] = chance.choice(([], [piece], [piece], [piece, *parts[at : at + 1]], parts[at : at + 2] * 2))
    return "".join(parts)


def crashes(cases, attempt):
    """One case for each kind of crash."""
    found = {}
    for case in cases:
        try:
            attempt(case)
        except EconError:
            pass
        except (Exception, PanicException) as error:
            found.setdefault(repr(error)[:120], case)
    return found


def on_the_command_line(*words):
    ran = cli(*words)
    assert ran.status in range(5), ran.err
    if "--json" in words and ran.status < 2:
        assert ran.lines


@pytest.mark.parametrize(("line", "name", "sound"), TYPED)
def test_what_is_typed(line, name, sound):
    subject, chance = model(line), random.Random(sound)
    subject.fit(**{name: sound})
    texts = (damaged(sound, chance) for _ in range(16 * EFFORT))
    assert not crashes(texts, lambda text: json.dumps(subject.fit(**{name: text}).to_dict(), allow_nan=False))


def test_assertions(tmp_path):
    table().head(20).write_csv(path := tmp_path / "data.csv")
    chance = random.Random(0)
    texts = (damaged("coef(x)/se(x) > 0 and n >= 10 or pvalue(f) < r2", chance) for _ in range(10 * EFFORT))
    assert not crashes(texts, lambda text: on_the_command_line("ols", path, "y ~ x", "--json", "--assert", text))


def stored(write):
    buffer = io.BytesIO()
    write(table().select("t", "y", "x", "mode").head(12), buffer)
    return buffer.getvalue()


FILES = {
    "csv": lambda: stored(lambda frame, to: frame.write_csv(to, float_precision=2)),
    "excel-csv": lambda: b'\xef\xbb\xbfTitle\r\n\r\nt;y;x\r\n01.02.2001;"1.200,5";3%\r\n01.03.2001;(2);4%\r\nNote\r\n',
    "utf-16": lambda: "t\ty\tx\n2001Q1\t1\t2\n2001Q2\t3\t5\n2001Q3\t4\t4\n".encode("utf-16"),
    "aligned": lambda: b"t       y    x\n1990-01 1.5  2\n1990-02 3    .\n1990-03 4    4\n",
    "json-lines": lambda: stored(lambda frame, to: frame.write_ndjson(to)),
    "gzip": lambda: gzip.compress(FILES["csv"](), mtime=0),
}
BYTES = [
    b"",
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b" ",
    b"\0",
    b"\xff",
    b"\xef\xbb\xbf",
    b"#",
    b"-",
    b"e9",
    b"{",
    b"[",
]


@pytest.mark.parametrize("kind", FILES)
def test_files(kind, tmp_path):
    sound, chance = FILES[kind](), random.Random(kind)

    def spoilt():
        content = bytearray(sound)
        for _ in range(chance.choice((1, 2, 6))):
            at = chance.randrange(len(content) + 1)
            content[at : at + chance.choice((0, 1, 1, 5, 60))] = chance.choice(BYTES) * chance.choice((1, 1, 3))
        return bytes(content)

    def read(content):
        (path := tmp_path / "data").write_bytes(content)
        econcli.describe(path, **chance.choice(({}, {"time": "t"})))

    assert not crashes((spoilt() for _ in range(12 * EFFORT)), read)


JSON_VALUES = [
    None,
    True,
    -1,
    0,
    1e308,
    10**400,
    "",
    "x",
    "C(",
    [],
    [[]],
    [None],
    ["x"],
    [1],
    {},
    {"x": None},
    {"x": []},
]


def places_in(value):
    for key in range(len(value[:2])) if isinstance(value, list) else value if isinstance(value, dict) else ():
        yield value, key
        yield from places_in(value[key])


@pytest.mark.parametrize(
    "line",
    [
        "ols 'y ~ x + mode | half' --cluster unit --test 'x = 1'",
        "poisson 'visits ~ x*mode' --hurdle w --exposure weight --let v=x",
        "ordered 'grade ~ x'",
        "mlogit 'chosen ~ x' --case case --alternative mode --nests 'a=air,bus; b=car'",
        "tobit 'censored ~ x' --scale w",
        "var 's1 + s2' --lags 1 --irf 1",
    ],
)
def test_saved_results(line, tmp_path):
    table().head(6).write_csv(data := tmp_path / "data.csv")
    (old := tmp_path / "old.json").write_text(sound := json.dumps(model(line).fit().to_dict()))
    chance, new = random.Random(line), tmp_path / "new.json"

    def change(_):
        document = json.loads(sound)
        part = chance.choice(list(document))
        holder, key = chance.choice([(document, part), *places_in(document[part])])
        holder[key] = value = chance.choice(JSON_VALUES)
        if chance.random() < 0.2:
            del holder[key]
        new.write_text(json.dumps(document))
        return part, key, value

    def use(_):
        on_the_command_line("table", old, new, "--format", chance.choice(("table", "latex", "csv", "json")))
        on_the_command_line("diff", *chance.sample((old, new), 2))
        on_the_command_line("predict", new, data)

    assert not crashes(map(change, range(4 * EFFORT)), use)


@pytest.mark.parametrize(
    ("line", "part", "changes"),
    [
        ("ordered 'grade ~ x'", "model", {"categories": ["x"]}),
        ("ordered 'grade ~ x'", "model", {"categories": [0, 1, None]}),
        ("mlogit 'chosen ~ x' --case case --alternative mode", "model", {"nests": {"a": ["air", "boat"]}}),
        ("duration 'spell ~ x'", "model", {"method": "gamma"}),
        ("panel 'y ~ x' --id unit --time period --model cre", "options", {"id": []}),
        ("ols 'y ~ x | half'", "tables", {"absorbed_effects": [{"effect": "half", "level": "0", "estimate": "x"}]}),
        ("iv 'y ~ 1 | x ~ z1'", "coefficients", {}),
        ("negbin 'visits ~ x'", "coefficients", {}),
    ],
)
def test_predict_checks_what_it_takes_from_a_saved_result(line, part, changes):
    document = model(line).fit().to_dict()
    document[part] = changes and document[part] | changes
    with pytest.raises(EconError) as caught:
        econcli.predict(document, table())
    assert caught.value.code in ("bad_result", "bad_option")


TOML_PIECES = [*"[]{}=,.\"'\n", "[[", "0", "-1", "1.5", "nan", "inf", "true", "[]", "[1]", "{a=1}", "1979-05-27", '""']
MODELS_FILE = """[defaults]\ndata = "data.csv"\nvcov = "robust"\nassert = ["n > 1"]\n
[models.a]\ncommand = "ols"\nspec = "y ~ x"\nlevel = 0.9\nby = "half"\nlet = ["v = x"]\ndiagnostics = true\n"""
MATRICES_FILE = """states = ["a", "b"]\ndesign = [[1, "x"]]\ntransition = [["tanh({r})", 0], [0, 1]]
state_cov = [[1, 0], [0, 0.5]]\nobs_cov = [[2]]\ndiffuse = ["b"]\ninitial_mean = [0]\ninitial_cov = [[1]]
[start]\nr = 0.3\n"""


@pytest.mark.parametrize(
    ("sound", "words"),
    [(MODELS_FILE, ["run"]), (MATRICES_FILE, ["statespace", "data.csv", "s1", "--max-iter", "9", "--matrices"])],
    ids=["models", "matrices"],
)
def test_toml_files(sound, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table().head(12).write_csv("data.csv")
    chance = random.Random(sound)
    values = list(re.finditer(r'"[^"]*"|-?[\d.]+|true|(?<== )\[.*\]', sound))

    def spoilt():
        start, end = chance.choice(values).span()
        value = chance.choice([*TOML_PIECES[-12:], json.dumps(damaged(sound[start:end].strip('"'), chance))])
        return chance.choice((damaged(sound, chance, TOML_PIECES), *[sound[:start] + value + sound[end:]] * 3))

    def use(text):
        (tmp_path / "file.toml").write_text(text)
        on_the_command_line(*words, "file.toml", "--json")

    assert not crashes([sound, *(spoilt() for _ in range(12 * EFFORT))], use)
