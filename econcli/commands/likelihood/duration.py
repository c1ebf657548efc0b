"""`econcli duration`."""

from typing import Any, NamedTuple

import numpy as np

from econcli.commands.likelihood.shared.categories import MAX_LEVELS
from econcli.commands.likelihood.shared.driver import Null, check_size, estimate, likelihood_scheme
from econcli.commands.likelihood.shared.equations import IndexProblem, Regressors, check_has_terms, check_residuals
from econcli.commands.shared.command import command
from econcli.commands.shared.inference import needs_time
from econcli.data.dataset import Dataset
from econcli.data.layout import Layout
from econcli.data.memory import check_fits
from econcli.data.sample import Sample
from econcli.errors import DataError, UsageError, counted
from econcli.inference.hypotheses import chi2_test
from econcli.inference.scores import Scheme
from econcli.models.likelihood.accelerated import Accelerated
from econcli.models.likelihood.cox import Cox
from econcli.models.likelihood.survival import LifeTable, median_and_mean
from econcli.notices import warn
from econcli.numerics.distributions import critical_value
from econcli.numerics.groups import Groups
from econcli.options.duration import DurationOptions
from econcli.result import Result, Table, Test
from econcli.spec.parser import parse_expression
from econcli.spec.terms import Formula
from econcli.spec.tree import Call, Expr, Number

TITLES = {"exponential": "Exponential", "weibull": "Weibull", "lognormal": "Log-normal", "loglogistic": "Log-logistic"}
NOT_FOR_CURVES = (
    *("weights", "vcov", "cluster", "cluster_df", "hac_lags", "kernel", "bootstrap", "bootstrap_type", "seed"),
    *("test", "derive", "restrict", "exponentiate", "max_iter"),
)


class _Spells(NamedTuple):
    sample: Sample
    formula: Formula
    ended: Expr
    entry: Expr
    model: dict[str, Any]
    """For the result."""

    @property
    def extra(self) -> Layout:
        """The columns that follow the terms in a block."""
        return Layout.of_values(self.ended, self.entry)

    @property
    def fit(self) -> dict[str, float]:
        ended, counts = self.sample.vector(self.ended), self.sample.counts
        return {"n_events": round(float(ended.sum() if counts is None else counts @ ended))}


@command(DurationOptions)
def duration(dataset: Dataset, spec: str, options: DurationOptions) -> Result:
    formula = dataset.formula(spec)
    kind = options.model or ("cox" if formula.regressors.terms else "km")
    _check(kind, formula, options)
    scheme = likelihood_scheme(options)
    spells = _spells(dataset, formula, kind, options)
    if kind == "km":
        return _kaplan_meier(spells, options.level)
    if not spells.fit["n_events"]:
        raise DataError(
            "no_events", "every spell of the sample is censored", "check --event, which marks those that ended"
        )
    return _cox(spells, options, scheme) if kind == "cox" else _accelerated(spells, kind, options, scheme)


def _check(kind: str, formula: Formula, options: DurationOptions) -> None:
    terms = formula.regressors.terms
    if kind != "cox":
        options.refuse("ties", where=f"with --model {kind}")
    if kind == "km":
        options.refuse(*NOT_FOR_CURVES, where="with --model km, which has no coefficients")
        if sum(map(len, terms)) > 1:
            hint = "write 'time ~ 1' or 'time ~ group', add --by, or use --model cox"
            raise UsageError("not_offered", "--model km takes one grouping column at most", hint)
    elif kind == "cox" and not terms:
        raise UsageError("no_terms", "--model cox needs a term, since it has no intercept", "use --model km")
    else:
        check_has_terms(formula.regressors, "the formula")


def _spells(dataset: Dataset, formula: Formula, kind: str, options: DurationOptions) -> _Spells:
    event, entry = (None if text is None else parse_expression(text) for text in (options.event, options.entry))
    sample = dataset.sample(formula, event, entry)
    if event is not None and sample.is_text(event):
        hint = f"say which value ends a spell, as in --event \"{event.text} == '{sample.levels(event)[-1]}'\""
        raise UsageError("not_numeric", f"--event needs true or false, and '{event.text}' is text", hint)
    entry = entry or Number(0)
    times, entries = sample.vector(formula.outcome.expr), sample.vector(entry)
    faults = {f"'{formula.outcome.name}' is not after {options.entry or 0}, the entry time,": times <= entries}
    if kind != "cox":
        faults[f"the entry time '{options.entry}' is negative"] = entries < 0
    for fault, where in faults.items():
        if where.any():
            message = f"{fault} in {counted(where.sum(), 'row')}, first in row {sample.row_numbers[where].min():,}"
            raise DataError("bad_duration", message, "correct those rows, or leave them out with --filter")
    model = {"method": kind, "outcome": formula.outcome.name}
    model |= {key: text.strip() for key, text in (("event", options.event), ("entry", options.entry)) if text}
    return _Spells(sample, formula, Number(1) if event is None else Call("!=", event, Number(0)), entry, model)


def _accelerated(spells: _Spells, law: str, options: DurationOptions, scheme: Scheme) -> Result:
    sample, outcome = spells.sample, spells.formula.outcome
    model, y = Accelerated(law), Call("log", outcome.expr)
    regressors = Regressors.of(sample, y, sample.layout(spells.formula.regressors))
    if model.auxiliary:
        check_residuals(regressors.equation, outcome)
    problem = IndexProblem.of(model, sample, y, [regressors], scheme, extra=spells.extra)
    estimation = estimate(problem.likelihood, options, scheme, problem.omitted)
    result = estimation.result(
        f"{TITLES[law]} durations, accelerated time",
        problem.null(),
        model=spells.model | {"form": "accelerated time", "loglik": "of the time, not of its log"},
        sample=sample.summary(),
        fit=spells.fit,
    )

    def predictions() -> Table:
        table = problem.predictions(estimation, "median", outcome.expr)
        return table | {"residual": np.where(sample.vector(spells.ended) > 0, table["residual"], np.nan)}

    result.predictions = predictions
    return result


def _cox(spells: _Spells, options: DurationOptions, scheme: Scheme) -> Result:
    sample, time, ties = spells.sample, spells.formula.outcome.expr, options.ties or "efron"
    if ties == "efron":
        check_fits(8 * spells.fit["n_events"], "Efron's rule for this many events", "use --ties breslow")

    def likelihood_of(columns: Layout) -> tuple[Layout, Cox]:
        layout, equation, _ = Regressors.of(sample, Number(0), columns)
        if not layout.slopes:
            message = "no term differs among the rows that are at risk together"
            raise DataError("no_terms", message, "check the formula and the sample, or use --model km")
        check_size(sample.n, len(layout.slopes))
        rows = sample.rows(time, layout.beside(spells.extra), timed=needs_time(sample, scheme))
        return layout, Cox(equation, rows, sample.n, ties == "efron")

    whole = sample.layout(spells.formula.regressors._replace(intercept=True))
    layout, likelihood = likelihood_of(whole)
    if len(kept := likelihood.identified()) < len(layout.slopes):
        layout, likelihood = likelihood_of(layout.select([0, *(position + 1 for position in kept)]))
    estimation = estimate(likelihood, options, scheme, [name for name in whole.names if name not in layout.names])
    result = estimation.result(
        "Cox proportional hazards",
        Null(likelihood.local(likelihood.start()).value, range(len(layout.slopes))),
        model=spells.model | {"ties": ties, "loglik": "partial"},
        sample=sample.summary(),
        fit=spells.fit,
    )
    result.predictions = np.errstate(all="ignore")(
        lambda: {
            "row": sample.row_numbers,
            "fitted": np.exp(sample.matrix(layout.without_intercept()) @ estimation.estimates.values),
            "residual": likelihood.martingale_residuals(estimation.fit.point),
        }
    )
    return result


def _kaplan_meier(spells: _Spells, level: float) -> Result:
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
