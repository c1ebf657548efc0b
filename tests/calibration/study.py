"""A study draws data from known parameters, fits a model, and reads each of its checks from the result."""

import zlib
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

import econcli

SIMULATING = {"bootstrap", "draws"}


class Fit(NamedTuple):
    """A call of the Python API that lacks only its data and its seed."""

    command: str
    spec: str
    options: dict[str, Any]

    def having(self, **options):
        return self._replace(options=self.options | options)

    def __call__(self, columns, seed):
        if self.command == "simulate":
            return econcli.simulate(self.spec, **columns, **self.options, seed=seed)
        seeded = {"seed": seed} if SIMULATING & set(self.options) else {}
        return getattr(econcli, self.command)(columns, self.spec, **self.options, **seeded)


def fit(command, spec, **options):
    return Fit(command, spec, options)


def exact_level(draws):
    """The `level` at which an interval of so few draws has 95% of their law in it, as one of many draws has at 0.95.

    Between interpolated quantiles of B draws lies level (B - 1)/(B + 1) of it.
    """
    return min(0.95 * (draws + 1) / (draws - 1), 0.999999)


def few_draws(draws=19):
    """The options under which the normal interval from a bootstrap's errors covers 95%, though the errors are noisy."""
    return {"bootstrap": draws, "level": 2 * ndtr(stdtrit(draws - 1, 0.975)) - 1}


class Study:
    """`draw(rng, n)` returns columns and, under the key `truths`, any true values that vary between runs.

    Studies named `row: column` are printed together as a grid.
    """

    def __init__(self, name, draw, n, fit, *checks, runs=500):
        self.name, self.draw, self.n, self.fit = name, draw, n, fit
        self.checks, self.runs = checks, runs

    def result(self, n, run):
        """With the true values. The name, the size and the run fix the seed, so that nobody chooses it."""
        rng = np.random.default_rng([zlib.crc32(self.name.encode()), n, run])
        columns = self.draw(rng, n)
        truths = columns.pop("truths", {})
        return self.fit(columns, int(rng.integers(2**31))), truths

    def simulate(self, n, runs):
        """Runs by checks by (hit, error); NaN where the fit was refused or the number is undefined."""
        readings = np.full((runs, len(self.checks), 2), np.nan)
        for run in range(runs):
            try:
                result, truths = self.result(n, run)
            except econcli.EstimationError:
                continue
            readings[run] = [check.read(result, truths) for check in self.checks]
        return readings
