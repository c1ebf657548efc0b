"""The Kaplan-Meier and Nelson-Aalen estimators, and the log-rank test."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from econcli.numerics.arrays import Mask, Matrix, Vector
from econcli.numerics.groups import Groups
from econcli.result import Table

ROUNDING = 1e-12


class LifeTable(NamedTuple):
    """Counts, with a row for each group and a column for each distinct exit time."""

    times: Vector
    at_risk: Matrix
    events: Matrix
    censored: Matrix

    @classmethod
    def of(cls, time: Vector, ended: Mask, entry: Vector, groups: Groups, counts: Vector | None) -> LifeTable:
        times, exits = np.unique(time, return_inverse=True)
        first_cells, shape = groups.codes.astype(np.intp) * len(times), (groups.size, len(times))
        counts = np.ones(len(time)) if counts is None else counts
        entering, events, censored = (
            np.bincount(first_cells + columns, weights, shape[0] * shape[1]).reshape(shape).astype(float, copy=False)
            for columns, weights in (
                (np.searchsorted(times, entry, "right"), counts),
                (exits, counts * ended),
                (exits, counts * ~ended),
            )
        )
        leaving = events + censored
        return cls(times, np.cumsum(entering - leaving, axis=1) + leaving, events, censored)

    def curve(self, group: int, critical: float) -> Table:
        """One group's estimates at its own exit times. The limits are `critical` errors away on log(-log S)."""
        own = np.flatnonzero(self.events[group] + self.censored[group])
        at_risk, events = self.at_risk[group, own], self.events[group, own]
        survival = np.cumprod(1 - events / at_risk)
        greenwood = np.sqrt(np.cumsum(events / (at_risk * (at_risk - events))))
        greenwood[(survival == 0) | (survival == 1)] = np.nan
        log = np.log(survival)
        stretch = np.exp(-critical * greenwood / log)
        return {
            "time": self.times[own],
            "at_risk": at_risk.astype(np.int64),
            "events": events.astype(np.int64),
            "censored": self.censored[group, own].astype(np.int64),
            "survival": survival,
            "std_error": survival * greenwood,
            "ci_low": np.exp(log * stretch),
            "ci_high": np.exp(log / stretch),
            "cumulative_hazard": np.cumsum(events / at_risk),
            "hazard_std_error": np.sqrt(np.cumsum(events / at_risk**2)),
        }

    def log_rank(self) -> tuple[float, int]:
        """The statistic and its degrees of freedom, to which a group adds none if it never shares a risk set."""
        some = self.events.any(axis=0)
        at_risk, events = self.at_risk[:, some], self.events[:, some].sum(axis=0)
        total = at_risk.sum(axis=0)
        shares = at_risk / total
        gaps = self.events.sum(axis=1) - shares @ events
        between = (shares * (events * (total - events) / np.maximum(total - 1, 1))) @ shares.T
        np.fill_diagonal(between, 0.0)
        values, vectors = np.linalg.eigh(np.diag(between.sum(axis=1)) - between)
        kept = values > ROUNDING * values[-1]
        return float(((gaps @ vectors[:, kept]) ** 2 / values[kept]).sum()), int(kept.sum())


def median_and_mean(curve: Table) -> tuple[float, float]:
    """The first time by which half have ended, or NaN; and the area under the curve up to its last time."""
    times, survival = curve["time"], curve["survival"]
    halved = times[survival <= 0.5 + ROUNDING]
    area = np.diff(times, prepend=0.0) @ np.append(1.0, survival[:-1])
    return float(halved[0]) if len(halved) else np.nan, float(area)
