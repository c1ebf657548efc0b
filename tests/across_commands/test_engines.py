"""Every model that takes --engine, on each: the numbers that it has in memory, or a refusal that names the engine."""

import json

import pytest

from econcli.data.engines.cluster import cluster
from econcli.errors import UsageError
from tests.across_commands.models import ON_DATA, THOROUGH, disagreement, models_of, offers, share, table
from tests.shell import cli

SETTINGS = [
    {"cluster": "region,period"},
    {"weights": "weight", "vcov": "hc0"},
    {"frequency_weights": "copies", "filter": "z2 < 1"},
    {"vcov": "hac"},
    {"bootstrap": 3},
    {"let": "x = x*1e-200"},
]


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    for start, length in ((0, 1), (1, 100), (101, 139)):
        table().slice(start, length).write_parquet(folder / f"{start:03}.parquet")
    return str(folder)


@pytest.fixture(scope="module", params=["stream", "dask"] if THOROUGH else ["stream"])
def engine(request):
    if request.param == "stream":
        yield {"engine": "stream"}
    else:
        with cluster(None) as local:
            yield {"scheduler": local.client.scheduler.address}


@pytest.mark.parametrize("model", [model for model in ON_DATA if offers(model, "engine")], ids=str)
def test_the_same_or_refused(model, parts, engine):
    for options in [{}, *share(SETTINGS, model, 6)]:
        found = model.attempt(parts, **options, **engine)
        if isinstance(found, UsageError) and found.code == "needs_memory":
            assert "--engine" in found.hint
        else:
            expected = model.attempt(parts, **options)
            assert not disagreement(options, expected, found, lambda path: path != ("fit", "auc"))  # it needs a sort
    assert "--scheduler" in str(model.attempt(engine="memory", scheduler="unused"))


def test_tiny_values_are_judged_over_all_batches(parts):
    ols = models_of("ols")[0]
    assert ols.attempt(parts, engine="stream", let="x = x*1e-200").code == "overflow"
    in_one_batch = {"let": "x = ifelse(t == 1, 1e-200, x)"}
    assert not disagreement("tiny", ols.fit(**in_one_batch), ols.fit(parts, engine="stream", **in_one_batch))


def test_a_stream_plots_its_coefficients_though_it_has_no_residuals(parts, tmp_path):
    pytest.importorskip("matplotlib")
    assert cli("ols", parts, "y ~ x", "--engine", "stream", "--plot", path := tmp_path / "picture.svg").status == 0
    assert "Coefficients, with 95% intervals" in path.read_text()


@pytest.mark.parametrize("flags", ["--predictions", "--by half --predictions"])
def test_a_stream_writes_no_file_that_lacks_what_was_asked(flags, parts, tmp_path):
    ran = cli("ols", parts, "y ~ x | unit", "--engine", "stream", *flags.split(), path := tmp_path / "file.csv")
    assert (ran.status, "--engine" in ran.err, path.exists()) == (2, True, False)


def test_groups_fitted_out_of_memory_save_their_effects(parts, tmp_path):
    def saved(engine):
        path = tmp_path / f"{engine}.json"
        assert cli("ols", parts, "y ~ x | unit", "--by", "half", "--engine", engine, "--save", path).status == 0
        rows = [row for line in path.read_text().splitlines() for row in json.loads(line)["tables"]["absorbed_effects"]]
        return [row["level"] for row in rows], [row["estimate"] for row in rows]

    (levels, estimates), (expected_levels, expected) = saved("stream"), saved("memory")
    assert levels == expected_levels
    assert estimates == pytest.approx(expected, abs=1e-9)
