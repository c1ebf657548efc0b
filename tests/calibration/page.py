"""The findings as text: each number for the log, and the manual's page."""

from inspect import cleandoc
from pathlib import Path
from statistics import fmean
from textwrap import fill
from typing import NamedTuple

from tests.calibration.caveats import CAVEATS
from tests.calibration.checks import COVERAGE, SIZE
from tests.calibration.families import module_of
from tests.calibration.verdict import Finding

TEMPLATE = Path(__file__).with_name("page.md")
WIDTH = 120


class Outcome(NamedTuple):
    family: str
    name: str
    runs: int
    findings: list[Finding]


def details(outcome):
    lines = [f"{outcome.name} ({outcome.family})"]
    for finding in outcome.findings:
        for verdict in filter(None, [finding.first, finding.larger]):
            outside = f"  OUTSIDE: {', '.join(verdict.faults)}" if verdict.faults else ""
            lines.append(f"  {finding.check.label}, {verdict.runs} runs of {verdict.n}: {_figures(verdict)}{outside}")
    return "\n".join(lines)


def page(outcomes):
    families = _grouped(outcomes, lambda outcome: outcome.family)
    findings = [finding for outcome in outcomes for finding in outcome.findings]
    return TEMPLATE.read_text(encoding="utf-8").format(
        studies=len(outcomes),
        quantities=len(findings),
        within=sum(not finding.first.faults for finding in findings),
        unexplained=sum(finding.unexplained for finding in findings),
        caveats=_caveats(findings),
        repeated=_repeated(outcomes),
        families="\n\n".join(_family(*item) for item in families.items()),
    )[:-1]


def _caveats(findings):
    paragraphs = []
    by_caveat = _grouped(findings, lambda finding: finding.check.caveat)
    for caveat in filter(by_caveat.get, CAVEATS):
        verdicts = [verdict for own in by_caveat[caveat] for verdict in (own.first, own.larger) if verdict]
        by_size = sorted(_grouped(verdicts, lambda verdict: verdict.n).items())
        nominal = by_caveat[caveat][0].check.nominal
        what = {COVERAGE: "Coverage", SIZE: "Size", None: "Bias"}[nominal]
        measured = ", ".join(f"{_rates(own) + '%' if nominal else _bias(own)} at n = {n:,}" for n, own in by_size)
        warning = f" The warning is `{caveat.warning}`." if caveat.warning else ""
        text = f"**{caveat.title}.** {what} is {measured}. {caveat.text}{warning}"
        paragraphs.append(fill(text, WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False))
    return "\n".join(paragraphs)


def _repeated(outcomes):
    rows = [
        [
            outcome.name,
            finding.check.label,
            *(cell for verdict in (finding.first, finding.larger) for cell in (f"{verdict.n:,}", _figures(verdict))),
        ]
        for outcome in outcomes
        for finding in outcome.findings
        if finding.larger and not finding.check.caveat
    ]
    return _table(["study", "quantity", "n", "first", "n", "again"], rows, text=2) if rows else "No study needed it."


def _family(family, outcomes):
    parts = [f"## {family.capitalize()}", cleandoc(module_of(family).__doc__)]
    if cells := [outcome for outcome in outcomes if ": " in outcome.name]:
        parts.append(_grid(cells))
    if others := [outcome for outcome in outcomes if ": " not in outcome.name]:
        parts.append(_table(["study", "n", "runs", "coverage", "size", "bias"], map(_summary, others)))
    return "\n\n".join(parts)


def _summary(outcome):
    verdicts = [finding.first for finding in outcome.findings]
    rates = [
        _rates([finding.first for finding in outcome.findings if finding.check.nominal == nominal])
        for nominal in (COVERAGE, SIZE)
    ]
    return [outcome.name + _mark(outcome), f"{verdicts[0].n:,}", outcome.runs, *rates, _bias(verdicts)]


def _grid(outcomes):
    cells = {tuple(outcome.name.split(": ")): outcome for outcome in outcomes}
    rows, present = (list(dict.fromkeys(names)) for names in zip(*cells, strict=True))
    columns = [column for column in module_of(outcomes[0].family).COLUMNS if column in present]
    body = [[row, *(_cell(cells.get((row, column))) for column in columns)] for row in rows]
    means = [_mean([outcome for (_, own), outcome in cells.items() if own == column]) for column in columns]
    return _table(["", *columns], [*body, ["**mean**", *means]])


def _mean(outcomes):
    """Of the rates that have no caveat. Its Monte Carlo error is far smaller than a cell's."""
    rates = [found.first.rate for each in outcomes for found in each.findings if not found.check.caveat]
    rates = [rate for rate in rates if rate is not None]
    return f"**{100 * fmean(rates):.1f}**" if rates and len(outcomes) > 1 else ""


def _cell(outcome):
    if outcome is None:
        return ""
    verdicts = [finding.first for finding in outcome.findings]
    rates = "/".join(f"{100 * verdict.rate:.0f}" for verdict in verdicts if verdict.rate is not None)
    return (rates or _bias(verdicts)) + _mark(outcome)


def _mark(outcome):
    if any(finding.unexplained for finding in outcome.findings):
        return " **unexplained**"
    if any(finding.check.caveat for finding in outcome.findings):
        return "†"
    return "‡" if any(finding.larger for finding in outcome.findings) else ""


def _rates(verdicts):
    """The least and the greatest, in percent."""
    rates = sorted(100 * verdict.rate for verdict in verdicts if verdict.rate is not None)
    return " to ".join(dict.fromkeys(f"{rate:.1f}" for rate in rates[:1] + rates[-1:]))


def _bias(verdicts):
    """The largest."""
    biases = [verdict.bias for verdict in verdicts if verdict.bias is not None]
    return f"{max(biases, key=abs):+z.2f}" if biases else ""


def _figures(verdict):
    rate, bias = _rates([verdict]), _bias([verdict])
    return ", ".join(filter(None, [rate and f"{rate}%", bias and f"bias {bias}"]))


def _table(header, rows, text=1):
    """The first `text` columns are aligned left."""
    rule = "|" + "---|" * text + "--:|" * (len(header) - text)
    first, *others = ("| " + " | ".join(map(str, cells)) + " |" for cells in [header, *rows])
    return "\n".join([first, rule, *others])


def _grouped(items, key):
    groups = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
