"""What the first cells of a file tell about `1.234` and `1,234`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from econcli.data.reading.cells.numbers import GAPS
from econcli.data.reading.table import Conventions

_DOTTED_MONTH = r"(?:[01]?\d\.(?:19|20)\d\d|(?:19|20)\d\d\.[01]?\d)$"
_DOTTED_DATE = r"(?m)^ *\d\d\.(?:\d\d\.)?(?:19|20)\d\d *$"


def with_marks(given: Conventions, columns: Mapping[str, Sequence[str]], separator: str) -> Conventions:
    """A point is a decimal mark unless something speaks against it, and a comma only if something speaks for it."""
    marks = shown_marks([cell for cells in columns.values() for cell in cells])
    if marks == {","}:
        return replace(given, lone_point=None if separator == "," else ",", lone_comma=",")
    open_columns = {name: "\n".join(cells) for name, cells in columns.items() if not _shows_point(cells)}
    odd = frozenset(name for name, text in open_columns.items() if _mixes_whole_and_padded(text))
    if marks == {"."}:
        return replace(given, lone_point=".", lone_comma=".", doubtful=odd)
    dated = not marks and any(re.search(_DOTTED_DATE, text) for text in open_columns.values())
    if separator == ",":
        return replace(given, doubtful=frozenset(open_columns) if dated else odd)
    if separator == ";" or (not marks and (dated or odd)):
        return replace(given, lone_point=None)
    return replace(given, doubtful=frozenset(open_columns))


def shown_marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks that some cell can only be read with. `03.1999` and `1999.03` may be months, and show none."""
    text = "\n".join(cells)
    shown = {
        mark
        for mark, other in (".,", ",.")
        if mark in text
        and re.search(
            rf"(?m)^(?!{_DOTTED_MONTH})[-−+($€£ ]*(?![1-9]\d{{0,2}}[{mark}]\d{{3}}(?!\d))[\d{other}{GAPS}]*[{mark}]\d+"
            r"(?:[eE][-+]?\d+)?[)%€ \xa0]*$",
            text,
        )
    }
    grouped = r"(?m)^[-−+($€£ ]*[1-9]\d{0,2}(?:[%s]\d{3}){2,}[)%%€ \xa0]*$"
    return shown or {mark for mark, other in (".,", ",.") if re.search(grouped % other, text)}


def _shows_point(cells: Sequence[str]) -> bool:
    return "." in shown_marks(cells[:10]) or "." in shown_marks(cells)


def _mixes_whole_and_padded(text: str) -> bool:
    """A program that writes `1.230` for decimals writes `987.000` too, and not `987`."""
    return "." in text and all(re.search(rf"(?m)^ *-?[1-9]\d{{0,2}}{ending} *$", text) for ending in (r"\.\d\d0", ""))


def agreed(files: Sequence[Conventions]) -> list[Conventions]:
    """Each file's conventions in the light of the others. A guess gives way to a file that shows decimal commas."""
    if files[0].decimal or all(file.lone_comma != "," for file in files):
        return list(files)
    disputed = any(file.lone_comma == "." or (file.lone_point == "." and not file.doubtful) for file in files)
    return [replace(file, disputed=disputed, lone_point=None if file.doubtful else file.lone_point) for file in files]


def pooled(files: Sequence[Conventions]) -> Conventions:
    """The conventions of a column that runs through all the files."""
    points, commas = {file.lone_point for file in files}, {file.lone_comma for file in files} - {None}
    return replace(
        files[0],
        lone_point=points.pop() if len(points) == 1 else None,
        lone_comma=commas.pop() if len(commas) == 1 else None,
        doubtful=frozenset[str]().union(*(file.doubtful for file in files)),
    )
