"""From a study's readings to rows of the Markdown table, each judged against its Monte Carlo error."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc, ndtri

FALSE_ALARM = 0.001
"""The chance that a calibrated number is flagged. The table has hundreds, so 5% would flag dozens."""
MOST_FAILED = 0.01
HEADER = "| study | n | runs | quantity | bias/sd | rate, % | nominal | |\n|---|--:|--:|---|--:|--:|--:|---|"


class Verdict(NamedTuple):
    runs: int
    bias: str
    rate: str
    faults: list[str]


def judge(check, readings):
    hits, errors = readings[np.isfinite(readings).all(axis=1)].T
    runs = len(hits)
    faults = ["failures"] if runs < (1 - MOST_FAILED) * len(readings) else []
    bias = rate = ""
    if check.has_bias and runs > 1:
        relative = errors.mean() / errors.std(ddof=1)
        bias = f"{relative:+.2f} ± {runs**-0.5:.2f}"
        if abs(relative) * runs**0.5 > -ndtri(FALSE_ALARM / 2):
            faults.append("bias")
    if check.nominal is not None and runs:
        count, nominal = int(hits.sum()), check.nominal
        rate = f"{100 * count / runs:.1f} ± {100 * (nominal * (1 - nominal) / runs) ** 0.5:.1f}"
        if min(bdtr(count, runs, nominal), bdtrc(count - 1, runs, nominal)) < FALSE_ALARM / 2:
            faults.append("rate")
    return Verdict(runs, bias, rate, faults)


def report(family, simulated, scale=1.0):
    """Print a family's table from pairs of a study and its readings; return the rows outside with no explanation."""
    print(f"\n## {family}\n\n{HEADER}")
    notes, unexplained = {}, []
    for study, readings in simulated:
        for index, check in enumerate(study.checks):
            verdict = judge(check, readings[:, index])
            flag = " and ".join(verdict.faults)
            if check.explanation:
                flag += f" ({notes.setdefault(check.explanation, len(notes) + 1)})"
            elif flag:
                unexplained.append(f"{study.name}: {check.label}")
                flag = f"**{flag}: unexplained**"
            name, n = ("", "") if index else (study.name, round(study.n * scale))
            nominal = "" if check.nominal is None else f"{100 * check.nominal:.3g}"
            cells = [name, n, verdict.runs, check.label, verdict.bias, verdict.rate, nominal, flag.strip()]
            print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    if notes:
        print("", *(f"{number}. {text}" for text, number in notes.items()), sep="\n")
    return unexplained
