"""`econcli ordered`."""

import numpy as np

from econcli.commands.likelihood.shared import categories
from econcli.commands.likelihood.shared.driver import Null, check_enough_rows, estimate, likelihood_scheme
from econcli.commands.likelihood.shared.equations import Regressors
from econcli.commands.likelihood.shared.margins import response_margins
from econcli.commands.shared.command import command
from econcli.commands.shared.inference import needs_time
from econcli.data.dataset import Dataset
from econcli.errors import DataError, listing
from econcli.inference.margins import Responses
from econcli.models.likelihood.binary import LINKS
from econcli.models.likelihood.ordered import Ordered, level_probabilities
from econcli.numerics.arrays import Codes, Matrix, Vector
from econcli.numerics.blocks import Block
from econcli.numerics.indexes import Indexes
from econcli.options.ordered import OrderedOptions
from econcli.result import Result
from econcli.spec.terms import Variable
from econcli.spec.tree import Number


@command(OrderedOptions)
def ordered(dataset: Dataset, spec: str, options: OrderedOptions) -> Result:
    formula, scheme = dataset.formula(spec), likelihood_scheme(options)
    listed = None if options.levels is None else categories.listed_levels(options.levels, "--levels")
    sample = dataset.sample(formula)
    codes, levels = categories.outcome_levels(sample, formula.outcome)
    if listed is not None:
        codes, levels = _in_order(codes, levels, listed, formula.outcome)
    full, equation, omitted = Regressors.of(
        sample, Number(0), sample.layout(formula.regressors._replace(intercept=True))
    )
    layout = full.without_intercept()
    check_enough_rows(sample.n, len(layout.columns) + len(levels) - 1)
    rows = categories.with_outcome(sample.rows(Number(0), full, timed=needs_time(sample, scheme)), codes)
    likelihood = Ordered(LINKS[options.link], equation, rows, len(levels), sample.n)
    estimation = estimate(likelihood, options, scheme, omitted)
    responses = ordered_responses(options.link, levels, estimation.estimates.values)

    def probabilities(block: Block) -> Matrix:
        indexes = responses.indexes.at(block.x[:, 1:], responses.coefficients)
        return np.array([function(indexes, 0).values(len(block.y)) for function in responses.functions.values()])

    accuracy, table = categories.classification(rows, probabilities, levels)
    result = estimation.result(
        f"Ordered {options.link}",
        Null(categories.null_loglik(likelihood.totals()), range(len(layout.columns))),
        model={"method": "ml", "link": options.link, "outcome": formula.outcome.name, "categories": levels},
        sample=sample.summary(),
        fit={"accuracy": accuracy},
        tables={
            "margins": response_margins(responses, sample, layout, None, estimation, options.margins, dataset.columns),
            "classification": table,
        },
    )
    result.predictions = lambda: categories.level_predictions(
        sample.row_numbers, rows.collect(lambda block: probabilities(block).T).T, codes, levels
    )
    return result


def ordered_responses(link: str, levels: list[str], coefficients: Vector) -> Responses:
    cuts = len(levels) - 1
    indexes = Indexes((len(coefficients) - cuts,), (None,) * cuts)
    return Responses(level_probabilities(LINKS[link], levels), indexes, coefficients)


def _in_order(codes: Codes, levels: list[str], listed: list[str], outcome: Variable) -> tuple[Codes, list[str]]:
    found = [categories.position_of(name, levels) for name in listed]
    if unlisted := [level for position, level in enumerate(levels) if position not in found]:
        message = f"the outcome '{outcome.name}' takes {listing(unlisted)}, which --levels lacks"
        raise DataError("unknown_level", message, "add it there, or leave those rows out with --filter")
    if empty := [name for i, name in enumerate(listed) if found[i] is None or found[i] in found[:i]]:
        message = f"--levels lists {listing(empty)}, which no row of the sample has"
        raise DataError("empty_level", message, "remove it from --levels")
    order = np.array(found)
    return np.argsort(order)[codes], [levels[position] for position in order]
