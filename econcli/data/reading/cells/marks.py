"""What the first cells of a file tell about `1.234` and `1,234`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from econcli.data.reading.cells.numbers import GAPS, other_mark
from econcli.data.reading.table import Conventions

_DOTTED_MONTH = r"(?:[01]?\d\.(?:19|20)\d\d|(?:19|20)\d\d\.[01]?\d)$"
_BEFORE, _AFTER = "[-−+($€£ ]*", r"[)%€ \xa0]*"
_DOTTED_DATE = r"(?m)^ *\d\d\.(?:\d\d\.)?(?:19|20)\d\d *$"


def with_marks(given: Conventions, columns: Mapping[str, Sequence[str]], separator: str) -> Conventions:
    """A point is a decimal mark unless something speaks against it, and a comma only if something speaks for it."""
    texts = {name: "\n".join(cells) for name, cells in columns.items()}
    marks = shown_marks(list(texts.values()))
    if marks == {","}:
        return replace(given, lone_point=None if separator == "," else ",", lone_comma=",")
    open_columns = {name: text for name, text in texts.items() if not _has_fraction(text, ".")}
    odd = frozenset(name for name, text in open_columns.items() if _mixes_whole_and_padded(text))
    if marks == {"."}:
        return replace(
            given, lone_point=".", lone_comma=".", doubtful=frozenset(open_columns) if separator == ";" else odd
        )
    dated = not marks and any(re.search(_DOTTED_DATE, text) for text in open_columns.values())
    if separator == ",":
        return replace(given, doubtful=frozenset(open_columns) if dated else odd)
    if separator == ";" or (not marks and (dated or odd)):
        return replace(given, lone_point=None)
    return replace(given, doubtful=frozenset(open_columns))


def shown_marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    text = "\n".join(cells)
    return {mark for mark in ".," if _has_fraction(text, mark)} or {mark for mark in ".," if _has_millions(text, mark)}


def _has_fraction(text: str, mark: str) -> bool:
    """`03.1999` and `1999.03` may be months, and `1.234` may be thousands."""
    if mark not in text:
        return False
    number = rf"(?![1-9]\d{{0,2}}[{mark}]\d{{3}}(?!\d))[\d{other_mark(mark)}{GAPS}]*[{mark}]\d+(?:[eE][-+]?\d+)?"
    return re.search(rf"(?m)^(?!{_DOTTED_MONTH}){_BEFORE}{number}{_AFTER}$", text) is not None


def _has_millions(text: str, mark: str) -> bool:
    group = other_mark(mark)
    return group in text and bool(re.search(rf"(?m)^{_BEFORE}[1-9]\d{{0,2}}(?:[{group}]\d{{3}}){{2,}}{_AFTER}$", text))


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
