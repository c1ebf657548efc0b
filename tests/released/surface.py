"""What scripts can rely on. `python -m tests.released.surface` adds today's to `surface.json`, and removes nothing."""

import json
import shlex
from pathlib import Path

import econcli
from econcli.catalogue import COMMANDS, options_of
from econcli.cli.usage import usage_of
from tests.shell import ROOT, cli

RECORD = Path(__file__).with_name("surface.json")


def flags(command):
    """Each flag with its default, and with each word that it takes."""
    options = usage_of(command).flags().items()
    defaults = {f"{flag} default {option.default!r}" for flag, option in options}
    return defaults | {f"{flag} {choice}" for flag, option in options for choice in option.choices}


def fields(line):
    """The paths in the JSON of a command line, with `*` for a coefficient's name or a table's row."""
    words = [str(ROOT / word) if word.startswith("sample_data/") else word for word in shlex.split(line)]
    document = cli(*words, "--json").json
    document["coefficients"] = list(document["coefficients"].values())
    return set(_paths(document, ""))


def _paths(value, path):
    if isinstance(value, dict) and value:
        for key, item in value.items():
            yield from _paths(item, f"{path}.{key}")
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        yield from _paths(value[0], f"{path}.*")
    elif not path.startswith(".warnings"):
        yield path


def record():
    kept = json.loads(RECORD.read_text()) if RECORD.exists() else {"python": [], "flags": {}, "fields": {}}
    fitting = [name for name, entry in COMMANDS.items() if entry.family != "workflow" or name == "describe"]
    kept["python"] = sorted({*kept["python"], *econcli.__all__})
    for name in COMMANDS:
        kept["flags"][name] = sorted({*kept["flags"].get(name, ()), *flags(name)})
    for line in dict.fromkeys([*kept["fields"], *(options_of(name).example for name in fitting)]):
        kept["fields"][line] = sorted({*kept["fields"].get(line, ()), *fields(line)})
    parts = (
        f'"{part}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in kept[part].items()) + "\n}"
        for part in ("flags", "fields")
    )
    RECORD.write_text(f'{{"python": {json.dumps(kept["python"])},\n' + ",\n".join(parts) + "}\n")


if __name__ == "__main__":
    record()
