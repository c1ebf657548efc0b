"""Cox's partial likelihood, with Efron's or Breslow's rule for ties and with delayed entry.

One sort numbers the event times. A row is at risk at a run of them, so every sum over risk sets is a running sum.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from econcli.errors import DataError, EstimationError, listing
from econcli.inference.scores import Scores
from econcli.models.likelihood.shared.base import Fit, Likelihood, with_mean_weight_one
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.runaway import running
from econcli.models.likelihood.shared.search import USUAL_STEPS
from econcli.numerics.arrays import Array, Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows, Rows
from econcli.numerics.groups import Groups
from econcli.numerics.optimize.newton import Local

NO_INFORMATION = 1e-10
"""For each event, in a direction of the whitened columns."""
WIDEST_INDEX = 300.0
"""Log hazard ratios beyond this come near to overflow."""


class _RiskSets:
    """Row i is at risk at the event times numbered from `entries[i]` up to, but without, `exits[i]`."""

    def __init__(self, block: Block, efron: bool) -> None:
        self.weights = block.row_weights
        self.ended = np.flatnonzero(block.x[:, -2])
        if not len(self.ended):
            raise DataError("no_events", "no spell ends in the sample", "check --event")
        times, codes = np.unique(block.y, return_inverse=True)
        with_event = np.bincount(codes[self.ended], minlength=len(times)) > 0
        size = int(with_event.sum())
        self.exits = Groups(np.cumsum(with_event, dtype=np.intp)[codes], size + 1)
        late = block.x[:, -1].max() >= times[0]
        self.entries = Groups(np.searchsorted(times[with_event], block.x[:, -1], "right"), size + 1) if late else None
        self.events = Groups(self.exits.codes[self.ended] - 1, size)
        self.event_weights = self.events.sums(self.weights[self.ended])
        # Efron's rule has a step for each tied event, which takes one more share of them out of the risk set.
        tied = self.events.sums(None if block.counts is None else block.counts[self.ended]) if efron else np.ones(size)
        self.steps = Groups(np.repeat(np.arange(size), tied.astype(np.intp)), size)
        starts = (np.cumsum(tied) - tied)[self.steps.codes]
        self.shares = (np.arange(len(starts)) - starts) / tied[self.steps.codes]
        self.step_weights = (self.event_weights / tied)[self.steps.codes]

    def at_risk(self, values: Vector) -> Vector:
        """At each event time, the sum over the rows at risk."""
        leaving = self.exits.sums(values)
        if self.entries is None:
            return _from_end(leaving)[1:]
        # Of the two ways to write it as a difference, the one with the smaller terms loses fewer digits.
        change, size = leaving - self.entries.sums(values), self.exits.sums(np.abs(values))
        forwards = np.cumsum(size)[:-1] < _from_end(size)[1:]
        return np.where(forwards, -np.cumsum(change)[:-1], _from_end(change)[1:])

    def while_at_risk(self, values: Vector) -> Vector:
        """For each row, the sum over the event times at which it is at risk."""
        before, exits = np.append(0.0, np.cumsum(values)), self.exits.codes
        if self.entries is None:
            return np.asarray(before[exits])
        after, entries, size = np.append(_from_end(values), 0.0), self.entries.codes, np.append(np.abs(values), 0.0)
        forwards = np.cumsum(size)[entries] < _from_end(size)[exits]
        return np.asarray(np.where(forwards, before[exits] - before[entries], after[entries] - after[exits]))


def _from_end(values: Vector) -> Vector:
    return np.cumsum(values[::-1])[::-1]


class _Sums(NamedTuple):
    """At one point. A step's mean of x is (risk - share*tied)/left, with `left` the part of the risk set it keeps."""

    value: float
    hazards: Vector
    """Each row's weight times exp(x b)."""
    totals: Vector
    """Their sum at each event time."""
    expected: Vector
    """Each row's weighted cumulative hazard."""
    risk: Matrix
    """At each event time, the hazard-weighted sum of x over the risk set, divided by `totals`."""
    tied: Matrix
    """The same over the rows that end then."""
    once: Sequence[Vector]
    """At each event time, the weighted sums over its steps of 1/left and share/left."""
    twice: Sequence[Vector]
    """Those of 1, share and share^2, over left^2."""


class Cox(Likelihood):
    def __init__(self, equation: Equation, rows: Rows, n: float, efron: bool) -> None:
        """y is the time, and x holds the intercept, the other columns of `equation`, the event and the entry time."""
        self.names, self.n, self.efron, self.basis = equation.names[1:], n, efron, equation.whitener[1:, 1:]
        means = equation.r[0, 1:] / equation.r[0, 0]

        def whitened(block: Block) -> Block:
            return block._replace(x=np.vstack([self.basis.T @ (block.x[:, 1:-2] - means).T, block.x[:, -2:].T]).T)

        self._hold(with_mean_weight_one(rows, n).map(whitened))

    def on(self, rows: Rows) -> Self:
        other = super().on(rows)
        other._hold(rows)
        return other

    def identified(self) -> list[int]:
        """The columns that differ within some risk set in a way that the earlier ones do not."""
        information, kept = -self.local(self.start()).hessian / self._sets.event_weights.sum(), []
        for j in range(len(information)):
            if information[j, j] > NO_INFORMATION:
                information = information - np.outer(information[j], information[j]) / information[j, j]
                kept.append(j)
        return kept

    def start(self) -> Vector:
        return np.zeros(len(self.names))

    def local(self, point: Vector) -> Local:
        sums, x = self._sums(point), self._x
        risk, tied, (plain, shared, squared) = sums.risk, sums.tied, sums.twice
        hessian = (risk.T * plain) @ risk - (x.T * sums.expected) @ x
        if self._sets.shares.any():
            mixed = (risk.T * shared) @ tied
            hessian += (tied.T * squared) @ tied - mixed - mixed.T
        return Local(sums.value, self._residuals(sums) @ x, hessian)

    def scores(self, point: Vector) -> tuple[Rows, Scores]:
        """The score residuals (Lin and Wei, 1989)."""
        sets, sums = self._sets, self._sums(point)
        ended, times, (plain, shared, squared) = sets.ended, sets.events.codes, sums.twice
        scores = self._x * self._residuals(sums)[:, None]
        for column, risk, tied in zip(scores.T, sums.risk.T, sums.tied.T, strict=True):
            mean = (sums.once[0] * risk - sums.once[1] * tied) / sets.event_weights
            spared = (shared * risk - squared * tied) / sums.totals
            column += sums.hazards * sets.while_at_risk((plain * risk - shared * tied) / sums.totals)
            column[ended] -= sets.weights[ended] * mean[times] + sums.hazards[ended] * spared[times]
        return MemoryRows.of(self._block._replace(x=scores)), lambda block: block.x

    def martingale_residuals(self, point: Vector) -> Vector:
        """Each row's event less its cumulative hazard."""
        return self._residuals(self._sums(point)) / self._sets.weights

    def check(self, fit: Fit) -> None:
        self._refuse_flat(fit.local.hessian)
        if fit.steps > USUAL_STEPS and (names := running(fit)):
            raise _monotone(names)

    def explain(self, point: Vector) -> None:
        if np.ptp(self._x @ point) > WIDEST_INDEX:
            raise _monotone(self._involved(point))
        self._refuse_flat(self.local(point).hessian)

    def _refuse_flat(self, hessian: Matrix) -> None:
        curvatures, axes = np.linalg.eigh(-hessian / self._sets.event_weights.sum())
        if (flat := axes.T[curvatures < NO_INFORMATION]).size:
            involved = {name for axis in flat for name in self._involved(axis)}
            raise _monotone([name for name in self.names if name in involved])

    def _involved(self, direction: Vector) -> list[str]:
        parts = np.abs(self.basis @ direction) * np.linalg.norm(np.linalg.inv(self.basis), axis=0)
        return [name for name, part in zip(self.names, parts, strict=True) if part > 0.05 * parts.max()]

    def _hold(self, rows: Rows) -> None:
        self._block = rows.held("cox").whole()
        self.rows, self._sets = MemoryRows.of(self._block), _RiskSets(self._block, self.efron)
        self._x = np.asfortranarray(self._block.x[:, :-2])

    def _residuals(self, sums: _Sums) -> Vector:
        return np.asarray(self._sets.weights * self._block.x[:, -2] - sums.expected)

    def _sums(self, point: Vector) -> _Sums:
        sets, index = self._sets, self._x @ point
        ended, steps, shares = sets.ended, sets.steps, sets.shares
        index -= max(index.max() - WIDEST_INDEX, 0.0)
        hazards = sets.weights * np.exp(index)
        totals = sets.at_risk(hazards)
        left = 1 - shares * (sets.events.sums(hazards[ended]) / totals)[steps.codes]
        value = sets.weights[ended] @ index[ended] - sets.event_weights @ np.log(totals)
        value -= sets.step_weights @ np.log(left)
        once = _power_sums(steps, sets.step_weights / left, shares, 2)
        twice = _power_sums(steps, sets.step_weights / left**2, shares, 3)
        cumulative = sets.while_at_risk(once[0] / totals)
        cumulative[ended] -= (once[1] / totals)[sets.events.codes]
        risk, tied = np.zeros((2, len(point), len(totals)))
        for j, column in enumerate(self._x.T):
            weighted = hazards * column
            risk[j] = sets.at_risk(weighted) / totals
            if shares.any():
                tied[j] = sets.events.sums(weighted[ended]) / totals
        return _Sums(float(value), hazards, totals, hazards * cumulative, risk.T, tied.T, once, twice)


def _power_sums(steps: Groups, values: Vector, shares: Vector, count: int) -> list[Array]:
    return [steps.sums(values * shares**power) for power in range(count)]


def _monotone(names: Sequence[str]) -> EstimationError:
    message = (
        f"monotone likelihood (separation): {listing(names)} puts some spells' ends in perfect order, "
        "so no finite estimate exists"
    )
    return EstimationError("separation", message, "remove or coarsen that term; look for a level that has no event")
