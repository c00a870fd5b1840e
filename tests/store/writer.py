"""One write, in a process of its own, that stops at a given statement until it is told to go on."""

import itertools
import sys

import linegraph
from linegraph.changes import Cancel, Delay
from linegraph.store.connection import Transaction
from tests.store.timetables import version

if __name__ == "__main__":
    operation, name, stop_at = sys.argv[1:]
    statements, run = itertools.count(1), Transaction.run

    def counted(*arguments, **parameters):
        result = run(*arguments, **parameters)
        if str(next(statements)) == stop_at or arguments[1] == stop_at:
            print("paused", flush=True)
            sys.stdin.readline()
        return result

    Transaction.run = counted
    with linegraph.connect() as db:
        try:
            if operation == "materialise":
                db.materialise(name, min_transfer=60)
            elif operation == "update":
                db.update(name, Cancel("T0-0"), Delay("T3-0", "5m"))
            elif operation == "drop":
                db.drop(name)
            else:
                db.load(version(2), name, replace=operation == "replace")
        except linegraph.LinegraphError as error:
            sys.exit(f"refused: {error}")
    print("done", flush=True)
