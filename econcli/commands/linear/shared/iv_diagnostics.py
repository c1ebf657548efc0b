"""The tests and tables of every instrumental-variables fit, whatever its estimator. They take at most one pass."""

import math
from typing import NamedTuple

import numpy as np

from econcli.errors import listing
from econcli.inference.covariance import Covariance
from econcli.inference.hypotheses import WEAK_F, chi2_test, wald_test
from econcli.inference.intervals import inference_columns
from econcli.inference.scores import Scheme
from econcli.models.linear.iv.anderson_rubin import accepted_values
from econcli.models.linear.iv.auxiliary import Auxiliaries, Auxiliary
from econcli.models.linear.iv.estimators import ReducedForm, Roles, first_stage_df, two_stage
from econcli.models.linear.regression import EXACT, LinearFit, Regressions
from econcli.notices import collecting, warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.least_squares import solve
from econcli.result import Table, Test, table_of

VALID = "the instruments are valid"


class Diagnostics(NamedTuple):
    """Parts of a result."""

    fit: dict[str, float]
    tests: dict[str, Test]
    tables: dict[str, Table]


def iv_diagnostics(regressions: Regressions, roles: Roles, scheme: Scheme, level: float) -> Diagnostics:
    """For roles that `models.linear.iv.estimators.identified` returned."""
    with collecting() as notices:
        found = _diagnostics(regressions, roles, scheme, level)
    for code, message in notices:
        warn(code, f"in a regression behind the instruments' tests, {message}" if code == "vcov_not_psd" else message)
    return found


def _diagnostics(regressions: Regressions, roles: Roles, scheme: Scheme, level: float) -> Diagnostics:
    form = ReducedForm.of(regressions, roles)
    auxiliaries = Auxiliaries(regressions, _auxiliary_regressions(regressions, roles, form, scheme), scheme)
    stages = [auxiliaries.estimates(f"stage {j}") for j in range(len(roles.endogenous))]
    strengths = [instrument_test(roles, term, *stage) for term, stage in zip(roles.endogenous, stages, strict=True)]
    ratio = form.without_outcome().least_ratio()
    found = Diagnostics({"cragg_donald": ratio * first_stage_df(regressions, roles) / len(roles.excluded)}, {}, {})
    found.tables["first_stage"] = _first_stages(roles, stages, level)
    found.tables["instrument_strength"] = _strength(roles, form, strengths, first_stage_df(regressions, roles))
    if len(roles.endogenous) == 1:
        found.tests["first_stage"] = strengths[0]
    controls = len(_unexplained_terms(regressions, roles))
    if controls < len(roles.endogenous):
        terms = f"{'a combination of ' if controls else ''}{listing(roles.named(roles.endogenous))}"
        warn("perfect_first_stage", f"the instruments explain {terms} exactly, so the fit treats that as exogenous")
    if "wu_hausman" in auxiliaries.parts:
        null = "the instrumented terms are exogenous"
        found.tests["wu_hausman"] = _last_are_zero(*auxiliaries.estimates("wu_hausman"), controls, null)
    if roles.surplus:
        found.tests.update(_overidentification(regressions, roles, auxiliaries))
    null = "the endogenous terms' coefficients are zero"
    found.tests["anderson_rubin"] = _last_are_zero(*auxiliaries.estimates("outcome"), len(roles.excluded), null)
    if len(roles.endogenous) == 1:
        intervals = _confidence_set(auxiliaries, roles, form, level)
        found.fit["ar_pieces"] = math.nan if intervals is None else len(intervals)
        if intervals is not None:
            low, high = np.where(np.isinf(intervals), np.nan, intervals).T
            found.tables["ar_set"] = {"piece": list(range(1, len(low) + 1)), "low": low, "high": high}
    return found


def instrument_test(roles: Roles, term: int, coefficients: Vector, covariance: Covariance) -> Test:
    """The Wald F of the excluded instruments in the first stage of one endogenous column."""
    null = f"the instruments do not explain {roles.names[term]}"
    return _last_are_zero(coefficients, covariance, len(roles.excluded), null)


def _last(values: Vector, covariance: Covariance, count: int) -> tuple[Vector, Covariance]:
    if covariance.details.get("repaired"):
        return values[-count:], covariance.select(range(len(values) - count, len(values)))
    root, core = covariance.root[-count:, -count:], covariance.core[-count:, -count:]
    return values[-count:], covariance._replace(root=root, core=core)


def _last_are_zero(values: Vector, covariance: Covariance, count: int, null: str) -> Test:
    return wald_test(*_last(values, covariance, count), null)


def _auxiliary_regressions(
    regressions: Regressions, roles: Roles, form: ReducedForm, scheme: Scheme
) -> dict[str, Auxiliary]:
    outcome, instruments = regressions.outcome, regressions.columns(roles.instruments)
    endogenous = regressions.columns(roles.endogenous)

    def tested(fit: LinearFit, count: int) -> Auxiliary:
        # The repair of a several-way covariance involves every coefficient.
        return Auxiliary.of(fit, None if len(scheme.clusters) > 1 else count)

    stages = [regressions.fit(term, instruments) for term in endogenous.T]
    parts = {f"stage {j}": Auxiliary.of(fit) for j, fit in enumerate(stages)}
    parts["outcome"] = tested(regressions.fit(outcome, instruments), len(roles.excluded))
    controls = [stages[j].residual for j in _unexplained_terms(regressions, roles)]
    if controls and regressions.n > regressions.absorbed + len(roles.regressors) + len(controls):
        augmented = np.column_stack([regressions.columns(roles.regressors), *controls])
        parts["wu_hausman"] = tested(regressions.fit(outcome, augmented), len(controls))
    if len(stages) == 1:
        centre, scale = _standardized(form)
        for name, column in (("y", outcome - centre * endogenous[:, 0]), ("x", scale * endogenous[:, 0])):
            parts[name] = tested(regressions.fit(column, instruments), len(roles.excluded))
    if roles.surplus and scheme.kind not in ("iid", "dk") and len(scheme.clusters) < 2:
        parts["hansen"] = Auxiliary.of(_surplus_moments(regressions, roles))
    return parts


def _unexplained_terms(regressions: Regressions, roles: Roles) -> list[int]:
    """Those endogenous terms, counted from 0, whose first-stage residuals are neither zero nor redundant."""
    kept = regressions.independent([*roles.instruments, *roles.endogenous])
    return [j for j, term in enumerate(roles.endogenous) if term in kept]


def _surplus_moments(regressions: Regressions, roles: Roles) -> LinearFit:
    """The 2SLS residual on that part of the instruments which is orthogonal to the fitted regressors.

    These moments do not depend on b, and their Wald statistic is exactly two-step GMM's J.
    """
    fit, instruments = two_stage(regressions, roles), regressions.columns(roles.instruments)
    orthonormal = instruments @ solve(regressions.r @ instruments, regressions.r[:, -1])[1]
    spanned = (regressions.r @ orthonormal).T @ (regressions.r @ fit.whitened)
    surplus = orthonormal @ np.linalg.qr(spanned, mode="complete")[0][:, -roles.surplus :]
    moments = (regressions.r @ surplus).T @ (regressions.r @ fit.residual)
    return LinearFit(moments, np.eye(roles.surplus), fit.residual, surplus, fit.rss)


def _overidentification(regressions: Regressions, roles: Roles, auxiliaries: Auxiliaries) -> dict[str, Test]:
    hansen = auxiliaries.parts.get("hansen")
    surplus = hansen.fit if hansen else _surplus_moments(regressions, roles)
    moments = surplus.coefficients
    sargan = (regressions.n - regressions.absorbed) * float(moments @ moments) / surplus.rss
    tests = {"sargan": chi2_test(sargan, roles.surplus, VALID)}
    if hansen:
        meat = auxiliaries.products("hansen")
        # With as many restrictions as clusters, J would equal that number whatever the data.
        spread = meat.plain if (meat.groups or math.inf) > roles.surplus else np.zeros_like(meat.plain)
        tests["hansen"] = wald_test(moments, Covariance(surplus.root, spread, "moments"), VALID)
    return tests


def _first_stages(roles: Roles, stages: list[tuple[Vector, Covariance]], level: float) -> Table:
    terms = roles.named(roles.instruments)
    columns = [inference_columns(*stage, level) for stage in stages]
    keys = ("estimate", "std_error", "statistic", "p_value")
    return {
        "endogenous": [name for name in roles.named(roles.endogenous) for _ in terms],
        "term": terms * len(stages),
        **{key: np.concatenate([stage[key] for stage in columns]) for key in keys},
    }


def _strength(roles: Roles, form: ReducedForm, tests: list[Test], df: float) -> Table:
    explained, unexplained = form.without_outcome()
    table = table_of(
        [
            {
                "endogenous": name,
                "f": test["statistic"],
                **{key: test[key] for key in ("df", "df2", "p_value")},
                "partial_r2": float(np.square(explained[:, j]).sum() / np.square(form.whole[:, j]).sum()),
                "sw_f": _conditional_ratio(explained, unexplained, j) * df / (roles.surplus + 1),
            }
            for j, (name, test) in enumerate(zip(roles.named(roles.endogenous), tests, strict=True))
        ]
    )
    least = np.fmin(table["f"], table["sw_f"])
    if (least < WEAK_F).any():
        terms = listing(np.array(table["endogenous"])[least < WEAK_F])
        warn(
            "weak_instruments",
            f"the instruments are weak for {terms} (F = {np.nanmin(least):.3g}, under {WEAK_F}): "
            "rely on the Anderson-Rubin results rather than on the standard errors",
        )
    return table


def _conditional_ratio(explained: Matrix, unexplained: Matrix, term: int) -> float:
    """Explained over unexplained squares of one term's 2SLS residual on the others (Sanderson and Windmeijer, 2016)."""
    others = solve(np.delete(explained, term, axis=1), explained[:, term])[0]
    residual = np.insert(-others, term, 1.0)
    return float(np.square(explained @ residual).sum() / np.square(unexplained @ residual).sum())


def _standardized(form: ReducedForm) -> tuple[float, float]:
    """With b = centre + scale t, the columns that t's test mixes are orthogonal and of one size, in any units."""
    x, y = form.whole.T
    centre = (x @ y) / (x @ x)
    left = max(np.linalg.norm(y - centre * x), EXACT * np.linalg.norm(y))
    return float(centre), float(left / np.linalg.norm(x)) or 1.0


def _confidence_set(auxiliaries: Auxiliaries, roles: Roles, form: ReducedForm, level: float) -> Matrix | None:
    def tested(shares: Vector, repair: bool = True) -> tuple[Vector, Covariance]:
        return _last(*auxiliaries.combined(["y", "x"], shares, repair), len(roles.excluded))

    several_ways = len(auxiliaries.scheme.clusters) > 1
    with collecting():
        accepted = accepted_values(tested, level, (lambda shares: tested(shares, False)) if several_ways else None)
    if accepted is None:
        warn("singular_test", "the Anderson-Rubin set is undefined: the covariance of what it tests is singular")
        return None
    if accepted.undefined:
        warn("singular_test", "the Anderson-Rubin set includes values at which its test is undefined")
    centre, scale = _standardized(form)
    return centre + scale * accepted.intervals
