"""`make calibrate`: bias, coverage and size in seeded simulations from known parameters.

Each number goes to standard error as it is found. At the end, standard output gets the page docs/calibration.md.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

# The fits are small, so threads within a process would only compete with the other processes.
os.environ.update(OPENBLAS_NUM_THREADS="1", POLARS_MAX_THREADS="1")

from tests.calibration.families import NAMES, Settings, studies_of, verdicts_of
from tests.calibration.page import Outcome, details, page
from tests.calibration.verdict import Finding

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(NAMES))
parser.add_argument("--only", default="", help="just the studies whose name has this in it")
parser.add_argument("--runs", type=int, help="of every study, in place of its own number")
parser.add_argument("--scale", type=float, default=1.0, help="multiplies every sample size")
parser.add_argument("--processes", type=int, default=os.cpu_count())
parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save each study there, and reuse those already saved")
arguments = parser.parse_args()
if unknown := set(arguments.families) - set(NAMES):
    parser.error(f"no family {unknown.pop()}; there are {', '.join(NAMES)}")
chosen = [
    (family, index, study)
    for family in arguments.families or NAMES
    for index, study in enumerate(studies_of(family))
    if arguments.only in study.name
]
if not chosen:
    parser.error(f"no study has '{arguments.only}' in its name")
if arguments.keep:
    arguments.keep.mkdir(parents=True, exist_ok=True)

settings = Settings(arguments.runs, arguments.scale, arguments.keep)
outcomes = []
with ProcessPoolExecutor(arguments.processes, mp_context=get_context("spawn")) as pool:
    jobs = [pool.submit(verdicts_of, family, index, settings) for family, index, _ in chosen]
    try:
        for (family, _, study), job in zip(chosen, jobs, strict=True):
            findings = [Finding(check, *verdicts) for check, verdicts in zip(study.checks, job.result(), strict=True)]
            outcomes.append(Outcome(family, study.name, settings.runs or study.runs, findings))
            print(details(outcomes[-1]), file=sys.stderr, flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
print(page(outcomes))
unexplained = [f"{each.name}, {found.check.label}" for each in outcomes for found in each.findings if found.unexplained]
sys.exit("\n".join(f"unexplained: {name}" for name in unexplained) or 0)
