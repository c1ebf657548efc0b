"""Each index model's analytic derivatives against differences, and its responses against integration."""

import math

import numpy as np
import pytest
from scipy import stats

from econcli.models.likelihood import densities
from econcli.models.likelihood.binary import LINKS, Binary
from econcli.models.likelihood.counts import Counts
from econcli.models.likelihood.heckman import Heckman
from econcli.models.likelihood.tobit import Tobit
from econcli.models.likelihood.twopart import TwoPart
from econcli.numerics.blocks import Block
from econcli.numerics.indexes import Indexes

RNG = np.random.default_rng(0)
N = 60
X = RNG.normal(size=(N, 4)) / 2
EVENT = RNG.integers(0, 2, N).astype(float)
AMOUNT = np.maximum(RNG.normal(0.5, size=N), 0)
COUNT = np.append(RNG.poisson(1.5, N - 2), [45, 2500]).astype(float)
MODELS = {
    **{name: (Binary(link), EVENT, 1) for name, link in LINKS.items()},
    "tobit": (Tobit(0, 1.5), AMOUNT, 1),
    "tobit-scale": (Tobit(-math.inf, 1.5, heteroskedastic=True), AMOUNT, 2),
    "truncated": (Tobit(-1, math.inf, truncated=True), AMOUNT, 1),
    "truncated-twice": (Tobit(-1, 5, truncated=True, heteroskedastic=True), AMOUNT, 2),
    "twopart": (TwoPart(LINKS["probit"], log=False), AMOUNT, 2),
    "twopart-log": (TwoPart(LINKS["logit"], log=True), AMOUNT, 2),
    "heckman": (Heckman(), AMOUNT, 2),
    **{
        f"{variance}-{zeros}": (Counts(variance, zeros), COUNT, 2 if zeros else 1)
        for variance in (None, "nb1", "nb2")
        for zeros in (None, "hurdle", "inflate")
    },
}


def assert_derivatives(jet_at, indexes, x, point):
    def sums(at):
        jet = jet_at(indexes.at(x, at))
        return jet.values(N).sum(), indexes.gradient(x, at, jet.first), indexes.hessian(x, at, jet), jet

    _, gradient, hessian, jet = sums(point)
    assert indexes.jacobian(x, point, jet.first).sum(axis=0) == pytest.approx(gradient)
    for i, step in enumerate(1e-5 * np.diag(np.abs(point))):
        up, down = sums(point + step), sums(point - step)
        assert (up[0] - down[0]) / (2 * step[i]) == pytest.approx(gradient[i], rel=1e-6, abs=1e-6)
        assert (up[1] - down[1]) / (2 * step[i]) == pytest.approx(hessian[i], rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("auxiliary", [0.7, 0.02])
@pytest.mark.parametrize("name", MODELS)
def test_derivatives(name, auxiliary):
    model, y, equations = MODELS[name]
    indexes = Indexes((2,) * equations, tuple(own.scale for own in model.auxiliary))
    values = [auxiliary if own.name != "sigma" else 0.5 + auxiliary for own in model.auxiliary]
    point = np.array([0.4, -0.3, 0.6, 0.2][: 2 * equations] + values)
    block = Block(y, np.column_stack([X, EVENT]))
    assert_derivatives(lambda at: model.loglik(block, at), indexes, block.x, point)
    for response in model.responses().values():
        assert_derivatives(lambda at, response=response: response(at, 2), indexes, block.x, point)


@pytest.mark.parametrize("limits", [(0, math.inf), (-math.inf, 1), (-1, 2), (40, 41), (-41, -40), (40, math.inf)])
def test_tobit_responses(limits):
    low, high = limits
    found = {name: f([np.array([0.3]), math.log(1.1)], 0).value[0] for name, f in Tobit(low, high).responses().items()}
    normal = stats.norm(0.3, 1.1)
    within = normal.sf(low) - normal.sf(high) if low > 0 else normal.cdf(high) - normal.cdf(low)
    mean = stats.truncnorm.mean((low - 0.3) / 1.1, (high - 0.3) / 1.1, 0.3, 1.1)
    ends = sum(end * p for end, p in ((low, normal.cdf(low)), (high, normal.sf(high))) if p)
    expected = {"latent": 0.3, "probability": within, "truncated": mean, "censored": within * mean + ends}
    assert found == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("name", LINKS)
def test_links_are_finite_far_in_the_tails(name):
    with np.errstate(all="ignore"):
        curve = LINKS[name].loglik(np.array([1.0, 1, 0, 0]), np.array([-900.0, 900, -900, 40]))
    assert np.isfinite(curve).all()
    assert curve.value[0] <= -900 and curve.first[0] >= 1 and (curve.second <= 0).all()


@pytest.mark.parametrize("alpha", [5.0, 0.04, 0.01, 1e-4])
def test_negative_binomial_density(alpha):
    y, mean = np.array([0.0, 1, 7, 300, 50_000]), np.array([0.5, 2, 4, 250, 49_000])
    found = densities.negative_binomial(y, np.log(mean), math.log(alpha), "nb2").value
    assert found == pytest.approx(stats.nbinom.logpmf(y, 1 / alpha, 1 / (1 + alpha * mean)), rel=1e-9)


def test_negative_binomial_nears_poisson_without_losing_digits():
    y, index = np.array([0.0, 1, 7]), np.log([0.5, 2, 4])
    jet = densities.negative_binomial(y, index, math.log(1e-9), "nb2")
    slope = ((y - np.exp(index)) ** 2 - y) / 2
    assert jet.value == pytest.approx(densities.poisson(y, index).value + 1e-9 * slope, abs=1e-13)
    assert jet.first[1] / 1e-9 == pytest.approx(slope, abs=1e-4)


@pytest.mark.parametrize("alpha", [30.0, 0.5, 0.01])
def test_nb1_density_on_both_sides_of_stirlings_series(alpha):
    y, mean = np.meshgrid([0.0, 1, 2, 29, 30, 31, 400, 5000], [0.01, 3, 14.9, 15.1, 900])
    found = densities.negative_binomial(y.ravel(), np.log(mean.ravel()), math.log(alpha), "nb1").value
    assert found == pytest.approx(stats.nbinom.logpmf(y, mean / alpha, 1 / (1 + alpha)).ravel(), rel=1e-9)
