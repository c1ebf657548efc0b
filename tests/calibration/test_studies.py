"""The simulations are too long for CI. This keeps them complete and runnable, and their verdicts right."""

from itertools import product

import numpy as np
import pytest

from econcli.catalogue import COMMANDS, options_of
from econcli.errors import UsageError
from econcli.options.declare import declared
from econcli.options.var import VarOptions
from tests.calibration.caveats import CAVEATS, FITTED_VARIANCE, NORMAL_DRAWS, Caveat
from tests.calibration.checks import covers
from tests.calibration.families import NAMES, studies_of
from tests.calibration.page import Outcome, page
from tests.calibration.structural import SCHEMES
from tests.calibration.verdict import LARGER, Finding, assess

STUDIES = [study for family in NAMES for study in studies_of(family)]
ESTIMATING = [name for name, entry in COMMANDS.items() if entry.family != "workflow"]
METHODS = ("method", "model", "effects", "steps", "gls", "link", "variance", "ties", "dist", "exog_form", "identify")
INFERENCE = ("vcov", "bands", "bootstrap_type")
STUDIED_UNNAMED = {("unitroot", "method"): {"adf", "pp"}, ("simulate", "dist"): {"normal"}}
"""The default of `unitroot` runs both, and the other processes of `simulate` draw normals."""
OVERCONFIDENT = [caveat for caveat in CAVEATS if caveat.warning and caveat not in (FITTED_VARIANCE, NORMAL_DRAWS)]
"""Those under which a true value can be seen to be rejected. The commands' own tests cover the others."""


@pytest.mark.parametrize("family", NAMES)
def test_every_study_reads_each_of_its_checks(family):
    assert [study.name for study in studies_of(family) if not np.isfinite(study.simulate(study.n, 1)).all()] == []


def test_no_two_studies_share_a_name_and_so_their_seeds():
    assert len({study.name for study in STUDIES}) == len(STUDIES)


@pytest.mark.parametrize("command", ESTIMATING)
def test_every_method_covariance_and_bootstrap_of_a_command_has_a_study(command):
    options = declared(options_of(command))
    fits = [study.fit.options for study in STUDIES if study.fit.command == command]
    assert fits
    for name in options.keys() & {*METHODS, *INFERENCE}:
        studied = {given.get(name, options[name].default) for given in fits}
        assert set(options[name].choices) - studied <= STUDIED_UNNAMED.get((command, name), set()), name
    for name in options.keys() & {"cluster", "bootstrap", "forecast", "matrices"}:
        assert any(name in given for given in fits), name


def test_every_band_that_a_scheme_allows_has_a_study():
    fits = [VarOptions(**study.fit.options) for study in studies_of("structural") if study.checks[0].nominal]
    studied = {(fit.scheme, fit.band_kind, fit.resampling) for fit in fits if fit.irf}
    options = declared(VarOptions)
    for scheme, bands in product(options["identify"].choices, options["bands"].choices):
        fit = VarOptions(identify=scheme, irf=2, bands=bands, **SCHEMES[scheme].options)
        try:
            fit.check()
        except UsageError:
            continue
        if bands != "none" or scheme == "signs":
            kinds = options["bootstrap_type"].choices if bands == "bootstrap" else [fit.resampling]
            assert {(scheme, bands, kind) for kind in kinds} <= studied


@pytest.mark.parametrize("caveat", OVERCONFIDENT, ids=lambda caveat: caveat.title)
def test_a_user_who_is_misled_is_warned(caveat):
    study, check = next((study, check) for study in STUDIES for check in study.checks if check.caveat is caveat)
    runs = (study.result(study.n, run) for run in range(study.runs))
    result = next(result for result, truths in runs if check.read(result, truths).hit != round(check.nominal))
    assert caveat.warning in [warning.code for warning in result.warnings]


def readings(covered=950, shift=0.0, failed=0):
    found = np.c_[np.arange(1000) < covered, np.resize([-1.0, 1.0], 1000) + shift][:, None]
    found[:failed] = np.nan
    return found


def finding(caveat, by_size):
    check = covers("x", 0).despite(caveat)
    (verdicts,) = assess([check], 1, by_size.__getitem__)
    return Finding(check, *verdicts)


@pytest.mark.parametrize("fault", [{"covered": 920}, {"covered": 980}, {"shift": 0.2}, {"failed": 30}])
def test_a_number_outside_monte_carlo_error_must_go_in_a_larger_sample_or_be_explained(fault):
    good, bad = readings(), readings(**fault)
    fading, lasting = Caveat("title", "text", gone_at=7), Caveat("title", "text")
    assert not finding(None, {1: good}).unexplained
    assert not finding(None, {1: bad, LARGER: good}).unexplained
    assert finding(None, {1: bad, LARGER: bad}).unexplained
    assert not finding(fading, {1: bad, 7: good}).unexplained
    assert finding(fading, {1: good, 7: bad}).unexplained
    assert finding(lasting, {1: bad}).unexplained == ("failed" in fault)


def test_the_page_shows_each_finding_where_it_belongs():
    good, bad = readings(), readings(covered=900)
    text = page(
        [
            Outcome("linear", "chance", 1000, [finding(None, {1: bad, LARGER: good}), finding(None, {1: good})]),
            Outcome("linear", "fault", 1000, [finding(None, {1: bad, LARGER: bad})]),
            Outcome("covariances", "ols: hac", 1000, [finding(CAVEATS[0], {1: bad})]),
            Outcome("covariances", "iv: hac", 1000, [finding(None, {1: good})]),
        ]
    )
    assert "| chance | `x` | 1 | 90.0%, bias +0.00 | 5 | 95.0%, bias +0.00 |" in text
    assert "| chance‡ | 1 | 1000 | 90.0 to 95.0 |  | +0.00 |" in text
    assert "| fault **unexplained** |" in text
    assert "|  | hac |\n|---|--:|\n| ols | 90† |\n| iv | 95 |\n| **mean** | **95.0** |" in text
    assert f"**{CAVEATS[0].title}.** Coverage is 90.0% at n = 1." in text
