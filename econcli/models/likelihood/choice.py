"""Multinomial, conditional and nested logit probabilities, for many cases at once.

Alternative j has the design x_j: its attributes, then the case's own variables in the j-th of J slots. That design is
mostly zeros and is never built. Arrays run over cases along their last axis, and may be complex: see `Choices.shares`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from econcli.numerics.arrays import Array, Codes, Mask, Matrix, Vector


class Menus(NamedTuple):
    """What each case has to choose from."""

    attributes: Array
    """By attribute, alternative and case. Finite, even for an alternative that is not available."""
    own: Matrix
    """By variable and case."""
    available: Mask
    """By alternative and case."""

    def utilities(self, coefficients: Vector) -> Matrix:
        count = len(self.attributes)
        slots = coefficients[count:].reshape(len(self.available), len(self.own))
        return np.asarray(np.tensordot(coefficients[:count], self.attributes, 1) + slots @ self.own)

    def combined(self, factors: Matrix) -> Matrix:
        """The sum over alternatives of factor times design, as a column for each case."""
        slots = (factors[:, None] * self.own).reshape(-1, factors.shape[1])
        return np.vstack([np.einsum("pjn,jn->pn", self.attributes, factors), slots])

    def totals(self, factors: Matrix) -> Matrix:
        """The sum over cases of factor times design, as a row for each alternative."""
        slots = np.eye(len(factors))[:, :, None] * (factors @ self.own.T)
        return np.hstack([np.einsum("pjn,jn->jp", self.attributes, factors), slots.reshape(len(factors), -1)])

    def products(self, factors: Matrix) -> Matrix:
        """The sum over cases and alternatives of factor times x x'."""
        count, width = len(self.attributes), len(self.own)
        products = np.zeros((count + len(factors) * width,) * 2)
        for j, factor in enumerate(factors):
            design = np.vstack([self.attributes[:, j], self.own])
            positions = np.append(np.arange(count), count + j * width + np.arange(width))
            products[np.ix_(positions, positions)] += (design * factor) @ design.T
        return products


class Nest(NamedTuple):
    """Two or more alternatives."""

    members: Codes
    parameter: int
    """Which lambda is its own."""


class _Branch(NamedTuple):
    """A nest in each case."""

    nest: Nest
    dissimilarity: float
    within: Matrix
    """Each alternative's probability given the nest; zero outside it."""
    mean: Matrix
    """Of the designs, under those probabilities."""
    slope: Matrix
    """The gradient of lambda times the inclusive value."""
    probability: Vector


def lambda_count(nests: Sequence[Nest]) -> int:
    return len({nest.parameter for nest in nests})


class Choices:
    """The probabilities at some parameters: the lambdas, the attributes' coefficients, then each alternative's own.

    Lambda times the gradient of V/lambda is the design with one more attribute, -V/lambda, so `design` carries that.
    """

    def __init__(self, menus: Menus, nests: Sequence[Nest], parameters: Vector) -> None:
        count = lambda_count(nests)
        utilities = menus.utilities(parameters[count:])
        scaled, reachable = np.zeros((count, *utilities.shape), utilities.dtype), menus.available.copy()
        log_within, inclusive = np.zeros_like(utilities), []
        for members, number in nests:
            scaled[number, members] = own = utilities[members] / parameters[number]
            inclusive.append(_log_sum(own, menus.available[members]))
            log_within[members], utilities[members] = own - inclusive[-1], parameters[number] * inclusive[-1]
            # At the upper level the first member stands for its nest.
            reachable[members], reachable[members[0]] = False, menus.available[members].any(axis=0)
        self.logs = log_within + utilities - _log_sum(utilities, reachable)
        self.probabilities = _masked_exp(self.logs, menus.available)
        self.design = menus._replace(attributes=np.concatenate([-scaled, menus.attributes])) if nests else menus
        self.mean = self.design.combined(self.probabilities)
        """The gradient of the log of the denominator."""
        self.branches = []
        for nest, value in zip(nests, inclusive, strict=True):
            within = np.zeros_like(utilities)
            within[nest.members] = _masked_exp(log_within[nest.members], menus.available[nest.members])
            mean, probability = self.design.combined(within), self.probabilities[nest.members].sum(axis=0)
            slope = mean.copy()
            slope[nest.parameter] += value
            self.mean[nest.parameter] += probability * value
            self.branches.append(_Branch(nest, parameters[nest.parameter], within, mean, slope, probability))

    def scores(self, chosen: Codes) -> Matrix:
        """The gradient of the log probability of one alternative in each case, as columns."""
        picked = self.design.combined(self._marks(chosen))
        scores = picked - self.mean
        for branch in self.branches:
            inside = np.isin(chosen, branch.nest.members)
            scores += inside * ((picked - branch.mean) / branch.dissimilarity + branch.slope - picked)
        return scores

    def hessian(self, chosen: Codes, weights: Vector) -> Matrix:
        """Of the weighted sum of those log probabilities."""
        factors = -weights * self.probabilities
        hessian = (self.mean * weights) @ self.mean.T
        for (members, number), dissimilarity, within, mean, slope, probability in self.branches:
            inside = weights * np.isin(chosen, members)
            spread = (inside * (1 - 1 / dissimilarity) - weights * probability) / dissimilarity
            factors[members] = spread * within[members]
            hessian -= (mean * spread) @ mean.T + (slope * (weights * probability)) @ slope.T
            cross = self.design.totals(inside * (self._marks(chosen) - within)).sum(axis=0) / dissimilarity**2
            hessian[number] -= cross
            hessian[:, number] -= cross
        return np.asarray(hessian + self.design.products(factors))

    def shares(self, weights: Vector) -> Matrix:
        """A row for each alternative: the weighted sum of its probability, then the gradient of that.

        It is analytic in the menus, so a tiny imaginary step in them gives its derivative to full precision.
        """
        factors = weights * self.probabilities
        gradients = self.design.totals(factors)
        for (members, _), dissimilarity, _, mean, slope, _ in self.branches:
            gradients[members] /= dissimilarity
            gradients[members] += factors[members] @ (slope - mean / dissimilarity).T
        return np.column_stack([factors.sum(axis=1), gradients - factors @ self.mean.T])

    def _marks(self, chosen: Codes) -> Matrix:
        return np.asarray(np.arange(len(self.logs))[:, None] == chosen, dtype=float)


def _masked_exp(values: Array, mask: Mask) -> Any:
    return np.exp(values) if mask.all() else np.exp(np.where(mask, values, 0.0)) * mask


def _log_sum(values: Matrix, mask: Mask) -> Any:
    """log sum exp over the marked alternatives; zero for a case that has none."""
    some = mask.any(axis=0)
    top = np.where(some, np.where(mask, values.real, -np.inf).max(axis=0), 0.0)
    return top + np.log(_masked_exp(values - top, mask).sum(axis=0) + ~some)
