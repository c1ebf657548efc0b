"""`duration --model km`."""

import numpy as np

from econcli.commands.likelihood.duration.spells import Spells
from econcli.commands.likelihood.shared.categories import MAX_LEVELS
from econcli.data.sample import Sample
from econcli.errors import DataError
from econcli.inference.hypotheses import chi2_test
from econcli.memory import check_fits
from econcli.models.likelihood.survival import LifeTable, median_and_mean
from econcli.notices import warn
from econcli.numerics.distributions import critical_value
from econcli.numerics.groups import Groups
from econcli.result import Result, Table, Test
from econcli.spec.terms import Formula


def kaplan_meier(spells: Spells, level: float) -> Result:
    sample = spells.sample
    groups, names = _groups(sample, spells.formula)
    time = sample.vector(spells.formula.outcome.expr)
    if sample.size * groups.size > 1 << 22:
        check_fits(4 * len(np.unique(time)) * groups.size, "a count for each group and time", "use --by, or round")
    table = LifeTable.of(time, sample.vector(spells.ended) > 0, sample.vector(spells.entry), groups, sample.counts)
    curves = [table.curve(group, float(critical_value(level, None))) for group in range(groups.size)]
    survival: Table = {"group": [name for name, curve in zip(names, curves, strict=True) for _ in curve["time"]]}
    survival |= {key: np.concatenate([curve[key] for curve in curves]) for key in curves[0]}
    medians, means = np.transpose([median_and_mean(curve) for curve in curves])
    if np.isnan(survival["std_error"]).any():
        warn("undefined", "where survival is 0 or 1, it has no standard error or limits")
    if np.isnan(medians).any():
        warn("undefined", "a median is undefined, since that curve stays above one half")
    sizes, events = groups.sums(sample.counts).astype(np.int64), table.events.sum(axis=1).astype(np.int64)
    return Result(
        "Kaplan-Meier survival",
        model=spells.model | {"interval": "log-log", "level": level},
        sample=sample.summary(),
        fit=spells.fit,
        tests={"logrank": _log_rank(table)} if groups.size > 1 else {},
        tables={
            "summary": {"group": names, "n": sizes, "events": events, "median": medians, "mean": means},
            "survival": survival,
        },
    )


def _groups(sample: Sample, formula: Formula) -> tuple[Groups, list[str]]:
    if not formula.regressors.terms:
        return Groups(np.zeros(sample.size, dtype=np.intp), 1), ["all"]
    (term,) = formula.regressors.terms
    if (groups := sample.groups(term)).size > MAX_LEVELS:
        message = f"'{term[0].name}' makes {groups.size:,} groups, and --model km takes up to {MAX_LEVELS}"
        raise DataError("too_many_levels", message, "group its values with --let, or use --model cox")
    return groups, sample.levels(term)


def _log_rank(table: LifeTable) -> Test:
    statistic, df = table.log_rank()
    if df < len(table.events) - 1:
        what = f"has only {df} degrees of freedom" if df else "is undefined"
        warn("singular_test", f"logrank {what}: some groups are never at risk together when a spell ends")
    return chi2_test(statistic if df else np.nan, df or len(table.events) - 1, "survival is the same in all groups")
