"""Blocks as LaTeX to `\\input`. It needs no package, and takes the rules of booktabs where that is loaded."""

import re
from collections.abc import Iterable, Iterator

from econcli.report.blocks import Block, Column, Facts, Grid, Heading, Note
from econcli.report.numbers import at_point
from econcli.report.text import printable

RULES = "".join(rf"\providecommand{{\{rule}rule}}{{\hline}}" for rule in ("top", "mid", "bottom"))
NARROWED = (
    r"\providecommand{\narrowed}[1]{\sbox0{#1}\ifdim\wd0>\linewidth\ifdefined\resizebox"
    r"\resizebox{\linewidth}{!}{#1}\else{\scriptsize\setlength{\tabcolsep}{1pt}#1}\fi\else#1\fi}"
)
"""A table too wide for the line is scaled to it where graphicx is loaded, and set in small type elsewhere."""
SURELY_FITS = 60
"""Characters."""
ALIGNMENTS = {
    "label": "l",
    "number": "r",
    "aside": "r",
    "flush": "r",
    "model": r"c@{\hspace{1.7em}}",
    "prose": r"p{0.3\linewidth}",
}
GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau upsilon "
    "varphi chi psi omega"
)
ESCAPES = str.maketrans(
    {
        **{letter: "\\" + letter for letter in "&%$#_{}"},
        # After \\, a bracket or a star would be read as that command's argument.
        **{letter: f"{{{letter}}}" for letter in "[]*"},
        **{letter: f"${letter}$" for letter in "<>|"},
        **{chr(ord("α") + at): f"$\\{name}$" for at, name in enumerate(GREEK.split()) if name != "-"},
        "ο": "o",
        "Δ": r"$\Delta$",
        "\\": r"\textbackslash{}",
        "~": r"$\sim$",
        "^": r"\textasciicircum{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        "²": "$^2$",
        "·": r"$\cdot$",
        "–": "--",
        "…": r"\dots{}",
    }
)


def render(blocks: Iterable[Block]) -> str:
    return "\n\n".join([RULES, *map(_block, blocks)]) + "\n"


def escaped(text: str) -> str:
    return re.sub("-(?=-)", "-{}", printable(text)).translate(ESCAPES)


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        lines = [rf"\textbf{{{escaped(block.title)}}}", *map(escaped, block.lines)]
        return r"\noindent " + " \\\\\n".join(lines) + r"\par\medskip"
    if isinstance(block, Note):
        return _small_print(block.text)
    if isinstance(block, Facts):
        return "\n".join([*_tabular(_in_pairs(block)), r"\par\medskip"])
    title = [rf"\noindent\textbf{{{escaped(block.title)}}}\par\nobreak\smallskip"] if block.title else []
    note = [r"\par\smallskip", _small_print(block.note)] if block.note else []
    table = list(_tabular(block))
    widths = (max(map(len, [column.header, *column.cells])) + 3 for column in block.columns if column.kind != "chart")
    if sum(widths) > SURELY_FITS:
        table = [NARROWED, r"\noindent\narrowed{%", *table[:-1], table[-1] + "}"]
    return "\n".join([*title, *table, *note, r"\par\medskip"])


def _small_print(text: str) -> str:
    return rf"\noindent{{\footnotesize {escaped(text)}\par}}"


def _in_pairs(facts: Facts) -> Grid:
    height = -(-len(facts.items) // 2)
    columns = []
    for half in filter(None, (facts.items[:height], facts.items[height:])):
        labels, values = map(list, zip(*half, *[("", "")] * (height - len(half)), strict=True))
        columns += [Column("", labels, "label"), Column("", values, "flush")]
    return Grid(columns)


def _tabular(grid: Grid) -> Iterator[str]:
    columns = [column for column in grid.columns if column.kind != "chart"]
    yield rf"\noindent\begin{{tabular}}{{{''.join(ALIGNMENTS[column.kind] for column in columns)}}}"
    yield r"\toprule"
    if any(column.header for column in columns):
        yield " & ".join(escaped(column.header) for column in columns) + r" \\"
        yield r"\midrule"
    section = ""
    for row, cells in enumerate(zip(*map(_cells, columns), strict=True)):
        if row in grid.rules:
            yield r"\midrule"
        section = grid.sections.get(row, section)
        if grid.sections.get(row):
            yield rf"\multicolumn{{{len(columns)}}}{{l}}{{\textit{{{escaped(section)}}}}} \\"
        yield (r"\quad " if section else "") + " & ".join(cells) + r" \\"
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _cells(column: Column) -> list[str]:
    if column.kind == "prose":
        return [rf"\raggedright {escaped(cell)}\let\\\tabularnewline" for cell in column.cells]
    parts = [at_point(cell) if column.kind != "label" else None for cell in column.cells]
    # A model's cells are centred as journals centre them; other numbers are padded to line up on their points.
    longest = max(
        (part[1].rstrip("*") for part in parts if part and column.kind in ("number", "aside")), key=len, default=""
    )
    return [_number(*part, longest) if part else escaped(cell) for part, cell in zip(parts, column.cells, strict=True)]


def _number(whole: str, rest: str, longest: str) -> str:
    stars = "*" * rest.count("*")
    rest = rest.rstrip("*")
    text = (whole + rest).replace(",", "{,}").replace("%", r"\%").replace("<", "{<}")
    text = re.sub(r"e([+-]\d+)", lambda match: rf"{{\times}}10^{{{int(match[1])}}}", text)
    padding = longest[len(rest) :] if "e" not in rest + longest else ""
    return f"${text}$" + (rf"\rlap{{$^{{{stars}}}$}}" if stars else "") + (rf"\phantom{{{padding}}}" if padding else "")
