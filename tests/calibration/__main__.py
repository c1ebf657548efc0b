"""`make calibrate`: bias, coverage and size in seeded simulations from known parameters.

python -m tests.calibration [FAMILY ...] [--only WORDS] [--replications N] [--scale X] [--processes N]
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

# The fits are small, so threads within a process would only compete with the other processes.
os.environ.update(OPENBLAS_NUM_THREADS="1", POLARS_MAX_THREADS="1")

from tests.calibration.families import NAMES, simulate, studies_of
from tests.calibration.verdict import report

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(NAMES))
parser.add_argument("--only", default="", help="just the studies whose name has this in it")
parser.add_argument("--replications", type=int, help="of every study, in place of its own number")
parser.add_argument("--scale", type=float, default=1.0, help="multiplies every sample size")
parser.add_argument("--processes", type=int, default=os.cpu_count())
arguments = parser.parse_args()
if unknown := set(arguments.families) - set(NAMES):
    parser.error(f"no family {unknown.pop()}; there are {', '.join(NAMES)}")
chosen = {
    family: studies
    for family in arguments.families or NAMES
    if (studies := {index: study for index, study in enumerate(studies_of(family)) if arguments.only in study.name})
}
if not chosen:
    parser.error(f"no study has '{arguments.only}' in its name")

unexplained = []
run = partial(simulate, replications=arguments.replications, scale=arguments.scale)
with ProcessPoolExecutor(arguments.processes, mp_context=get_context("spawn")) as pool:
    pending = {family: pool.map(partial(run, family), studies) for family, studies in chosen.items()}
    for family, studies in chosen.items():
        unexplained += report(family, zip(studies.values(), pending[family], strict=True), arguments.scale)
sys.exit("\n".join(f"outside Monte Carlo error: {name}" for name in unexplained) or 0)
