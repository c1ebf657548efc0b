"""Unbalanced static panels, and dynamic panels of 500 units over six periods."""

from scipy.signal import lfilter

from tests.calibration.checks import (
    bootstrap_covers,
    centred_fit,
    covers,
    size,
    sizes,
)
from tests.calibration.processes import grid
from tests.calibration.study import Study, exact_level, fit


def static(unit=1.0, period=0.0, related=0.0, confounded=0.0, periods=6):
    """A fifth of the rows are missing at random. `unit` and `period` are the effects' deviations.

    The slope of x is 0.5. `related` ties x to the unit's effect, and `confounded` to the row's error. z instruments x.
    """

    def draw(rng, n):
        count = periods or round((n / 0.8) ** 0.5)
        g, t = grid(round(n / 0.8 / count), count)
        (a, a_x, a_z), (b, b_x) = rng.normal(size=(3, g[-1] + 1))[:, g], rng.normal(size=(2, count))[:, t]
        u, v, z = rng.normal(size=(3, len(g)))
        x = related * a + a_x + period * b_x + confounded * u + v + z + a_z
        columns = {"y": 1 + 0.5 * x + unit * a + period * b + u, "x": x, "z": z + a_z, "g": g, "t": t}
        kept = rng.random(len(g)) < 0.8
        return {name: column[kept] for name, column in columns.items()}

    return draw


def dynamic(rng, n):
    """y = 0.4 L(y) + 0.5 x + effect + error over six periods, from its stationary law; variances differ by unit."""
    units = n // 6
    x, error = rng.normal(size=(2, units, 26))
    y = 0.5 * x + error * rng.uniform(0.5, 1.5, (units, 1)) + 0.5 * rng.normal(size=(units, 1))
    y = lfilter([1], [1, -0.4], y)
    g, t = grid(units, 6)
    return {"y": y[:, 20:].ravel(), "x": x[:, 20:].ravel(), "g": g, "t": t}


def panel(model, spec="y ~ x", **options):
    return fit("panel", spec, model=model, id="g", time="t", **options)


SLOPE, INTERCEPT = covers("x", 0.5), covers("Intercept", 1)
RELATED, SQUARE = static(related=1), static(period=0.7, periods=None)
INSTRUMENTED = "y ~ 1 | x ~ z"
LAGGED = "y ~ L(y) + x"
DYNAMIC = [covers("L(y,1)", 0.4), *sizes("hansen", "ar2")]

STUDIES = [
    Study("fe", RELATED, 600, panel("fe"), SLOPE),
    Study("fe time", static(unit=0, period=1), 600, panel("fe", effects="time"), SLOPE),
    Study("fe twoway, cluster", SQUARE, 2000, panel("fe", effects="twoway", cluster="g"), SLOPE),
    Study("fe, no effects", static(unit=0), 600, panel("fe"), size("effects")),
    Study("fe instrumented", static(related=1, confounded=1), 1000, panel("fe", INSTRUMENTED), SLOPE),
    Study("fd, cluster", RELATED, 1000, panel("fd", cluster="g"), SLOPE),
    Study("between", static(), 1000, panel("between"), SLOPE),
    Study("pooled, no effects", static(unit=0), 600, panel("pooled"), SLOPE, size("breusch_pagan")),
    Study("re", static(), 1000, panel("re"), SLOPE, INTERCEPT, centred_fit("sigma_u", 1), size("hausman")),
    Study(
        "re twoway",
        SQUARE,
        2000,
        panel("re", effects="twoway"),
        SLOPE,
        INTERCEPT,
        centred_fit("sigma_u", 1),
        centred_fit("sigma_t", 0.7),
        size("hausman"),
    ),
    Study(
        "re twoway, no effects",
        static(unit=0, periods=None),
        2000,
        panel("re", effects="twoway"),
        size("breusch_pagan"),
    ),
    Study("re, cluster", static(), 1000, panel("re", cluster="g"), SLOPE, INTERCEPT),
    Study(
        "re bootstrap",
        static(),
        1000,
        panel("re", bootstrap=39, level=exact_level(39)),
        *bootstrap_covers("x", 0.5),
        runs=200,
    ),
    Study("re instrumented", static(confounded=1), 1000, panel("re", INSTRUMENTED), SLOPE, INTERCEPT),
    Study("cre, cluster", static(), 1000, panel("cre", cluster="g"), SLOPE, size("mundlak")),
    Study("anderson-hsiao", dynamic, 3000, panel("anderson-hsiao", LAGGED), DYNAMIC[0]),
    *(
        Study(f"{model}, {label}", dynamic, 3000, panel(model, LAGGED, **options), *DYNAMIC)
        for model, label, options in [
            ("arellano-bond", "one step", {}),
            ("arellano-bond", "two steps, twoway", {"steps": 2, "effects": "twoway"}),
            ("blundell-bond", "one step, collapsed", {"collapse": True}),
            ("blundell-bond", "two steps", {"steps": 2}),
        ]
    ),
]
