"""Blocks as lines of a terminal. A grid that is too wide wraps its labels or goes on in panels; no cell is cut."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from econcli.report.blocks import Block, Column, Facts, Grid, Heading, Note
from econcli.report.numbers import at_point
from econcli.report.text import centre, left, printable, right, width_of, wrapped

STYLES = {"bold": "1", "quiet": "2", "good": "32", "bad": "1;31", "chart": "36"}
ASCII = str.maketrans("─│–…·²χ▁▂▃▄▅▆▇█▌▐", "-|-~;2X__..--^###")
LEAST_LABEL = 10
LEAST_PROSE = 24
WIDEST_TEXT = 100


@dataclass(frozen=True)
class Terminal:
    width: int = 80
    colour: bool = False

    def render(self, blocks: Iterable[Block]) -> str:
        lines: list[str] = []
        before = None
        for block in blocks:
            if lines and not (isinstance(block, Note) and isinstance(before, Note) and block.tone == before.tone):
                lines.append("")
            lines += self._lines(block)
            before = block
        return "\n".join(lines) + "\n"

    def _lines(self, block: Block) -> Iterable[str]:
        if isinstance(block, Heading):
            below = [line for text in block.lines for line in self._prose(text, indent="  ")]
            return self._prose(block.title, "bold") + below
        if isinstance(block, Note):
            return self._prose(block.text, block.tone, indent="  ")
        return self._facts(block) if isinstance(block, Facts) else self._grid(block)

    def _styled(self, text: str, style: str) -> str:
        return f"\x1b[{STYLES[style]}m{text}\x1b[0m" if self.colour and style in STYLES and text else text

    def _prose(self, text: str, style: str = "plain", indent: str = "") -> list[str]:
        lines = wrapped(printable(text), min(self.width, WIDEST_TEXT), indent) if text else []
        return [self._styled(line, style) for line in lines]

    def _facts(self, facts: Facts) -> list[str]:
        """Label and value pairs, down as many columns as fit."""
        items = [(printable(label), value) for label, value in facts.items]
        for across in (4, 3, 2, 1):
            height = -(-len(items) // across)
            stacks = [_stack(items[start : start + height]) for start in range(0, len(items), height)]
            lines = ["    ".join(stack[row] for stack in stacks if row < len(stack)) for row in range(height)]
            if width_of(lines[0]) <= min(self.width, WIDEST_TEXT):
                break
        return [line.rstrip() for line in lines]

    def _grid(self, grid: Grid) -> Iterator[str]:
        yield from self._prose(grid.title, "bold")
        columns = [_padded(column, max(grid.rules, default=None)) for column in _indented(grid)]
        for index, panel in enumerate(_panels(_without_spares(columns, self.width), self.width)):
            if index:
                yield ""
            yield from self._panel(panel, grid)
        yield from self._prose(grid.note, "quiet")

    def _panel(self, columns: list[Column], grid: Grid) -> Iterator[str]:
        widths, gap = _fitted(columns, self.width)
        rule = self._styled("─" * min(self.width, sum(widths) + len(gap) * (len(columns) - 1)), "quiet")
        if any(column.header for column in columns):
            yield from self._row([column.header for column in columns], columns, widths, gap)
        yield rule
        for row, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
            if row in grid.rules:
                yield rule
            if row in grid.sections:
                yield from self._prose(grid.sections[row], "bold")
            yield from self._row(list(cells), columns, widths, gap)
        if grid.rules:
            yield rule

    def _row(self, cells: list[str], columns: list[Column], widths: list[int], gap: str) -> Iterator[str]:
        line, start = "", 0
        for cell, column, width in zip(cells, columns, widths, strict=True):
            if column.kind == "number":  # padded already
                line, start = line + cell + gap, start + width + len(gap)
                continue
            if column.kind == "prose":
                first, *rest = wrapped(cell, width)
                for following in rest:
                    yield line + first
                    line, first = " " * start, following
                cell = first
            if column.kind == "label" and width_of(cell) > width:
                yield line + cell
                line, cell = " " * start, ""
            cell = left(cell, width)
            line += (self._styled(cell, "chart") if column.kind == "chart" else cell) + gap
            start += width + len(gap)
        yield line.rstrip()


def _stack(items: list[tuple[str, str]]) -> list[str]:
    width = max(width_of(label) for label, _ in items) + max(len(value) for _, value in items) + 2
    return [label + right(value, width - width_of(label)) for label, value in items]


def _indented(grid: Grid) -> list[Column]:
    """The columns, with the first one's cells set in under their subheadings."""
    if not grid.sections:
        return grid.columns
    cells, section = [], ""
    for row, cell in enumerate(grid.columns[0].cells):
        section = grid.sections.get(row, section)
        cells.append(f"  {cell}" if section else cell)
    return [grid.columns[0]._replace(cells=cells), *grid.columns[1:]]


def _padded(column: Column, foot: int | None) -> Column:
    """The column made printable, with the numbers above row `foot` lined up on their points."""
    header, cells = printable(column.header), list(map(printable, column.cells))
    if not column.numeric:
        return Column(header, cells, column.kind, column.spare)
    foot = 0 if column.kind == "flush" else foot
    parts = [at_point(cell) if foot is None or row < foot else None for row, cell in enumerate(cells)]
    before = after = 0
    for whole, rest in filter(None, parts):
        before, after = max(before, len(whole)), max(after, len(rest))
    cells = [
        part[0].rjust(before) + part[1].ljust(after) if part else cell for part, cell in zip(parts, cells, strict=True)
    ]
    texts = [header, *cells]
    place: Callable[[str, int], str]
    if column.kind != "model" and "".join(texts).isascii():
        width, place = max(map(len, texts)), str.rjust
    else:
        width, place = max(map(width_of, texts)), centre if column.kind == "model" else right
    header, *cells = [place(text, width) for text in texts]
    return Column(header, cells, column.kind, column.spare)


def _natural(column: Column) -> int:
    if column.numeric:
        return width_of(column.header)
    return max(map(width_of, [column.header, *column.cells]))


def _least(column: Column, labels: int) -> int:
    return min(_natural(column), {"label": labels, "prose": LEAST_PROSE}.get(column.kind, 1 << 30))


def _without_spares(columns: list[Column], width: int) -> list[Column]:
    while (rank := max(column.spare for column in columns)) and sum(_natural(c) + 2 for c in columns) - 2 > width:
        columns = [column for column in columns if column.spare < rank]
    return columns


def _panels(columns: list[Column], width: int) -> list[list[Column]]:
    """The columns in runs that fit, each led by the labels."""
    if sum(_least(column, LEAST_LABEL) + 2 for column in columns) - 2 <= width:
        return [columns]
    count = next((index for index, column in enumerate(columns) if column.kind != "label"), len(columns))
    labels, room = columns[:count], 0
    panels: list[list[Column]] = []
    for at, column in enumerate(columns[count:], count):
        needed = _least(column, width // 3) + 2
        aside = sum(_natural(following) + 2 for following in columns[at + 1 : at + 2] if following.kind == "aside")
        if needed + aside > room and column.kind != "aside":
            panels.append(list(labels))
            room = width + 2 - sum(_least(label, width // 3) + 2 for label in labels)
        panels[-1].append(column)
        room -= needed
    return panels or [columns]


def _fitted(columns: list[Column], width: int) -> tuple[list[int], str]:
    """Each column's width, and the gap between columns. Prose gives way first, then the widest label."""
    widths = [_natural(column) for column in columns]
    gaps = len(columns) - 1
    if sum(widths) + 3 * gaps <= width:
        return widths, "   "
    excess = sum(widths) + 2 * gaps - width
    for index in sorted(range(len(columns)), key=lambda index: (columns[index].kind != "prose", -widths[index])):
        taken = max(0, min(excess, widths[index] - _least(columns[index], LEAST_LABEL)))
        widths[index] -= taken
        excess -= taken
    return widths, "  "
