"""`example` on the command line, and examples that run wherever the user stands."""

import os
import re
from pathlib import Path

from econcli.catalogue import COMMANDS, options_of
from econcli.cli.delivery import Delivery
from econcli.cli.parsing import Call
from econcli.commands.workflow import example as samples
from econcli.errors import DataError, UsageError
from econcli.report.formats import encoded
from econcli.report.text import wrapped

SAMPLE = re.compile(rf"{samples.FOLDER}/([\w.-]+)")


def example(call: Call) -> Delivery:
    if not call.options.copy:
        return Delivery(samples.example(call.arguments[0]).read_bytes() if call.arguments else encoded(_listing()))
    if call.arguments:
        raise UsageError("bad_option", "--copy copies every data set", "for one, give NAME --output FILE")
    copies = {Path(samples.FOLDER, path.name): path.read_bytes() for path in samples.sample_files()}
    for path, content in copies.items():
        if path.exists() and (not path.is_file() or path.read_bytes() != content):
            raise UsageError("bad_destination", f"{path} exists, with other contents", "move it away first")
    try:
        os.makedirs(samples.FOLDER, exist_ok=True)
    except OSError as error:
        raise DataError(
            "cannot_write", f"cannot create {samples.FOLDER}: {error.strerror}", "use another folder"
        ) from None
    missing = {str(path): content for path, content in copies.items() if not path.exists()}
    return Delivery(encoded(f"The sample data are in {samples.FOLDER}/.\n"), missing)


def runnable(example: str) -> str:
    """A command's example as a shell line. Away from sample_data/, it gets its data from the installed package."""
    names = SAMPLE.findall(example)
    if all(Path(samples.FOLDER, name).exists() for name in names):
        return f"econcli {example}"
    if len(names) == 1 and names[0].endswith(samples.DATA_SUFFIXES) and SAMPLE.match(example.partition(" ")[2]):
        return f"econcli example {Path(names[0]).stem} | econcli {SAMPLE.sub('-', example)}"
    return f"econcli example --copy && econcli {example}"


def _listing() -> str:
    examples = [options_of(name).example for name in COMMANDS]
    entries = []
    for path in samples.data_sets():
        using = (text for text in examples if SAMPLE.findall(text) == [path.name])
        line = runnable(next(using, f"describe {samples.FOLDER}/{path.name}"))
        about = wrapped(f"{path.stem}: {samples.description(path)}".rstrip(": "), 80, "  ")
        entries.append("\n".join([*about, f"  {line}"]))
    return "\n\n".join(entries) + "\n"
