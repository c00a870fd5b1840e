import argparse
import os
import platform
import sys
import tempfile
import warnings
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import psutil

from linegraph.server import ManagedServer
from tests.benchmarks import (
    bolt,
    changes,
    costs,
    doors,
    loading,
    matrix,
    memory,
    metropolis,
    options,
    pair_costs,
    roads,
)
from tests.benchmarks.common import DATA, seconds_of
from tests.compiling import compile_dijkstra, compile_rounds, compile_scans

SECTIONS = {
    "china": memory.china,
    "new-york": memory.new_york,
    "bolt-china": bolt.china,
    "bolt-new-york": bolt.new_york,
    "load": loading.against_bare,
    "load-new-york": loading.new_york,
    "scale": loading.ten_times,
    "matrix": matrix.run,
    "doors": doors.matrices,
    "walking-rules": options.walking_rules,
    "daily-ranges": options.daily_ranges,
    "city": metropolis.in_memory,
    "city-read": metropolis.reading,
    "city-bolt": metropolis.over_bolt,
    "city-costs": costs.in_the_city,
    "city-costs-read": costs.first_answer,
    "doors-costs": costs.door_to_door,
    "pair-costs": pair_costs.run,
    "changes": changes.run,
    "roads": roads.speed,
    "roads-scale": roads.ten_times,
}
EXHAUSTIVE = {
    "changes": partial(changes.run, snapshots=1000),
    "city-scale": metropolis.four_times,
    "city-e-dijkstra": costs.beside_e_dijkstra,
    "bolt-full": bolt.full_form,
    "walks": doors.walks,
    "roads-valhalla": roads.beside_valhalla,
}
"""These take minutes more, or need a second Python for Valhalla."""

parser = argparse.ArgumentParser(
    prog="python -m tests.benchmarks", description="Print the table of docs/performance.md."
)
parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
parser.add_argument("--exhaustive", action="store_true", help=f"add the long forms: {', '.join(EXHAUSTIVE)}")
parser.add_argument("--home", type=Path, help="keep the benchmark's Neo4j in this folder, and leave it running")

if __name__ == "__main__":
    arguments = parser.parse_args()
    if not DATA.is_dir():
        parser.error(f"the real data sets are not in {DATA}")
    sections = SECTIONS | EXHAUSTIVE if arguments.exhaustive else SECTIONS
    if unknown := [name for name in arguments.sections if name not in sections]:
        parser.error(f"there is no section {unknown[0]!r}; see --help for those that need --exhaustive or EXHAUSTIVE=1")
    warnings.simplefilter("ignore")
    compile_rounds()  # Or whichever section came first would time the compiler.
    compile_dijkstra()
    compile_scans()
    memory_size = psutil.virtual_memory().total / 2**30
    print(f"{os.cpu_count()} cores, {memory_size:.0f} GiB, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Ours | Beside | Ratio | Target |\n|---|--:|---|--:|---|")
    with ExitStack() as stack:
        server = ManagedServer(arguments.home or Path(stack.enter_context(tempfile.TemporaryDirectory())), apoc=True)
        if not arguments.home:
            stack.callback(server.stop)
        for name in arguments.sections or sections:
            print(f"{name} took {seconds_of(sections[name], server):.0f} s.", file=sys.stderr)
