"""`make bench`: whole-process time and peak memory, each as a ratio within one run.

python -m tests.benchmarks [peers] [features] [growth] [stream] [huge] [--runs N] [--only WORD]
"""

import argparse
import os
import platform
import sys

from tests.benchmarks import features, growth, peers, stream

SECTIONS = {"peers": peers.run, "features": features.run, "growth": growth.run, "stream": stream.run}
ON_REQUEST = {"huge": stream.run_huge}

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("sections", nargs="*", metavar="SECTION")
parser.add_argument("--runs", type=int, default=3, help="of each process; the median counts")
parser.add_argument("--only", default="", help="just the rows whose name has this in it")
arguments = parser.parse_args()
known = SECTIONS | ON_REQUEST
if unknown := set(arguments.sections) - set(known):
    parser.error(f"no section {unknown.pop()}; there are {', '.join(known)}")

print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
faults = []
for name in arguments.sections or SECTIONS:
    print(f"\n## {name}\n", flush=True)
    faults += known[name](arguments.runs, arguments.only)
sys.exit("\n".join(faults) or 0)
