"""A generation's changes. Each is a node, and the generation's `revision` says which there are, and in what order.

An update is one transaction. A read is no snapshot, so it is believed only if its nodes add up to that revision.
"""

import json
import time
from dataclasses import asdict
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from linegraph.model.changes import Record, Records, revision_of
from linegraph.model.errors import StoreError
from linegraph.model.graph import Names
from linegraph.model.report import Finding
from linegraph.store.connection import Connection, Transaction, code_of
from linegraph.store.generation import Generation, Section, first_key

TRIES = 200
MOST_CHANGES = 10_000_000


def read_changes(connection: Connection, generation: Generation) -> Records:
    for _ in range(TRIES):
        try:
            found = generation.read(connection, "read/changes", **_keys(generation.number))
            if (records := _records(found)) is not None:
                return records
        except StoreError as error:
            if not code_of(error).endswith("EntityNotFound"):
                raise
        time.sleep(0.01)
    raise StoreError(
        f"The changes to {generation.name!r} are not those that were stored. Remove them with `linegraph revert`."
    )


def write_changes(
    connection: Connection, generation: Generation, names: Names | None, old: Records | None, new: Records
) -> bool:
    """Returns False, having written nothing, if the network no longer has the `old` ones. None stands for any.

    The new ones are tied to what they touch among the `names`.
    """
    parameters = _written(generation.number, names, old or (), new)

    def work(transaction: Transaction) -> bool:
        transaction.run("catalogue/lock")
        found = [tuple(each) for each in transaction.run("read/token", name=generation.name)]
        if old is not None and found == [
            (generation.token, parameters["revision"])
        ]:  # An earlier try was committed after all.
            return True
        if not found or found[0][0] != generation.token or (old is not None and found[0][1] != revision_of(old)):
            return False
        _write(transaction, parameters)
        return True

    return connection.write(work)


def changes_under_lock(transaction: Transaction, generation: Generation) -> Records:
    [found] = transaction.run(
        "read/changes", generation=generation.number, token=generation.token, **_keys(generation.number)
    )
    if (records := _records(found)) is None:
        raise generation.damaged("its changes are not those that were stored")
    return records


def give_changes(transaction: Transaction, generation: int, names: Names, records: Records) -> None:
    """To a generation that has none."""
    _write(transaction, _written(generation, names, (), records))


def _write(transaction: Transaction, parameters: dict[str, Any]) -> None:
    for file in ("write/forget_changes", "write/changes"):
        transaction.run(file, **parameters)


def _keys(generation: int) -> dict[str, int]:
    first = first_key(generation, Section.CHANGES)
    return {"first": first, "end": first + MOST_CHANGES}


def _records(found: Any) -> Records | None:
    records = []
    for token, kind, terms, caption, data, source, expires, report in found["changes"]:
        if None in (token, kind, terms, caption, report):
            return None
        touched, findings = json.loads(report)
        described = json.loads(terms), caption, bytes(data or b""), source, expires, touched
        records.append(Record(token, kind, *described, [Finding(**each) for each in findings]))
    return tuple(records) if revision_of(records) == found["revision"] else None


def _written(generation: int, names: Names | None, old: Records, new: Records) -> dict[str, Any]:
    """A change's key tells its place in the order, so only those that have moved or are new are written."""
    keys = _keys(generation)
    same = [one.token == other.token for one, other in zip(old, new, strict=False)] + [False] * len(new)
    fresh = [
        (key, record)
        for (key, record), is_same in zip(enumerate(new, keys["first"]), same, strict=False)
        if not is_same
    ]
    touched = _touched(generation, names, [record for _, record in fresh]) if names else {}
    rows = [
        {
            "touched": sorted(
                {key for noun, ids in record.touched.items() for each in ids for key in touched[noun].get(each, ())}
            ),
            "properties": {
                "key": key,
                "number": key - keys["first"] + 1,
                "terms": json.dumps(record.terms),
                "report": json.dumps([record.touched, [asdict(each) for each in record.findings]]),
                "data": record.data or None,
                **{name: getattr(record, name) for name in ("token", "kind", "caption", "source", "expires")},
            },
        }
        for key, record in fresh
    ]
    kept = [key for key, is_same in enumerate(same, keys["first"]) if is_same]
    return keys | {"generation": generation, "kept": kept, "rows": rows, "revision": revision_of(new)}


def _touched(generation: int, names: Names, records: list[Record]) -> dict[str, dict[str, list[int]]]:
    """By noun and id, the keys of its nodes. What a change itself added has none."""
    tables = {
        "stops": (names.stops["stop_id"], Section.STOPS),
        "routes": (names.routes["route_id"], Section.ROUTES),
        **dict.fromkeys(
            ("trips", "arcs"), (names.trips["trip_id" if "trip_id" in names.trips else "arc_id"], Section.TRIPS)
        ),
    }
    found: dict[str, dict[str, list[int]]] = {noun: {} for noun in tables}
    for noun, (ids, section) in tables.items():
        if wanted := {each for record in records for each in record.touched.get(noun, ())}:
            column = pa.array(ids.array)
            rows = np.flatnonzero(compute.is_in(column, pa.array(wanted, column.type)).to_numpy(zero_copy_only=False))
            for row, each in zip(rows.tolist(), ids.array.take(rows).tolist(), strict=True):
                found[noun].setdefault(each, []).append(first_key(generation, section) + row)
    return found
