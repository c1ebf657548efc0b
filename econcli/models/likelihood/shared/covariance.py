"""The covariance of any maximum-likelihood fit, and the score test that rests on the same pieces."""

import numpy as np

from econcli.errors import EstimationError
from econcli.inference.covariance import Covariance
from econcli.inference.hypotheses import wald_statistic
from econcli.inference.information import inverse
from econcli.inference.sandwich import likelihood_sandwich
from econcli.inference.scores import Scheme, sum_scores
from econcli.models.likelihood.shared.base import Fit
from econcli.numerics.arrays import Matrix
from econcli.numerics.blocks import Block, inner

INFORMATION = ("iid", "eim", "opg")
"""The kinds of covariance that invert one estimate of the information."""


def covariance_of(fit: Fit, scheme: Scheme) -> Covariance:
    """Of the coefficients. One that is at its bound has no standard error."""
    bread = _bread(fit, scheme)
    if np.isnan(bread).any():
        message = f"the information matrix of --vcov {scheme.kind} is singular"
        raise EstimationError("singular", message, "use --vcov iid, more rows or fewer terms")
    covariance = _around(bread, fit, scheme)
    return (
        covariance._replace(unknown=np.arange(len(fit.point)) == fit.likelihood.vanishing)
        if fit.at_bound
        else covariance
    )


def score_statistic(restricted: Fit, matrix: Matrix, scheme: Scheme) -> float:
    """The LM statistic for the restrictions whose matrix this is. NaN if the information is not positive definite."""
    likelihood = restricted.likelihood
    moving = [i for i in range(len(restricted.point)) if not (restricted.at_bound and i == likelihood.vanishing)]
    free = restricted._replace(directions=np.eye(len(restricted.point))[:, moving])
    bread = _bread(free, scheme)
    if np.isnan(bread).any():
        return np.nan
    step = likelihood.basis[:, moving] @ bread @ free.local.gradient[moving]
    return wald_statistic(matrix @ step, _around(bread, free, scheme).transformed(matrix))


def _bread(fit: Fit, scheme: Scheme) -> Matrix:
    """The inverse information in the fit's free directions."""
    if scheme.kind == "eim":
        information = -fit.likelihood.expected_hessian(fit.point)
    elif scheme.kind == "opg":
        rows, scores = fit.likelihood.scores(fit.point)

        def products(block: Block) -> Matrix:
            own = scores(block) if block.weights is None else scores(block) / np.sqrt(block.weights)[:, None]
            return inner(own, own)

        information = rows.sum(products)
    else:
        information = -fit.local.hessian
    return inverse(fit.directions.T @ information @ fit.directions)


def _around(bread: Matrix, fit: Fit, scheme: Scheme) -> Covariance:
    likelihood, directions = fit.likelihood, fit.directions
    to_coefficients = likelihood.basis @ directions
    if scheme.kind in INFORMATION:
        own = Covariance.of(bread, scheme.kind)
        return own._replace(root=to_coefficients @ own.root)
    meat = sum_scores(*likelihood.scores(fit.point), scheme)
    meat = meat._replace(
        plain=directions.T @ meat.plain @ directions, adjusted=directions.T @ meat.adjusted @ directions
    )
    parameters = len(bread) + likelihood.absorbed
    return likelihood_sandwich(to_coefficients @ bread, meat, scheme, likelihood.n, parameters)
