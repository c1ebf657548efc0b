"""Every model command at two sizes, ten times apart. Linear cost shows as a ratio of ten at most."""

from tests.benchmarks.features import on
from tests.benchmarks.timing import compare, data, header, row

PANEL = "panel 'y ~ x' --id id --time t"
LINES = {
    ("survey", 100_000): [
        "describe",
        "ols 'y ~ x1 + x2' --vcov hc3",
        "ols 'y ~ x1 + x2 | industry' --cluster state --vcov cr2",
        "iv 'q ~ x1 | p ~ z1 + z2' --vcov robust",
        "gmm 'q ~ x1 | p ~ z1 + z2'",
        "system 'y ~ x1; q ~ x2 + z1'",
        "nls 'spell ~ exp({a} + {b}*x1)'",
        "shrink 'y ~ x1 + x2 + z1 + z2'",
        "bayes 'y ~ x1 + x2' --method gibbs",
        "pca 'y + x1 + x2 + p'",
        "probit 'works ~ x1 + z1' --margins average",
        "logit 'works ~ x1 + z1'",
        "cloglog 'works ~ x1 + z1'",
        "tobit 'hours ~ x1 + x2'",
        "twopart 'hours ~ x1 + x2'",
        "heckman 'y ~ x1 + x2' --select 'works ~ x1 + z1'",
        "ordered 'grade ~ x1 + x2'",
        "mlogit 'grade ~ x1 + x2'",
        "poisson 'visits ~ x1 + x2'",
        "negbin 'visits ~ x1 + x2'",
        "negbin 'visits ~ x1 + x2' --inflate 1",
        "duration 'spell ~ x1 + x2' --event ended --model cox",
        "duration 'spell ~ x1 + x2' --event ended --model weibull",
        "duration 'spell ~ works' --event ended --model km",
        "mle 'log(normpdf((y - {a} - {b}*x1)/{s})/{s})' --start s=1",
    ],
    ("panel", 100_000): [
        PANEL,
        f"{PANEL} --model re --effects twoway",
        "panel 'y ~ L(y) + x' --id id --time t --model blundell-bond --steps 2",
        "lp 'y ~ x | id' --id id --time t --horizons 4",
    ],
    ("series", 20_000): [
        "arma y --order 2,2",
        "garch r",
        "var 'v1 + v2 + v3' --irf 12",
        "vecm 'a + b' --rank 1",
        "coint 'a + b'",
        "unitroot a",
        "acf y",
        "statespace a",
        "dm 'v1 + v2'",
    ],
}


def run(runs, only):
    faults = []
    header("command", "rows", "seconds", "seconds at 10 times", "time grows", "memory grows")
    for (kind, rows), lines in LINES.items():
        for line in (line for line in lines if only in line):
            timings = compare({size: on(data(kind, size), line) for size in (rows, 10 * rows)}, runs)
            if len(timings) < 2:
                faults.append(f"{line}: econcli failed")
                continue
            small, large = timings.values()
            growth = (large.seconds / small.seconds, large.megabytes / small.megabytes)
            row("`" + line.replace("|", r"\|") + "`", f"{rows:,}", small.seconds, large.seconds, *growth)
    return faults
