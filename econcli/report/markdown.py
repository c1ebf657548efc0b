"""Blocks as GitHub's Markdown."""

import re
from collections.abc import Iterable

from econcli.report.blocks import Block, Column, Facts, Grid, Heading, Note
from econcli.report.text import left, printable, right, width_of

# An underscore inside a word, a lone tilde between spaces and the < of <0.001 mark nothing, so they stay readable.
_MARKUP = re.compile(r"[\\`*|\[\]$&#]|<(?![\d =])|^>|(?<! )~|~(?! )|(?<![^\W_])_|_(?![^\W_])")


def render(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_block, blocks)) + "\n"


def escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text))


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return "\n\n".join([f"### {escaped(block.title)}", *map(_paragraph, block.lines)])
    if isinstance(block, Note):
        return _paragraph(block.text)
    if isinstance(block, Facts):
        labels, values = map(list, zip(*block.items, strict=True))
        block = Grid([Column("Fit", labels, "label"), Column("Value", values)])
    title = f"**{escaped(block.title)}**" if block.title else ""
    return "\n\n".join(filter(None, [title, _table(block), _paragraph(block.note)]))


def _paragraph(text: str) -> str:
    return re.sub(r"^[-+](?= )", r"\\\g<0>", escaped(text))


def _table(grid: Grid) -> str:
    rows = [[escaped(column.header) for column in grid.columns]]
    for index, cells in enumerate(zip(*(column.cells for column in grid.columns), strict=True)):
        if section := grid.sections.get(index):
            rows.append([f"**{escaped(section)}**", *[""] * (len(cells) - 1)])
        rows.append([escaped(cell) for cell in cells])
    widths = [max(3, *map(width_of, cells)) for cells in zip(*rows, strict=True)]
    numeric = [column.numeric for column in grid.columns]
    rows.insert(1, ["-" * (w - 1) + ":" if flag else "-" * w for w, flag in zip(widths, numeric, strict=True)])
    places = [right if flag else left for flag in numeric]
    padded = ([place(cell, w) for cell, w, place in zip(row, widths, places, strict=True)] for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in padded)
