"""`econcli mle`."""

import numpy as np

from econcli.commands.likelihood.shared.driver import Estimation, estimate, likelihood_scheme
from econcli.commands.shared.command import command
from econcli.commands.shared.inference import needs_time
from econcli.commands.shared.typed import start_of, typed_rows
from econcli.data.dataset import Dataset
from econcli.errors import UsageError, suggest
from econcli.inference.hypotheses import chi2_test
from econcli.models.likelihood.shared.moments import moment_test
from econcli.models.likelihood.typed import TypedLikelihood
from econcli.notices import warn
from econcli.numerics.arrays import Matrix
from econcli.numerics.blocks import Block
from econcli.numerics.typed import Typed
from econcli.options.mle import MleOptions
from econcli.result import Result, Test
from econcli.spec.parser import parse_expression
from econcli.spec.tree import Expr, Number, parameters_in


@command(MleOptions)
def mle(dataset: Dataset, spec: str, options: MleOptions) -> Result:
    loglik, *moments = (parse_expression(text, parameters=True) for text in (spec, *options.m_test))
    _check_parameters(loglik, moments)
    typed = Typed.of([loglik, *moments])
    start, scheme = start_of(typed, options), likelihood_scheme(options)
    sample = dataset.sample(loglik, *moments)
    rows = typed_rows(sample, typed, Number(0), needs_time(sample, scheme))
    estimation = estimate(TypedLikelihood(typed._replace(exprs=[loglik]), rows, sample.n, start), options, scheme)
    return estimation.result(
        "Maximum likelihood",
        None,
        model={"method": "ml"},
        sample=sample.summary(),
        tests={"m_test": _m_test(typed._replace(exprs=moments), estimation) if moments else None},
    )


def _check_parameters(loglik: Expr, moments: list[Expr]) -> None:
    names = parameters_in(loglik)
    if not names:
        hint = "put each in braces: 'log(normpdf(y - {mu}))'"
        raise UsageError("no_parameters", "the log-likelihood has no parameter to estimate", hint, loglik.place)
    for name in parameters_in(*moments):
        if name not in names:
            message = f"--m-test uses '{name}', which is no parameter of the log-likelihood"
            raise UsageError("unknown_parameter", message, suggest(name, names, "parameters"))


def _m_test(typed: Typed, estimation: Estimation) -> Test:
    def moments(block: Block) -> Matrix:
        return np.column_stack([jet.values(len(block.y)) for jet in typed.jets(block, estimation.fit.point, 0)])

    null = "the moments have mean zero"
    if not np.isfinite(estimation.fit.likelihood.rows.sum(lambda block: np.square(moments(block)).sum())):
        warn("undefined", "m_test is undefined: at the estimates, a moment is not finite in every row")
        return chi2_test(np.nan, len(typed.exprs), null)
    return moment_test(estimation.fit, moments, len(typed.exprs), null)
