"""`example`: the sample data sets, which travel with the package."""

from pathlib import Path

import econcli
from econcli.errors import UsageError, suggest

FOLDER = "sample_data"
DATA_SUFFIXES = (".csv", ".parquet")


def example(name: str) -> Path:
    """Where a sample data set is, to give to any command: `econcli.ols(econcli.example("mroz"), "hours ~ educ")`."""
    files = {path.name: path for path in sample_files()} | {path.stem: path for path in data_sets()}
    if (path := files.get(name.removeprefix(f"{FOLDER}/"))) is None:
        hint = suggest(name, [path.stem for path in data_sets()], "data sets")
        raise UsageError("unknown_example", f"there is no sample data set '{name}'", hint)
    return path


def sample_folder() -> Path:
    """Inside the package when it is installed, and beside it in a checkout."""
    package = Path(econcli.__file__).parent
    return package / FOLDER if (package / FOLDER).is_dir() else package.parent / FOLDER


def sample_files() -> list[Path]:
    return sorted(path for path in sample_folder().glob("*") if path.is_file())


def data_sets() -> list[Path]:
    return [path for path in sample_files() if path.suffix in DATA_SUFFIXES]


def description(data_set: Path) -> str:
    """What the table of the folder's README says of a file, in its cells for rows and contents."""
    for line in data_set.with_name("README.md").read_text(encoding="utf-8").splitlines():
        cells = [cell.strip() for cell in line.replace("`", "").split("|")]
        if len(cells) > 3 and cells[1] == data_set.name:
            return f"{cells[3]} ({cells[2]} rows)"
    return ""
