"""Models fitted by maximum likelihood, with their tests, margins and predictions."""

import numpy as np
from scipy.special import expit, ndtr, softmax

from tests.calibration import caveats
from tests.calibration.checks import (
    COVERAGE,
    Check,
    Reading,
    between,
    covers,
    predicts,
    row,
    size,
    size_at,
    sizes,
)
from tests.calibration.processes import correlated, grid, shared_within
from tests.calibration.study import Study, few_draws, fit

LINKS = {"probit": ndtr, "logit": expit, "cloglog": lambda index: -np.expm1(-np.exp(index))}
DURATION_ERRORS = {
    "exponential": lambda rng, n: np.log(rng.exponential(size=n)),
    "weibull": lambda rng, n: 0.7 * np.log(rng.exponential(size=n)),
    "lognormal": lambda rng, n: 0.7 * rng.normal(size=n),
    "loglogistic": lambda rng, n: 0.7 * rng.logistic(size=n),
}


def slope_of(mean, x):
    return (mean(x + 1e-5) - mean(x - 1e-5)) / 2e-5


def single_index(outcome, mean=None, slope=0.5):
    """`outcome(rng, index, w)` draws y; the index is 0.2 + 0.5 x.

    Margins take the data as fixed, so their truth is that of the drawn x.
    """

    def draw(rng, n):
        x, w = rng.normal(size=(2, n))
        truths = {}
        if mean:
            effects = slope * slope_of(mean, 0.2 + slope * np.r_[x, x.mean()])
            truths = {"average": effects[:-1].mean(), "at-means": effects[-1]}
        return {"y": 1.0 * outcome(rng, 0.2 + slope * x, w), "x": x, "w": w, "truths": truths}

    return draw


def binary(link, slope=0.5):
    return single_index(lambda rng, index, _: rng.random(len(index)) < LINKS[link](index), LINKS[link], slope)


def crossed_probit(rng, n):
    side = round(n**0.5)
    g, t = grid(side, side)
    x, w, error = ((shared_within(rng, g) + shared_within(rng, t)) / np.sqrt(2) for _ in range(3))
    return {"y": 1.0 * (0.2 + 0.5 * x + error > 0), "x": x, "w": w, "g": g, "t": t}


def clustered_probit(rng, n):
    g = np.arange(n) // 5
    x, w, error = (shared_within(rng, g) for _ in range(3))
    return {"y": 1.0 * (0.2 + 0.5 * x + error > 0), "x": x, "w": w, "g": g}


def oversampled_events(rng, n):
    """Half of the non-events are lost, which the weights undo."""
    columns = binary("logit")(rng, n)
    kept = (columns["y"] == 1) | (rng.random(n) < 0.5)
    return {name: columns[name][kept] for name in "yxw"} | {"weight": 2 - columns["y"][kept]}


def latent(rng, index, _=None):
    return index + rng.normal(size=len(index))


def censored_mean(index):
    return index * ndtr(index) + np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi)


def spending(link):
    def outcome(rng, index, _):
        return (rng.random(len(index)) < LINKS[link](index)) * np.exp(index + 0.5 * rng.normal(size=len(index)))

    return single_index(outcome, lambda index: LINKS[link](index) * np.exp(index + 0.125))


def selected(rho):
    def draw(rng, n):
        (x, z), (u, v) = rng.normal(size=(2, n)), correlated(rng, n, rho)
        seen = 0.3 + 0.5 * x + z + v > 0
        return {"y": np.where(seen, 0.2 + 0.5 * x + u, np.nan), "seen": 1.0 * seen, "x": x, "z": z}

    return draw


def poisson(rng, index, _=None):
    return rng.poisson(np.exp(index))


def nb2(rng, index, _=None):
    return rng.poisson(np.exp(index) * rng.gamma(2, 0.5, len(index)))


def nb1(rng, index, _):
    return rng.poisson(rng.gamma(2 * np.exp(index), 0.5))


def inflated(count, link):
    return lambda rng, index, w: count(rng, index + 1) * (rng.random(len(w)) > LINKS[link](w - 1))


def hurdled(count, link):
    def outcome(rng, index, w):
        y = count(rng, index + 1)
        while (zero := y == 0).any():
            y[zero] = count(rng, index[zero] + 1)
        return y * (rng.random(len(w)) < LINKS[link](w + 1))

    return outcome


def trade(rng, n):
    side = round(n**0.5)
    g, t = grid(side, side)
    effects = 0.5 * (rng.normal(size=side)[g] + rng.normal(size=side)[t])
    x = 0.5 * effects + 0.5 * rng.normal(size=side**2)
    return {"y": np.exp(0.5 * x + effects) * rng.gamma(2, 0.5, side**2), "x": x, "g": g, "t": t}


def graded(law):
    return lambda rng, index, _: np.digitize(index + getattr(rng, law)(size=len(index)), [-0.5, 0.8])


def shares(index):
    return softmax(np.c_[0 * index, index, -0.5 * index], axis=1)


def choose(rng, probabilities):
    return (rng.random((len(probabilities), 1)) > probabilities.cumsum(axis=1)).sum(axis=1)


def travel(dissimilarity):
    """Long data on alternatives a to d, of which a and b form a nest."""

    def draw(rng, n):
        x = 2 * rng.normal(size=(n, 4))
        inner = 0.5 * x[:, :2] / dissimilarity
        outer = softmax(np.c_[dissimilarity * np.logaddexp(*inner.T), 0.5 * x[:, 2:]], axis=1)
        chosen = choose(rng, np.c_[outer[:, :1] * softmax(inner, axis=1), outer[:, 1:]])
        y = 1.0 * (chosen[:, None] == np.arange(4))
        return {"y": y.ravel(), "x": x.ravel(), "person": np.arange(4 * n) // 4, "mode": list("abcd") * n}

    return draw


def spells(model, slope=0.5, late=False):
    """Censored at random. `late` spells are seen only if they outlast their entry."""

    def draw(rng, n):
        x, w = rng.normal(size=(2, n))
        length = np.exp(slope * x + DURATION_ERRORS[model](rng, n))
        entry = late * rng.uniform(0, 0.7, n)
        limit = entry + rng.exponential(3, n)
        columns = {"y": np.minimum(length, limit), "ended": 1.0 * (length < limit), "entry": entry, "x": x, "w": w}
        columns["group"] = np.arange(n) % 3
        return {name: column[length > entry] for name, column in columns.items()}

    return draw


def survival_at_one(result, _):
    table = result.tables["survival"]
    last = np.flatnonzero((np.asarray(table["group"]) == "0") & (np.asarray(table["time"]) <= 1))[-1]
    truth = np.exp(-1)
    return Reading(between(table["ci_low"][last], truth, table["ci_high"][last]), table["survival"][last] - truth)


def margin(response, kind="average"):
    return covers(row("margins", term="x", response=response), kind)


def study(name, draw, command, *checks, n=1000, spec="y ~ x + w", runs=300, **options):
    return Study(name, draw, n, fit(command, spec, **options), *checks, runs=runs)


SLOPE = covers("x", 0.5)
AVERAGE = {"margins": "average"}
SELECTION = {"spec": "y ~ x", "select": "seen ~ x + z"}
LONG = {"spec": "y ~ x", "case": "person", "alternative": "mode"}
NORMAL = {"spec": "log(normpdf((y - {a} - {x}*x)/{s})/{s})", "start": "s=1"}
TOBIT = single_index(lambda rng, index, _: np.maximum(latent(rng, index), 0), censored_mean)
COUNTS = single_index(poisson, np.exp)
CHOICES = single_index(lambda rng, index, _: choose(rng, shares(index)), lambda index: shares(index)[:, 1])
PLAIN = {
    **{link: (binary(link), fit(link, "y ~ x"), SLOPE) for link in LINKS},
    "tobit": (TOBIT, fit("tobit", "y ~ x"), SLOPE),
    "twopart": (spending("probit"), fit("twopart", "y ~ x", log=True), covers("outcome/x", 0.5)),
    "heckman": (selected(0.6), fit("heckman", **SELECTION), covers("outcome/x", 0.5)),
    "ordered": (single_index(graded("normal")), fit("ordered", "y ~ x"), SLOPE),
    "mlogit": (CHOICES, fit("mlogit", "y ~ x"), covers("1/x", 0.5)),
    "poisson": (COUNTS, fit("poisson", "y ~ x"), SLOPE),
    "negbin": (single_index(nb2), fit("negbin", "y ~ x"), SLOPE),
    "duration weibull": (spells("weibull"), fit("duration", "y ~ x", model="weibull", event="ended"), SLOPE),
    "duration cox": (spells("exponential"), fit("duration", "y ~ x", model="cox", event="ended"), covers("x", -0.5)),
    "mle": (single_index(latent), fit("mle", **NORMAL), SLOPE),
}
"""Each model at its simplest, for the grid of covariances."""

STUDIES = [
    *(
        study(link, binary(link), link, SLOPE, margin("probability"), predicts(cdf(1.2), x=2, w=1), **AVERAGE)
        for link, cdf in LINKS.items()
    ),
    study("probit, no slopes", binary("probit", slope=0), "probit", *sizes("lr_null", "wald_null")),
    study(
        "probit eim, restricted",
        binary("probit"),
        "probit",
        margin("probability", "at-means"),
        *sizes("restrict_lr", "restrict_wald", "restrict_lm"),
        vcov="eim",
        restrict="w = 0",
        margins="at-means",
    ),
    study(
        "logit opg",
        binary("logit"),
        "logit",
        covers(row("exponentiated", term="x"), np.exp(0.5)),
        vcov="opg",
        exponentiate=True,
    ),
    study("logit weights", oversampled_events, "logit", SLOPE, covers("Intercept", 0.2), weights="weight"),
    study("probit cluster", clustered_probit, "probit", SLOPE, size("restrict_lm"), cluster="g", restrict="w = 0"),
    study("probit two-way cluster", crossed_probit, "probit", SLOPE, n=3600, cluster="g,t"),
    study(
        "tobit",
        TOBIT,
        "tobit",
        SLOPE,
        covers("sigma", 1),
        margin("censored"),
        predicts(censored_mean(1.2), x=2, w=1),
        **AVERAGE,
    ),
    study("tobit normality", TOBIT, "tobit", size("normality").despite(caveats.OUTER_PRODUCT), n=200),
    study("tobit truncated", TOBIT, "tobit", SLOPE, n=2000, truncated=True),
    study("tobit scale", TOBIT, "tobit", covers("scale/w", 0), size("lr_scale"), scale="w"),
    *(
        study(
            f"twopart log, {link}",
            spending(link),
            "twopart",
            covers("outcome/x", 0.5),
            margin("mean"),
            log=True,
            link=link,
            **AVERAGE,
        )
        for link in ("probit", "logit")
    ),
    study("heckman ml", selected(0.6), "heckman", covers("outcome/x", 0.5), covers("rho", 0.6), **SELECTION),
    study("heckman ml, no selection", selected(0), "heckman", size("lr_rho"), **SELECTION),
    study(
        "heckman twostep",
        selected(0.6),
        "heckman",
        covers("outcome/x", 0.5),
        covers("lambda", 0.6),
        method="twostep",
        **SELECTION,
    ),
    study(
        "heckman twostep, bootstrap",
        selected(0.6),
        "heckman",
        covers("lambda", 0.6),
        method="twostep",
        **few_draws(),
        runs=100,
        **SELECTION,
    ),
    study(
        "poisson",
        COUNTS,
        "poisson",
        SLOPE,
        margin("mean"),
        predicts(np.exp(1.2), x=2, w=1),
        size("overdispersion"),
        **AVERAGE,
    ),
    study("poisson robust, overdispersed", single_index(nb2), "poisson", SLOPE, vcov="robust"),
    study("poisson, two absorbed effects", trade, "poisson", SLOPE, n=2500, spec="y ~ x | g + t"),
    *(
        study(f"negbin {law.__name__}", single_index(law), "negbin", SLOPE, covers("alpha", 0.5), variance=law.__name__)
        for law in (nb2, nb1)
    ),
    study("negbin, no dispersion", COUNTS, "negbin", size("lr_alpha")),
    *(
        study(
            f"{command} {part}, {link}",
            single_index(zeros(count, link)),
            command,
            covers("count/x", 0.5),
            covers(f"{part}/w", 1),
            link=link,
            **{part: "w"},
        )
        for command, count, links in [("poisson", poisson, ("logit", "probit")), ("negbin", nb2, ("probit", "logit"))]
        for part, zeros, link in zip(("inflate", "hurdle"), (inflated, hurdled), links, strict=True)
    ),
    *(
        study(
            f"ordered {link}",
            single_index(graded(law), lambda index, link=link: LINKS[link](index - 0.8)),
            "ordered",
            SLOPE,
            covers("cut2", 0.6),
            margin("2"),
            link=link,
            **AVERAGE,
        )
        for link, law in [("probit", "normal"), ("logit", "logistic")]
    ),
    study("mlogit", CHOICES, "mlogit", covers("1/x", 0.5), margin("1"), **AVERAGE),
    study("mlogit long", travel(1), "mlogit", SLOPE, size("iia"), n=4000, iia="d", **LONG),
    study("mlogit nested", travel(0.5), "mlogit", SLOPE, covers("lambda/n", 0.5), nests="n=a,b", **LONG),
    study("mlogit nested, no nest", travel(1), "mlogit", size("lr_nests"), nests="n=a,b", **LONG),
    *(
        study(f"duration {model}", spells(model), "duration", SLOPE, model=model, event="ended")
        for model in DURATION_ERRORS
    ),
    study(
        "duration weibull, late entry",
        spells("weibull", late=True),
        "duration",
        SLOPE,
        covers("sigma", 0.7),
        model="weibull",
        event="ended",
        entry="entry",
    ),
    study(
        "duration cox", spells("exponential"), "duration", covers("x", -0.5), size_at("w"), event="ended", ties="efron"
    ),
    study(
        "duration cox, robust, late entry",
        spells("exponential", late=True),
        "duration",
        covers("x", -0.5),
        event="ended",
        entry="entry",
        vcov="robust",
        ties="breslow",
    ),
    study(
        "duration km",
        spells("exponential", slope=0),
        "duration",
        Check("`survival` at time 1", survival_at_one, COVERAGE, has_bias=True),
        size("logrank"),
        spec="y ~ group",
        model="km",
        event="ended",
    ),
    study(
        "mle",
        single_index(latent),
        "mle",
        SLOPE,
        covers("s", 1),
        size("m_test"),
        m_test="w*(y - {a} - {x}*x)",
        **NORMAL,
    ),
]
