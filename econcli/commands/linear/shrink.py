"""`econcli shrink`."""

import numpy as np

from econcli.commands.linear.shared.equation import check_outcome_varies, total_squares
from econcli.commands.shared.command import command
from econcli.commands.shared.criteria import criteria, gaussian_loglik
from econcli.commands.shared.estimates import coefficients_of, warn_omitted
from econcli.commands.shared.fitted import prediction_table
from econcli.data.dataset import Dataset
from econcli.data.layout import Layout
from econcli.data.observations import constant_outcome
from econcli.errors import DataError, EstimationError, UsageError, counted, listing
from econcli.memory import check_fits
from econcli.models.linear.james_stein import james_stein
from econcli.models.linear.regression import Regressions
from econcli.models.linear.shrinkage import STEPS, Penalised, cross_validate, factor_of, fold_factors
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import MemoryRows
from econcli.numerics.least_squares import independent_columns
from econcli.options.shrink import VALIDATING, ShrinkOptions
from econcli.result import Result, Table
from econcli.spec.terms import Variable

TITLES = {"lasso": "Lasso", "ridge": "Ridge regression", "elastic-net": "Elastic net"}


@command(ShrinkOptions)
def shrink(dataset: Dataset, spec: str, options: ShrinkOptions) -> Result:
    formula = dataset.formula(spec)
    if not formula.regressors.intercept:
        raise UsageError("not_offered", "shrink always fits an intercept, which is not penalised", "remove '- 1'")
    if not formula.regressors.terms:
        raise UsageError("no_terms", "the formula has no slopes to shrink", "add terms: 'y ~ x1 + x2'")
    sample = dataset.sample(formula)
    layout = sample.layout(formula.regressors)
    rows = sample.rows(formula.outcome.expr, layout)
    result = (_james_stein if options.method == "james-stein" else _penalised)(rows, formula.outcome, layout, options)
    result.model = {"method": options.method, "outcome": formula.outcome.name, **result.model}
    result.sample = sample.summary()
    values = np.array(
        [result.coefficients[name]["estimate"] if name in result.coefficients else 0 for name in layout.names]
    )

    def predictions() -> Table:
        residuals = rows.collect(lambda block: block.y - block.x @ values)
        return prediction_table(sample.row_numbers, sample.vector(formula.outcome.expr), residuals)

    result.predictions = predictions
    return result


def _penalised(rows: MemoryRows, outcome: Variable, layout: Layout, options: ShrinkOptions) -> Result:
    l1_ratio = {"lasso": 1.0, "ridge": 0.0}.get(options.method, 0.5 if options.l1_ratio is None else options.l1_ratio)
    rule, standardize = "cv" if options.lambda_ is None else options.lambda_, not options.no_standardize
    folds = _folds(rows, options.folds or 10) if rule in VALIDATING else []
    problem = Penalised(np.vstack(folds) if folds else factor_of(rows), l1_ratio, standardize)
    _check_variation(problem, outcome, layout)
    penalties = problem.penalties()
    slopes = problem.path(penalties)
    measures = _measures(problem, slopes, penalties)
    path = {"step": np.arange(1, STEPS + 1)} | {
        key: measures[key] for key in ("lambda", "df", "n_nonzero", "aic", "bic")
    }
    if folds:
        path["cv_mse"], path["cv_se"] = cross_validate(folds, penalties, l1_ratio, standardize)
    if isinstance(rule, str):
        step = _chosen_step(path, rule)
        penalty, chosen = float(penalties[step]), slopes[step : step + 1]
    else:
        penalty, chosen = rule, _at_penalty(problem, rule, slopes[penalties >= rule])
    if rule in ("aic", "bic") and len(layout.columns) >= rows.size:
        warn("saturated", f"with as many terms as rows, {rule} favours an exact fit; --lambda cv is the safer rule")
    if l1_ratio == 1 and problem.net.has_rivals(chosen[0], penalty):
        warn("not_unique", "some columns are collinear, so other coefficients give the same fit and penalty")
    return Result(
        TITLES[options.method],
        model={
            "l1_ratio": l1_ratio,
            "standardized": standardize,
            "lambda_rule": rule if isinstance(rule, str) else "given",
            **({"folds": len(folds)} if folds else {}),
        },
        coefficients=coefficients_of({"term": layout.names, "estimate": problem.coefficients(chosen)[0]}),
        fit={key: column.item() for key, column in _measures(problem, chosen, np.array([penalty])).items()},
        tables={
            "path": path,
            "coefficient_path": {
                "step": np.repeat(path["step"], len(layout.names)),
                "term": layout.names * STEPS,
                "estimate": problem.coefficients(slopes).ravel(),
            },
        },
    )


def _folds(rows: MemoryRows, count: int) -> list[Matrix]:
    if count > rows.size:
        message = f"{counted(rows.size, 'row')} cannot be split into {count} folds"
        raise DataError("too_few_rows", message, "use fewer --folds, or give --lambda a value")
    cells = min(rows.size, count * rows.width) * rows.width
    check_fits(cells, f"cross-validating {rows.width:,} terms in {count} folds", "use fewer --folds")
    return fold_factors(rows, count)


def _check_variation(problem: Penalised, outcome: Variable, layout: Layout) -> None:
    if not problem.varies[-1]:
        raise constant_outcome(outcome)
    constant = np.array(layout.names[1:])[~problem.varies[:-1]]
    if len(constant) == len(layout.slopes):
        raise DataError("no_terms", "every term is the same in all rows of the sample", "check the terms and --filter")
    if len(constant):
        warn("constant_term", f"the coefficient is zero for {listing(constant)}, which is the same in every row")


def _measures(problem: Penalised, slopes: Matrix, penalties: Vector) -> Table:
    n, rss, df = problem.n, problem.rss(slopes), problem.df(slopes, penalties)
    found = [criteria(gaussian_loglik(own, n), count + 2, n) for own, count in zip(np.log(rss / n), df, strict=True)]
    return {
        "lambda": penalties,
        "n_nonzero": np.count_nonzero(slopes, axis=1),
        "df": df,
        "rss": rss,
        "r2": 1 - rss / problem.rss(np.zeros_like(slopes[:1])),
        **{key: np.array([each[key] for each in found]) for key in ("aic", "bic")},
    }


def _chosen_step(path: Table, rule: str) -> int:
    """Penalties fall along the path, so the first of equals is the largest."""
    losses = path["cv_mse" if rule in VALIDATING else rule]
    best = int(np.argmin(losses))
    return int(np.argmax(losses <= losses[best] + path["cv_se"][best])) if rule == "cv-1se" else best


def _at_penalty(problem: Penalised, penalty: float, earlier: Matrix) -> Matrix:
    """`earlier` are the fits at the larger penalties of the path."""
    if penalty > 0:
        return problem.net.path([penalty], problem.l1_ratio, earlier[-1] if len(earlier) else None)
    if len(independent_columns(problem.net.z)) < problem.varies[:-1].sum():
        message = "without a penalty the coefficients are not identified, since the terms are collinear"
        raise EstimationError("not_identified", message, "give --lambda a positive value, or use 'econcli ols'")
    return problem.net.path([0.0], 0.0)


def _james_stein(rows: MemoryRows, outcome: Variable, layout: Layout, options: ShrinkOptions) -> Result:
    regressions = Regressions.of(rows)
    check_outcome_varies(regressions, outcome, intercept=True)
    kept = regressions.independent()
    if len(kept) < 4:
        refusal = UsageError if len(layout.columns) < 4 and not layout.levels else DataError
        message = f"James-Stein needs at least 3 slopes, and the model has {len(kept) - 1}"
        raise refusal("too_few_terms", message, "add terms, or use --method ridge")
    if options.sigma is None and len(kept) >= rows.size:
        message = f"with {counted(rows.size, 'row')}, no degrees of freedom are left to estimate the errors' deviation"
        raise DataError("too_few_rows", message, "give it with --sigma, or use fewer terms")
    values, shrinkage, sigma, rss = james_stein(regressions, kept, options.sigma)
    warn_omitted(layout.others(kept))
    return Result(
        "James-Stein shrinkage",
        model={"sigma": "estimated" if options.sigma is None else "given"},
        coefficients=coefficients_of({"term": layout.select(kept).names, "estimate": values}),
        omitted=layout.others(kept),
        fit={"shrinkage": shrinkage, "sigma": sigma, "rss": rss, "r2": 1 - rss / total_squares(regressions, True)},
    )
