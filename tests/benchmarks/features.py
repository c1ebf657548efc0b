"""Other shapes of data beside their floor, and costly options beside the plain command."""

import shlex

from tests.benchmarks.timing import compare, data, econcli, floor, header, row

EFFECTS = "ols 'y ~ x1 + x2 | worker + firm + year' --cluster firm"
CASES = {
    "Parquet input": (("regression", 5_000_000, "parquet"), "ols 'y ~ . - works' --vcov hc1", None),
    "text identifiers": (("named-employment", 5_000_000), EFFECTS, None),
    "100 regressors": (("wide", 500_000), "ols 'y ~ . - works' --vcov hc1", None),
    "a factor of 200 levels": (("survey", 1_000_000), "ols 'y ~ x1 + x2 + C(industry)' --vcov hc1", None),
    "weights": (("regression", 5_000_000), "ols 'y ~ . - works' --weights 'abs(x1) + 1' --vcov hc1", None),
    "9,999 wild draws, 50 clusters": (
        ("survey", 100_000),
        "ols 'y ~ x1 + x2' --cluster state --bootstrap 9999 --bootstrap-type wild",
        "ols 'y ~ x1 + x2' --cluster state",
    ),
    "--by 1,000 groups": (("survey", 200_000), "ols 'y ~ x1 + x2' --by group", "ols 'y ~ x1 + x2'"),
}


def on(path, line):
    command, *rest = shlex.split(line)
    return econcli(command, path, *rest)


def run(runs, only):
    faults = []
    header("case", "rows", "seconds", "time", "memory", "as a multiple of")
    for name, (source, line, plain) in CASES.items():
        if only not in name:
            continue
        path = data(*source)
        timings = compare({"base": on(path, plain) if plain else floor(path), "ours": on(path, line)}, runs)
        if len(timings) < 2:
            faults.append(f"{name}: econcli failed")
            continue
        base, ours = timings.values()
        against = "the plain command" if plain else "the floor"
        row(name, f"{source[1]:,}", ours.seconds, ours.seconds / base.seconds, ours.megabytes / base.megabytes, against)
    return faults
