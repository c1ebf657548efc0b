"""Every study, by family."""

from importlib import import_module

NAMES = ("linear", "instruments", "panel", "bayesian", "univariate", "multivariate", "structural", "likelihood")


def studies_of(family):
    return import_module(f"tests.calibration.{family}").STUDIES


def simulate(family, index, replications, scale):
    """By name and position, because a study's closures cannot be sent to another process."""
    return studies_of(family)[index].simulate(replications, scale)
