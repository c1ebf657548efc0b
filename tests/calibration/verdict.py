"""Each number of a study, judged against its Monte Carlo error, and again in a larger sample if it lies outside."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc, ndtri

from tests.calibration.checks import Check

FALSE_ALARM = 0.001
"""The chance that a calibrated number lies outside. There are about a thousand, so 5% would flag dozens."""
MOST_FAILED = 0.02
LARGER = 5
"""The multiple of its sample in which a study is repeated, unless a caveat names its own."""


class Verdict(NamedTuple):
    n: int
    runs: int
    bias: float | None
    """The mean error, in standard deviations."""
    rate: float | None
    faults: list[str]


class Finding(NamedTuple):
    check: Check
    first: Verdict
    larger: Verdict | None

    @property
    def unexplained(self):
        """A caveat that lasts excuses the rate and the bias. One that fades must be seen to."""
        faults = set((self.larger or self.first).faults)
        lasting = self.check.caveat and not self.check.caveat.gone_at
        return bool(faults & {"failures"} if lasting else faults)


def judge(check, n, readings):
    hits, errors = readings[np.isfinite(readings).all(axis=1)].T
    runs = len(hits)
    faults = ["failures"] if runs < (1 - MOST_FAILED) * len(readings) else []
    bias = rate = None
    if check.has_bias and runs > 1:
        bias = errors.mean() / errors.std(ddof=1)
        if abs(bias) * runs**0.5 > -ndtri(FALSE_ALARM / 2):
            faults.append("bias")
    if check.nominal is not None and runs:
        count, rate = int(hits.sum()), hits.mean()
        if min(bdtr(count, runs, check.nominal), bdtrc(count - 1, runs, check.nominal)) < FALSE_ALARM / 2:
            faults.append("rate")
    return Verdict(n, runs, bias, rate, faults)


def _multiple(check, verdict):
    """Of the sample, for a second look; None if there is no need of one."""
    if check.caveat:
        return check.caveat.gone_at
    return LARGER if verdict.faults else None


def assess(checks, n, simulate):
    """Each check's verdict, and the one in a larger sample or None. `simulate(n)` gives the readings at that size."""
    readings = {n: simulate(n)}
    verdicts = []
    for index, check in enumerate(checks):
        first, larger = judge(check, n, readings[n][:, index]), None
        if multiple := _multiple(check, first):
            more = multiple * n
            if more not in readings:
                readings[more] = simulate(more)
            larger = judge(check, more, readings[more][:, index])
        verdicts.append((first, larger))
    return verdicts
