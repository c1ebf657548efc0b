"""`econcli mlogit`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from econcli.commands.likelihood.mlogit.cases import Cases
from econcli.commands.likelihood.mlogit.design import ChoiceDesign, ChoiceProblem, Nests, choice_terms
from econcli.commands.likelihood.mlogit.margins import choice_margins
from econcli.commands.likelihood.shared import categories
from econcli.commands.likelihood.shared.driver import Estimation, Null, estimate, likelihood_scheme, lr_test
from econcli.commands.likelihood.shared.equations import check_has_terms
from econcli.commands.shared.command import command
from econcli.commands.shared.fitted import fitted_table
from econcli.commands.shared.inference import needs_time
from econcli.data.dataset import Dataset
from econcli.data.layout import NO_COLUMNS
from econcli.errors import DataError, EstimationError, UsageError, listing, suggest
from econcli.inference.hypotheses import chi2_test, hausman_statistic
from econcli.inference.scores import Scheme
from econcli.models.likelihood.shared.base import Fit
from econcli.models.likelihood.shared.covariance import covariance_of
from econcli.models.likelihood.shared.search import maximum, supremum
from econcli.notices import warn
from econcli.numerics.arrays import Matrix
from econcli.options.mlogit import MlogitOptions
from econcli.result import Result, Table, Test
from econcli.spec.names import column_list
from econcli.spec.terms import Formula, Terms
from econcli.spec.tree import Name


@command(MlogitOptions)
def mlogit(dataset: Dataset, spec: str, options: MlogitOptions) -> Result:
    formula, scheme, keys = dataset.formula(spec), likelihood_scheme(options), long_keys(options)
    listed = _listed_nests(options)
    left_out = [] if options.iia is None else categories.listed_levels(options.iia, "--iia")
    cases, design = _cases(dataset, formula, keys, options)
    levels = design.alternatives
    base = 0 if options.base is None else _position(options.base, levels, "--base")
    nests = Nests.of(_members(listed, levels), levels, options.shared_lambda, design.attributes.names)
    without = _check_left_out([_position(name, levels, "--iia") for name in left_out], base, levels)
    problem = ChoiceProblem.of(cases, design, base, needs_time(cases.heads, scheme))
    likelihood, tests = problem.likelihood, {}
    if nests.nests:
        plain = maximum(likelihood, options.max_iter)
        likelihood = likelihood.nested(nests.nests, nests.names, plain.point)
    estimation = estimate(likelihood, options, scheme, problem.omitted)
    if nests.nests:
        tests["lr_nests"] = lr_test(estimation.unrestricted.loglik, plain.loglik, len(nests.names), "every lambda is 1")
        _warn_above_one(estimation, nests)
    if without:
        tests["iia"] = _iia_test(problem, estimation.unrestricted, without, options.max_iter)
    point, rows = estimation.fit.point, likelihood.rows.held("mlogit")
    accuracy, table = categories.classification(rows, lambda b: likelihood.choices(b, point).probabilities, levels)
    model: dict[str, Any] = {
        "method": "ml",
        "outcome": formula.outcome.name,
        "categories": levels,
        "base": levels[base],
    }
    model |= {"event": cases.event} if keys else {}
    model |= {"nests": nests.members} if nests.nests else {}
    margins = choice_margins(problem, nests, estimation, options.margins, dataset.columns, keys and keys[1])
    result = estimation.result(
        "Nested logit" if nests.nests else "Conditional logit" if keys else "Multinomial logit",
        _null(problem, len(nests.names)),
        model=model,
        sample=cases.sample.summary() | {"n": round(cases.heads.n)},
        fit={"accuracy": accuracy} | ({"n_rows": round(cases.sample.n)} if keys else {}),
        tests=tests,
        tables={"margins": margins, "classification": table},
    )
    result.predictions = lambda: _predictions(
        cases, rows.collect(lambda block: likelihood.choices(block, point).probabilities.T).T
    )
    return result


def long_keys(options: MlogitOptions) -> tuple[Name, Name] | None:
    """The columns of `--case` and `--alternative`, if the data are long."""
    if options.case is None and options.alternative is None:
        return None
    keys = (column_list(options.case), column_list(options.alternative))
    if any(len(names) != 1 for names in keys) or keys[0] == keys[1]:
        hint = "--case says whose choice a row belongs to, and --alternative what the row offers"
        raise UsageError("bad_option", "long data need one column for --case and another for --alternative", hint)
    return keys[0][0], keys[1][0]


def _listed_nests(options: MlogitOptions) -> dict[str, list[str]]:
    if options.nests is None:
        return {}
    nests: dict[str, list[str]] = {}
    hint = "write --nests 'public=train,bus; private=car,bike'"
    for part in filter(str.strip, categories.split_outside_quotes(options.nests, ";")):
        name, _, members = (text.strip() for text in part.partition("="))
        if not name or not members or name in nests:
            raise UsageError("bad_option", f"--nests needs a name of its own and members in '{part.strip()}'", hint)
        nests[name] = categories.listed_levels(members, "--nests")
    if all(len(members) < 2 for members in nests.values()):
        raise UsageError("bad_option", "--nests has no nest of two or more alternatives", hint)
    return nests


def _members(listed: dict[str, list[str]], levels: Sequence[str]) -> dict[str, list[str]]:
    nests = {name: [levels[_position(one, levels, "--nests")] for one in some] for name, some in listed.items()}
    members = [member for some in nests.values() for member in some]
    if twice := [level for level in levels if members.count(level) > 1]:
        raise UsageError("bad_option", f"--nests lists {listing(twice)} twice", "put each alternative in one nest")
    if any(len(some) == len(levels) for some in nests.values()):
        message = "one nest holds every alternative, so its lambda cannot be told from the scale of the coefficients"
        raise EstimationError("not_identified", message, "leave an alternative out of it")
    return nests


def _position(name: str, levels: Sequence[str], flag: str) -> int:
    if (position := categories.position_of(name, levels)) is None:
        message = f"{flag} names '{name}', which is no alternative in the sample"
        raise DataError("unknown_level", message, suggest(name, levels, "alternatives"))
    return position


def _cases(
    dataset: Dataset, formula: Formula, keys: tuple[Name, Name] | None, options: MlogitOptions
) -> tuple[Cases, ChoiceDesign]:
    attributes, own = choice_terms(dataset, formula, options)
    if not attributes.terms:
        check_has_terms(own, "the formula")
    cases = Cases.long(dataset, formula, own, *keys) if keys else Cases.wide(dataset, formula)
    sample = cases.sample
    for variable in own.variables if keys else ():
        factor = variable.categorical or sample.is_text(variable.expr)
        values = sample.factor(variable).codes if factor else sample.vector(variable.expr)
        assert keys is not None
        cases.refuse_varying(values, f"'{variable.name}'", keys[0], "move it from --case-vars to the formula")
    return cases, ChoiceDesign(sample.layout(attributes).without_intercept(), sample.layout(own), cases.alternatives)


def _null(problem: ChoiceProblem, lambdas: int) -> Null:
    cases, design, names = problem.cases, problem.design, problem.likelihood.names
    constants = design._replace(attributes=NO_COLUMNS, own=cases.sample.layout(Terms()))
    totals = np.bincount(cases.chosen, cases.heads.weights, len(design.alternatives))
    if cases.available.all():
        loglik = categories.null_loglik(totals[totals > 0] * (cases.heads.n / totals.sum()))
    else:
        loglik = supremum(ChoiceProblem.of(cases, constants, problem.base).likelihood)
    intercepts = set(constants.names) - {constants.names[problem.base]}
    if not intercepts <= set(names):
        return Null(loglik)
    slopes = [position for position, name in enumerate(names) if name not in intercepts]
    return Null(loglik, slopes, range(len(names), len(names) + lambdas))


def _warn_above_one(estimation: Estimation, nests: Nests) -> None:
    values = estimation.estimates.values[-len(nests.names) :]
    if above := [name for name, value in zip(nests.names, values, strict=True) if value > 1]:
        warn("lambda_above_one", f"{listing(above)} exceeds 1, which utility maximisation allows only for some data")


def _check_left_out(without: list[int], base: int, levels: Sequence[str]) -> list[int]:
    if base in without:
        raise UsageError("bad_option", f"--iia cannot leave out the base, '{levels[base]}'", "choose another --base")
    if without and len(levels) - len(set(without)) < 2:
        raise UsageError("bad_option", "--iia must leave two alternatives or more", "name fewer")
    return without


def _iia_test(problem: ChoiceProblem, full: Fit, without: Sequence[int], max_steps: int | None) -> Test:
    """Hausman and McFadden (1984)."""
    null = "the odds of two alternatives do not depend on the others"
    try:
        subset = maximum(problem.without(without).likelihood, max_steps)
    except (DataError, EstimationError) as error:
        raise error.within("in the refit for --iia, ") from error
    shared = [list(full.likelihood.names).index(name) for name in subset.likelihood.names]
    # In the refit's whitened columns, where the difference is as well conditioned as it can be.
    whitened: Matrix = np.asarray(np.linalg.inv(subset.likelihood.basis))
    wide, narrow = covariance_of(subset, Scheme()), covariance_of(full, Scheme()).select(shared)
    gaps = whitened @ (subset.coefficients - full.coefficients[shared])
    statistic = hausman_statistic(gaps, wide.transformed(whitened).matrix, narrow.transformed(whitened).matrix)
    if np.isnan(statistic):
        warn("singular_test", "iia is undefined: leaving those alternatives out does not change every variance")
        return chi2_test(np.nan, len(shared), null)
    if statistic < 0:
        warn("negative_statistic", "the iia statistic is negative, which is no evidence against independence")
    return chi2_test(max(statistic, 0.0), len(shared), null) | {"statistic": statistic}


def _predictions(cases: Cases, probabilities: Matrix) -> Table:
    if cases.event is None:
        return categories.level_predictions(cases.sample.row_numbers, probabilities, cases.chosen, cases.alternatives)
    fitted, observed = np.zeros((2, cases.sample.size))
    fitted[cases.slots[cases.available]], observed[cases.head_rows] = probabilities[cases.available], 1.0
    return fitted_table(cases.sample.row_numbers, observed, fitted)
