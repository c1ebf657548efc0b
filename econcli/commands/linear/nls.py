"""`econcli nls`."""

from econcli.commands.linear.shared.equation import check_outcome_varies, goodness_of_fit, predictions
from econcli.commands.shared.bootstrap import bootstrapped, check_pairs
from econcli.commands.shared.command import command
from econcli.commands.shared.estimates import Estimates, estimated
from econcli.commands.shared.inference import needs_time, scheme_of
from econcli.commands.shared.typed import start_of, typed_rows
from econcli.data.dataset import Dataset
from econcli.inference.covariance import Covariance
from econcli.models.linear.nls import fit_curve
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import MemoryRows
from econcli.numerics.typed import Typed
from econcli.options.nls import NlsOptions
from econcli.result import Result
from econcli.spec.equations import parse_curve


@command(NlsOptions)
def nls(dataset: Dataset, spec: str, options: NlsOptions) -> Result:
    outcome, expr = parse_curve(spec)
    curve = Typed.of([expr])
    start = start_of(curve, options)
    scheme = scheme_of(options, "robust" if options.bootstrap else "iid")
    check_pairs(options, scheme)
    sample = dataset.sample(outcome, expr)
    rows = typed_rows(sample, curve, outcome.expr, needs_time(sample, scheme))
    regressions, fit = fit_curve(curve, rows, sample.n, start, options.max_iter)
    check_outcome_varies(regressions, outcome, intercept=True)

    def refit(drawn: MemoryRows, n: float) -> tuple[Vector, Covariance]:
        tangent, again = fit_curve(curve, drawn, n, fit.coefficients, options.max_iter)
        return again.coefficients, tangent.covariance(again, scheme)

    estimates = Estimates(curve.names, fit.coefficients, regressions.covariance(fit, scheme))
    drawn = bootstrapped(estimates, rows, refit, options, options.level)
    result = estimated(
        "Nonlinear least squares",
        drawn.estimates,
        options,
        model={"method": "nls", "outcome": outcome.name, "r2": "about the mean"},
        sample=sample.summary(),
        fit=goodness_of_fit(regressions, fit, intercept=True, likelihood=True) | drawn.fit,
        tables=drawn.tables,
    )
    result.predictions = lambda: predictions(sample, outcome, regressions, fit)
    return result
