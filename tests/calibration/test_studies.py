"""The simulations are too long for CI. This keeps them runnable, and their verdicts right."""

import numpy as np
import pytest

from tests.calibration.families import NAMES, studies_of
from tests.calibration.study import Study, covers
from tests.calibration.verdict import report


@pytest.mark.parametrize("family", NAMES)
def test_every_study_reads_each_of_its_checks(family):
    assert [study.name for study in studies_of(family) if not np.isfinite(study.simulate(1)).all()] == []


@pytest.mark.parametrize(
    ("covered", "shift", "failed", "outside"),
    [(950, 0, 0, False), (920, 0, 0, True), (980, 0, 0, True), (950, 0.2, 0, True), (950, 0, 20, True)],
)
def test_a_row_outside_monte_carlo_error_needs_an_explanation(covered, shift, failed, outside):
    readings = np.c_[np.arange(1000) < covered, np.resize([-1.0, 1.0], 1000) + shift][:, None]
    readings[:failed] = np.nan
    for check, expected in [(covers("x", 0), outside), (covers("x", 0).because("theory"), False)]:
        assert bool(report("family", [(Study("study", None, 1, None, check), readings)])) == expected
