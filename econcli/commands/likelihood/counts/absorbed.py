"""`econcli poisson` with absorbed effects."""

from typing import Any

import numpy as np

from econcli.commands.likelihood.counts.statistics import count_statistics, poisson_null, poisson_unit
from econcli.commands.likelihood.shared.driver import Null, estimate, likelihood_scheme
from econcli.commands.likelihood.shared.outcomes import NonNegative
from econcli.commands.likelihood.shared.separated import Unseparated, without_separated
from econcli.commands.shared.fitted import effect_levels, effects_table, fitted_table
from econcli.commands.shared.inference import needs_time
from econcli.data.dataset import Dataset
from econcli.data.sample import Sample
from econcli.models.likelihood.absorbed import PURPOSE, AbsorbedPoisson
from econcli.models.likelihood.counts import Counts, count_sides
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.effects.absorb import absorb
from econcli.options.counts import CountOptions
from econcli.result import Result, Table
from econcli.spec.terms import Formula, Variable, term_name


def absorbed_poisson(
    dataset: Dataset, formula: Formula, offset: Variable | None, options: CountOptions, model: dict[str, Any]
) -> Result:
    options.refuse("margins", where="with absorbed effects", hint="enter the effects as dummies: C(g)")
    formula = formula._replace(regressors=formula.regressors._replace(intercept=True))
    sample = dataset.observations(formula, offset).in_memory(PURPOSE)
    outcome = NonNegative.of(sample, formula.outcome)
    if (left := _informative(sample, formula)).sample is not sample:
        sample = left.sample.in_memory(PURPOSE)
        outcome = NonNegative.of(sample, formula.outcome)
    scheme = likelihood_scheme(options, "iid" if outcome.whole else "robust")
    layout = sample.layout(left.terms).without_intercept()
    rows = sample.rows(
        formula.outcome.expr, layout, formula.effects, offset and offset.expr, needs_time(sample, scheme)
    )
    likelihood = AbsorbedPoisson(rows, layout.names, sample.n, outcome.mean, options.max_iter)
    likelihood.unit = poisson_unit(outcome.mean)
    estimation = estimate(likelihood, options, scheme, layout.others(likelihood.kept))
    fitted = likelihood.fitted(estimation.fit.point).whole()
    found = count_statistics(MemoryRows.of(fitted), lambda block: [block.offset], Counts(), outcome, sample.n)
    given = fitted._replace(offset=offset and sample.vector(offset.expr))
    names = [term_name(effect, "^") for effect in formula.effects]
    sizes = {name: own.size for name, own in zip(names, fitted.effects, strict=True)}
    result = estimation.result(
        "Poisson",
        Null(poisson_null(MemoryRows.of(given), outcome.mean, sample.n)),
        model={**model, **left.model, "absorbed": sizes},
        sample=sample.summary(),
        fit=found.fit,
        tests={"overdispersion": found.overdispersion},
        tables={"frequencies": found.frequencies},
    )
    index = fitted.offset
    assert index is not None

    def effects() -> Table:
        """Each level's part in log mu."""
        rest = index - sample.matrix(layout.select(likelihood.kept)) @ estimation.estimates.values
        rest -= 0 if given.offset is None else given.offset
        parts = absorb(MemoryRows.of(Block(rest, np.empty((len(rest), 0)), effects=fitted.effects))).effects
        return effects_table(effect_levels(sample, formula.effects), (part[:, 0] for part in parts))

    result.effects = effects
    result.predictions = lambda: fitted_table(sample.row_numbers, fitted.y, np.exp(index))
    return result


def _informative(sample: Sample, formula: Formula) -> Unseparated:
    """Without singletons, then without groups and dummies whose outcomes are all zero, until neither is left."""
    y, left = formula.outcome.expr, Unseparated(sample, formula.regressors, {})
    while True:
        sample = settled = sample.without_singletons(formula.effects)
        for effect in formula.effects:
            if (zero := sample.groups(effect).sums(sample.vector(y)) == 0).any():
                sample = sample.without_levels(effect, zero, "separated")
        kept, terms, dropped = without_separated(sample, y, left.terms, count_sides)
        sample, left = kept.in_memory(PURPOSE), Unseparated(kept, terms, {**left.dropped, **dropped})
        if sample is settled:
            return left
