import numpy as np
import pytest

from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.effects.absorb import demean
from econcli.numerics.groups import Groups, renumber
from econcli.numerics.least_squares import factorize, independent_columns


@pytest.mark.parametrize("closeness", [1.0, 1e-6], ids=["cholesky", "householder"])
def test_the_factor_of_many_blocks_is_that_of_the_whole(closeness):
    rng = np.random.default_rng(1)
    n = 90_000
    a = rng.normal(size=n)
    x = np.column_stack([np.ones(n), 2000 + a, 1e9 * (a + closeness * rng.normal(size=n))])
    y, weights = a + rng.normal(size=n), rng.uniform(0.1, 3, n)
    r = factorize(MemoryRows.of(Block(y, x, weights)))
    whole = np.linalg.qr(np.column_stack([x, y]) * np.sqrt(weights)[:, None], mode="r")
    assert np.abs(r) == pytest.approx(np.abs(whole), rel=1e-6)


def test_later_columns_are_omitted_whatever_their_units():
    a, b, c = np.random.default_rng(2).normal(size=(3, 50))
    assert independent_columns(np.column_stack([0 * a, 1e-30 * a, 1e30 * b, a - b, c, c])) == [1, 2, 4]


def walk(rng, people, firms, reach):
    moves = rng.integers(-reach, reach + 1, (people, 5)) * (rng.random((people, 5)) < 0.3)
    firm = ((rng.integers(firms, size=(people, 1)) + moves.cumsum(axis=1)) % firms).ravel()
    return (
        Groups(np.repeat(np.arange(people), 5), people),
        renumber(firm, firms)[0],
        Groups(np.tile(np.arange(5), people), 5),
    )


@pytest.mark.parametrize("effects", [1, 2, 3])
def test_absorbing_is_regressing_on_dummies(effects):
    rng = np.random.default_rng(3)
    groups = walk(rng, 60, 25, 1)[:effects]
    columns, weights = rng.normal(size=(300, 2)) + 1e4, rng.uniform(0.1, 3, 300)
    dummies, root = np.hstack([np.eye(g.size)[g.codes] for g in groups]), np.sqrt(weights)[:, None]
    expected = columns - dummies @ np.linalg.lstsq(dummies * root, columns * root, rcond=1e-10)[0]
    assert demean(columns, groups, weights) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("reach", [1, 500], ids=["weakly connected", "well connected"])
def test_large_effects_leave_exactly_what_is_orthogonal_to_them(reach):
    rng = np.random.default_rng(4)
    groups = walk(rng, 12_000, 1_000, reach)
    left = demean(rng.normal(size=(60_000, 1)), groups)
    for effect in groups:
        assert np.abs(effect.sums(left)).max() < 1e-8
    effects = sum(rng.normal(size=g.size).cumsum()[g.codes] for g in groups)[:, None]
    both = demean(np.hstack([left + effects, effects]), groups)
    assert np.abs(both - np.hstack([left, 0 * left])).max() < 1e-7
