"""The conditional-moment test by the outer product of the scores (Newey, 1985)."""

from collections.abc import Callable

import numpy as np

from econcli.inference.hypotheses import chi2_test
from econcli.models.likelihood.shared.base import Fit
from econcli.notices import warn
from econcli.numerics.arrays import Matrix
from econcli.numerics.blocks import Block
from econcli.numerics.least_squares import factorize, independent_columns, triangle
from econcli.result import Test


def moment_test(fit: Fit, moments: Callable[[Block], Matrix], count: int, null: str) -> Test:
    """n less the residual sum of squares of ones on the scores and `count` moments, which come unweighted.

    Under `--weights` both are weighted, since it is the weighted scores that add up to zero.
    """
    rows, scores = fit.likelihood.scores(fit.point)
    directions = fit.directions
    width = directions.shape[1] + count

    def regression(block: Block) -> Block:
        x = np.hstack([scores(block) @ directions, block.weighted(moments(block))])
        return Block(np.ones(len(x)), x if block.counts is None else x / block.counts[:, None], block.counts)

    r = factorize(rows.map(regression, width))
    kept = independent_columns(r, range(width))
    if kept[-count:] != list(range(width - count, width)):
        warn("singular_test", f"the test that {null} is undefined: its moments repeat the scores or each other")
        return chi2_test(np.nan, count, null)
    return chi2_test(float(np.square(triangle(r[:, [*kept, -1]])[:-1, -1]).sum()), count, null)
