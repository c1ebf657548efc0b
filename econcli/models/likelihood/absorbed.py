"""Poisson regression with absorbed effects (PPML), as a likelihood in the slopes alone.

Newton's method runs on slopes and effects together, at one pass a step: the pass gathers each level's sums, the effects
are eliminated from the normal equations, and what is left is the profile likelihood's gradient and Hessian. Each row's
whole index is kept, so the effects themselves never are.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from econcli import progress
from econcli.errors import EstimationError, counted
from econcli.inference.information import inverse
from econcli.inference.resampling import Pairs
from econcli.inference.scores import Scores
from econcli.models.likelihood.densities import log_factorial
from econcli.models.likelihood.shared.base import Likelihood, with_mean_weight_one
from econcli.models.likelihood.shared.separation import separation_error
from econcli.models.linear.regression import Regressions
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows, Rows
from econcli.numerics.effects.absorb import LevelSums
from econcli.numerics.optimize.newton import CONVERGED, MAX_STEPS, STALLED, Local

HALVINGS = 30
PURPOSE = "absorbing effects"


class _State(NamedTuple):
    point: Vector
    log_mean: Vector
    local: Local
    """Of the profile likelihood, without the log factorials."""
    effects: list[Matrix]
    """Each effect's coefficients in the columns of x, and last in the working residual, under weights mu."""
    gain: float
    """The Newton decrement of the effects alone."""
    shortfall: Vector
    """For each level of the largest effect, the sum of y - mu over that of mu."""


class AbsorbedPoisson(Likelihood):
    _state: _State
    """Where the last search ended, and the next begins."""
    _settled: bool

    def __init__(self, rows: Rows, names: Sequence[str], n: float, mean: float, max_steps: int | None) -> None:
        """`mean` is the outcome's. Columns that the effects or the earlier columns span are not among the `kept`."""
        self.n, self.max_steps = n, max_steps or MAX_STEPS
        held = with_mean_weight_one(rows, n).held(PURPOSE)
        whole = held.whole()._replace(x=np.empty((rows.size, 0)))

        def working(block: Block) -> Block:
            guess = (block.y + mean) / 2
            target = np.log(guess) + block.y / guess - 1 - (0 if block.offset is None else block.offset)
            return block._replace(y=target, weights=block.weighted(guess))

        # One step of reweighted least squares from a guess near y gives the start, and columns that stay well scaled.
        first = Regressions.of(held.map(working), n)
        self.kept = first.independent()
        fit = first.fit(first.outcome, first.columns(self.kept))
        self.names, self.absorbed = [names[column] for column in self.kept], first.absorbed
        self.basis = fit.root * np.sqrt(first.spread.weight)
        x, index = np.empty((rows.size, len(self.kept)), order="F"), np.empty(rows.size)
        whitening, within = first.columns(self.kept) @ self.basis, first.rows.held(PURPOSE)

        def store(own: slice) -> Block:
            block = within.block(own)
            x[own] = block.times(whitening)
            index[own] = working(whole.take(own)._replace(offset=None)).y - fit.residuals(block)
            return block

        MemoryRows(store, rows.size, rows.width).sum(lambda block: 0)
        self._hold(whole._replace(x=x, offset=None), np.linalg.solve(self.basis, fit.coefficients), index)

    def start(self) -> Vector:
        """The maximum itself, since moving slopes and effects together is far the quickest way there."""
        if not self._settled:
            self._state, self._settled = self._ascend(self._state, slopes=True), True
        return self._state.point

    def local(self, point: Vector) -> Local:
        here = self._at(point).local
        return here._replace(value=here.value - self._log_factorials)

    def expected_hessian(self, point: Vector) -> Matrix:
        return self._at(point).local.hessian

    def scores(self, point: Vector) -> tuple[Rows, Scores]:
        effects = self._at(point).effects

        def scores(block: Block) -> Matrix:
            assert block.offset is not None
            x = np.array(block.x, order="F")
            for coefficients, groups in zip(effects, block.effects, strict=True):
                for column, levels in zip(x.T, coefficients.T, strict=False):
                    column -= levels[groups.codes]
            x *= block.weighted(block.y - np.exp(block.offset))[:, None]
            return x

        return self.fitted(point), scores

    def fitted(self, point: Vector) -> MemoryRows:
        """The rows with log mu as their offset."""
        return MemoryRows.of(self._whole._replace(offset=self._at(point).log_mean))

    def resampler(self) -> Callable[[np.random.Generator], AbsorbedPoisson]:
        point = self._state.point
        pairs = Pairs(self.fitted(point).whole())

        def redraw(generator: np.random.Generator) -> AbsorbedPoisson:
            drawn = pairs.draw(generator)
            wanted = np.logical_and.reduce([(groups.sums(drawn.y) > 0)[groups.codes] for groups in drawn.effects])
            if not wanted.any():
                raise EstimationError("separation", "every outcome was zero")
            drawn = drawn.take(np.flatnonzero(wanted))
            drawn = drawn._replace(effects=tuple(own.compacted() for own in drawn.effects))
            assert drawn.offset is not None
            other = copy(self)
            other._hold(drawn._replace(offset=None), point, drawn.offset)
            other.start()
            return other

        return redraw

    def _hold(self, whole: Block, point: Vector, index: Vector) -> None:
        self._whole, self.rows, self._settled = whole, MemoryRows.of(whole), False
        self._log_factorials = self.rows.sum(lambda block: block.total(log_factorial(block.y)))
        self._state = self._evaluate(point, index, None)

    def _at(self, point: Vector) -> _State:
        """With the effects at their best for these slopes."""
        if self._settled and np.array_equal(point, self._state.point):
            return self._state
        change = point - self._state.point
        moves = [-(part[:, :-1] @ change) for part in self._state.effects]
        state = self._evaluate(point, self._state.log_mean, (change, moves))
        try:
            self._state, self._settled = self._ascend(state, slopes=False), True
        except EstimationError:
            return state._replace(local=state.local._replace(value=np.nan))
        return self._state

    def _ascend(self, state: _State, slopes: bool) -> _State:
        """Newton's method on the effects, and on the slopes too if they are free."""
        previous = np.inf
        with progress.task("Maximising") as advance:
            for step in range(self.max_steps + 1):
                _, gradient, hessian = state.local
                change = inverse(-hessian) @ gradient if slopes else np.zeros(len(gradient))
                decrement = float(state.gain + gradient @ change) / self.unit
                if abs(decrement) < CONVERGED or previous / 10 < abs(decrement) < STALLED:
                    return state
                found = self._step(state, change) if np.isfinite(decrement) and step < self.max_steps else None
                if found is None:
                    break
                if previous / 10 < decrement < 1e-3:
                    self._check_drift(found.log_mean - state.log_mean, change)
                state, previous = found, abs(decrement)
                advance(1)
        hint = "raise --max-iter, or absorb fewer effects"
        raise EstimationError("not_converged", f"the fit did not converge in {counted(step, 'step')}", hint)

    def _step(self, state: _State, change: Vector) -> _State | None:
        newton = [part[:, -1] - part[:, :-1] @ change for part in state.effects]
        # A level's own best move is log(1 + shortfall), of which Newton's is only the first term.
        bolder = [part.copy() for part in newton]
        max(bolder, key=len)[:] += np.log1p(np.maximum(state.shortfall, 1e-8 - 1)) - state.shortfall
        least = state.local.value - 1e-13 * self._magnitude(state)
        for halvings in range(-1, HALVINGS):
            length = 0.5 ** max(halvings, 0)
            moves = bolder if halvings < 0 else [length * part for part in newton]
            found = self._evaluate(state.point + length * change, state.log_mean, (length * change, moves), least)
            if found.local.usable:
                return found
        return None

    def _magnitude(self, state: _State) -> float:
        """The size of the terms in the value, which sets its rounding error."""
        return abs(state.local.value) + abs(self._log_factorials) + self.n * self.unit

    def _evaluate(
        self, point: Vector, before: Vector, move: tuple[Vector, list[Vector]] | None, least: float = -np.inf
    ) -> _State:
        """One pass, after a move of slopes and effects. A value below `least` counts as undefined."""
        whole, index = self._whole, before if move is None else np.empty(len(before))

        def moved(own: slice) -> Block:
            block = whole.take(own)
            if move is not None:
                np.add(before[own], block.x @ move[0], out=index[own])
                for levels, groups in zip(move[1], block.effects, strict=True):
                    index[own] += levels[groups.codes]
            return block._replace(offset=index[own])

        rows = MemoryRows(moved, len(index), len(point))
        value, products, levels = rows.sum(_sums, LevelSums.height(whole.effects))
        if not (value > least and np.isfinite(products).all() and all(own[:, -1].all() for own in levels.sums)):
            return _State(point, index, Local(np.nan, point, products[:, :-1]), [], np.nan, point)
        largest = max(levels.sums, key=len)
        effects = levels.solve(np.sqrt(np.append(products.diagonal(), largest[:, -1].sum())))
        explained = np.vstack(levels.sums)[:, :-1].T @ np.vstack(effects)
        left = products - explained[:-1]
        local = Local(value, left[:, -1], -(left[:, :-1] + left[:, :-1].T) / 2)
        return _State(point, index, local, effects, float(explained[-1, -1]), largest[:, -2] / largest[:, -1])

    def _check_drift(self, moved: Vector, change: Vector) -> None:
        """A step that lowers the index of some zeros, and moves no other row, can be repeated for ever."""
        if moved.min() > -0.5 or moved.max() > 1e-3 or moved[self._whole.y > 0].min() < -1e-3:
            return
        parts = np.abs(self.basis @ change) / np.linalg.norm(self.basis, axis=1)
        if np.linalg.norm(change) * np.sqrt(len(moved)) > 0.05:
            terms = [name for name, part in zip(self.names, parts, strict=True) if part > 0.01 * parts.max()]
            raise separation_error(terms, complete=False)
        warn("separation", "the effects together predict some zeros perfectly; those rows add nothing to the fit")


def _sums(block: Block) -> tuple[float, Matrix, LevelSums]:
    """The value; x' times [mu x, y - mu]; and each level's sums of those columns and of mu."""
    assert block.offset is not None
    columns = np.empty((len(block.y), block.x.shape[1] + 2), order="F")
    mean = np.exp(block.offset, out=columns[:, -1])
    np.subtract(block.y, mean, out=columns[:, -2])
    np.multiply(block.x, mean[:, None], out=columns[:, :-2])
    columns = block.weighted(columns)
    value = float(block.weighted(block.y) @ block.offset - columns[:, -1].sum())
    return value, block.x.T @ columns[:, :-1], LevelSums.of(block.effects, columns)
