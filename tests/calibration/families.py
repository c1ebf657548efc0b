"""Every study, by family. A family's docstring heads its part of the page."""

from importlib import import_module
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from tests.calibration.verdict import assess

NAMES = (
    "covariances",
    "linear",
    "instruments",
    "panel",
    "likelihood",
    "bayesian",
    "univariate",
    "multivariate",
    "structural",
)


class Settings(NamedTuple):
    runs: int | None = None
    scale: float = 1.0
    keep: Path | None = None


def module_of(family):
    return import_module(f"tests.calibration.{family}")


def studies_of(family):
    return module_of(family).STUDIES


def verdicts_of(family, index, settings):
    """By name and position, because a study's closures cannot be sent to another process."""
    study = studies_of(family)[index]
    runs = settings.runs or study.runs

    def simulate(n):
        if settings.keep is None:
            return study.simulate(n, runs)
        path = settings.keep / f"{quote(study.name, safe=' ,')}, {runs} of {n}.npy"
        if not path.exists():
            np.save(path, study.simulate(n, runs))
        return np.load(path)

    return assess(study.checks, round(study.n * settings.scale), simulate)
