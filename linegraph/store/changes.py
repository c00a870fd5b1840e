"""Reads and writes the changes to a generation, such as delays and cancellations.

Each change is a node, and the generation's `revision` says which there are, and in what order. An update is one
transaction. A read is no snapshot, so it is believed only if its nodes add up to that revision.
"""

import json
import time
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from linegraph.model.changes import Record, Records, revision_of
from linegraph.model.errors import StoreError
from linegraph.model.graph import Names
from linegraph.model.report import Finding
from linegraph.store.connection import Connection, Transaction, has_vanished
from linegraph.store.generation import Generation, Section, first_key

TRIES = 200
MOST_CHANGES = 10_000_000

_NodeKeys = dict[str, dict[str, list[int]]]
"""The keys of the nodes that have an id: by a noun, such as `stops`, and then by the id."""


def read_changes(connection: Connection, generation: Generation) -> Records:
    """Read a generation's stored changes, trying again up to `TRIES` times if a concurrent update gets in the way."""
    for _ in range(TRIES):
        try:
            reply = generation.read(connection, "read/changes", **_key_range(generation.number))
            records = _records_in(reply)
            if records is not None:
                return records
        except StoreError as error:
            if not has_vanished(error):
                raise
        time.sleep(0.01)
    raise StoreError(
        f"The changes to {generation.name!r} are not those that were stored. Remove them with `linegraph revert`."
    )


def write_changes(
    connection: Connection, generation: Generation, names: Names | None, old: Records | None, new: Records
) -> bool:
    """Replace a generation's `old` changes with the `new` changes, and return whether that was done.

    Nothing is written if the network no longer points at this generation, or its stored changes are not `old`. If `old`
    is None, any stored changes are replaced. Each new change gets relationships to the stops, routes and trips that it
    touches, which are looked up in `names`.
    """
    parameters = _parameters(generation.number, names, old or (), new)

    def work(transaction: Transaction) -> bool:
        transaction.run("catalogue/lock")
        current = transaction.run("read/token", name=generation.name)
        if not current or current[0]["token"] != generation.token:
            return False
        if old is not None:
            revision = current[0]["revision"]
            if revision == parameters["revision"]:  # An earlier try was committed after all.
                return True
            if revision != revision_of(old):
                return False
        _write(transaction, parameters)
        return True

    return connection.write(work)


def changes_under_lock(transaction: Transaction, generation: Generation) -> Records:
    """Read a generation's changes in a transaction that holds the catalogue's lock, so that no update interferes."""
    key_range = _key_range(generation.number)
    [reply] = transaction.run("read/changes", generation=generation.number, token=generation.token, **key_range)
    records = _records_in(reply)
    if records is None:
        raise generation.damaged("its changes are not those that were stored")
    return records


def give_changes(transaction: Transaction, generation: int, names: Names, records: Records) -> None:
    """Write the changes of a new generation, which has none yet."""
    _write(transaction, _parameters(generation, names, (), records))


def _write(transaction: Transaction, parameters: dict[str, Any]) -> None:
    """Run the statements that delete a generation's outdated changes and create its new changes."""
    transaction.run("write/forget_changes", **parameters)
    transaction.run("write/changes", **parameters)


def _key_range(generation: int) -> dict[str, int]:
    """The range of keys in which a generation's changes lie, as the parameters `first` and `end`."""
    first = first_key(generation, Section.CHANGES)
    return {"first": first, "end": first + MOST_CHANGES}


def _records_in(reply: Any) -> Records | None:
    """The changes in a reply to `read/changes`.

    Returns None if a change is incomplete, or if the changes do not hash to the generation's revision.
    """
    records = []
    for token, kind, terms, caption, data, source, expires, report in reply["changes"]:
        if None in (token, kind, terms, caption, report):
            return None
        touched, stored_findings = json.loads(report)
        findings = [Finding(**finding) for finding in stored_findings]
        records.append(
            Record(token, kind, json.loads(terms), caption, bytes(data or b""), source, expires, touched, findings)
        )
    return tuple(records) if revision_of(records) == reply["revision"] else None


def _parameters(generation: int, names: Names | None, old: Records, new: Records) -> dict[str, Any]:
    """The parameters of the statements that replace the `old` changes with the `new`.

    A change's key gives its place in the order, so only the changes that are new or have moved are written.
    """
    key_range = _key_range(generation)
    first = key_range["first"]
    kept_keys = []
    to_write = {}
    for place, record in enumerate(new):
        if place < len(old) and old[place].token == record.token:
            kept_keys.append(first + place)
        else:
            to_write[place] = record
    node_keys = _node_keys(generation, names, list(to_write.values())) if names else {}
    rows = [
        {"touched": _touched_keys(record, node_keys), "properties": _properties(record, first + place, place + 1)}
        for place, record in to_write.items()
    ]
    return key_range | {"generation": generation, "kept": kept_keys, "rows": rows, "revision": revision_of(new)}


def _properties(record: Record, key: int, number: int) -> dict[str, Any]:
    """The properties of a change's node. `number` is its place in the order, from 1."""
    return {
        "key": key,
        "number": number,
        "terms": json.dumps(record.terms),
        "report": json.dumps([record.touched, [asdict(finding) for finding in record.findings]]),
        "data": record.data or None,
        "token": record.token,
        "kind": record.kind,
        "caption": record.caption,
        "source": record.source,
        "expires": record.expires,
    }


def _touched_keys(record: Record, node_keys: _NodeKeys) -> list[int]:
    """The keys of the nodes that one change touches, in rising order."""
    keys: set[int] = set()
    for noun, ids in record.touched.items():
        for touched_id in ids:
            keys.update(node_keys[noun].get(touched_id, ()))
    return sorted(keys)


def _node_keys(generation: int, names: Names, records: list[Record]) -> _NodeKeys:
    """The keys of the nodes for all the ids that `records` touch, by kind (such as "stops") and then by id.

    A stop, route or trip that a change itself added has no node, and is left out.
    """
    trip_ids = names.trips["trip_id" if "trip_id" in names.trips else "arc_id"]
    tables = {
        "stops": (names.stops["stop_id"], Section.STOPS),
        "routes": (names.routes["route_id"], Section.ROUTES),
        "trips": (trip_ids, Section.TRIPS),
        "arcs": (trip_ids, Section.TRIPS),
    }
    node_keys = {}
    for noun, (ids, section) in tables.items():
        wanted = {touched_id for record in records for touched_id in record.touched.get(noun, ())}
        node_keys[noun] = _keys_by_id(ids, wanted, first_key(generation, section))
    return node_keys


def _keys_by_id(ids: pd.Series, wanted: set[str], first: int) -> dict[str, list[int]]:
    """The keys of a table's rows that have each of the `wanted` ids. Its row 0 has the key `first`."""
    if not wanted:
        return {}
    column = pa.array(ids.array)
    is_wanted = compute.is_in(column, pa.array(wanted, column.type))
    rows = np.flatnonzero(is_wanted.to_numpy(zero_copy_only=False))
    keys: dict[str, list[int]] = {}
    for row, row_id in zip(rows.tolist(), ids.array.take(rows).tolist(), strict=True):
        keys.setdefault(row_id, []).append(first + row)
    return keys
