"""What an .xlsx sheet holds and its reader does not show: errors, formulas, merged cells and hidden rows."""

import io
import re
import zipfile
from collections import defaultdict
from xml.etree import ElementTree

from econcli.data.reading.cells.tidying import UNCALCULATED

_TAG = rb"(?:\w+:)?"
_PLACE = rb"([A-Z]+)(\d+)"
_CELL = rb'<%sc (?=[^>]*(?:\bt="e"|><%sf\b))(?=[^>]*\br="%s")([^>]*)(?<!/)>' % (_TAG, _TAG, _PLACE)
"""One with an error or a formula."""
_FORMULA = rb"<%sf\b[^>]*?(?:/>|>[^<]*</%sf>)" % (_TAG, _TAG)
_VALUE = rb"\s*(?:<%sv>([^<]*)<)?" % _TAG
_SIGNS = (b't="e"', b"f></", b"f><v/", b"f><v /", b"f><v></")
"""Of an error, or of a formula without a value. Most sheets have none, and are spared the search."""


class SheetXml:
    """Rows and columns count from 0. Other kinds of workbook seem to hold none of these things."""

    def __init__(self, data: bytes, name: str) -> None:
        self._book, self._sheet = _parts(data, name) if data.startswith(b"PK") else (b"", b"")

    def cells_without_values(self) -> dict[int, dict[int, str]]:
        """By column and row, the text of cells such as #DIV/0!, and a mark for formulas that were never calculated."""
        found: dict[int, dict[int, str]] = defaultdict(dict)
        recalculated = b'fullCalcOnLoad="1"' in self._book and b"f>" in self._sheet
        if not recalculated and not any(sign in self._sheet for sign in _SIGNS):
            return found
        cells = re.findall(_CELL + rb"(%s)?" % _FORMULA + _VALUE, self._sheet)
        # Some writers store 0 for every formula, and ask the spreadsheet to calculate them when it opens the file.
        results = {value for _, _, _, formula, value in cells if formula}
        placeholders = recalculated and results == {b"0"}
        for letters, row, attributes, formula, value in cells:
            if b't="e"' in attributes and value:
                found[_column(letters)][int(row) - 1] = value.decode()
            elif formula and (placeholders or not (value or b't="str"' in attributes or b't="inl' in attributes)):
                found[_column(letters)][int(row) - 1] = UNCALCULATED
        return found

    def merged_downwards(self, height: int) -> dict[int, dict[int, int]]:
        """By column and row, the row at the top of the merged cell that covers it."""
        found: dict[int, dict[int, int]] = defaultdict(dict)
        for letters, top, last, bottom in re.findall(rb'mergeCell ref="%s:%s"' % (_PLACE, _PLACE), self._sheet):
            if letters == last and int(top) < min(int(bottom), height):
                found[_column(letters)] |= dict.fromkeys(range(int(top), min(int(bottom), height)), int(top) - 1)
        return found

    def hidden_rows(self) -> int:
        if b' hidden="' not in self._sheet:
            return 0
        return len(re.findall(rb'<%srow [^>]*\bhidden="(?:1|true)"[^>]*(?<!/)><%sc ' % (_TAG, _TAG), self._sheet))


def _parts(data: bytes, name: str) -> tuple[bytes, bytes]:
    """The XML of the workbook and of the sheet."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    try:
        book = archive.read("xl/workbook.xml")
        sheet = next(each for each in ElementTree.fromstring(book).iterfind(".//{*}sheet") if each.get("name") == name)
        key = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
        return book, archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (KeyError, StopIteration):
        return b"", b""


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
