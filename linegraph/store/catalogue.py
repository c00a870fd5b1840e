"""Which generation each name points at, and how that pointer moves safely.

Every move of a pointer happens under one lock. A load holds a second lock, on its generation's lease, from start to
finish, and publishes in the transaction that holds it. So a load that has lost its connection can never publish, and
a generation whose lease can be locked while it is still loading has no loader. The lease is a node of its own, because
a lock on the generation would keep the load's other transactions from joining stations and routes to it.

A generation is `loading`, then `live`, then `replaced` while its readers finish, and `retired` while it is deleted.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

from linegraph.model.errors import StoreError
from linegraph.model.names import close_names
from linegraph.store.connection import Connection, Transaction, code_of, has_vanished
from linegraph.store.generation import FORMAT, Generation, Section, first_key

DELETE_BATCH = 50_000
LOCK_PATIENCE = 0.5
"""The seconds to wait for a lease's lock, before concluding that its load is still running."""
READER_PATIENCE = 120
"""The most seconds to wait for readers, before deleting the generation that they read."""
TRIES = 50
UNUSED_KEY = 1
"""A key that no node has. It is in the range of generation 0, and generations count from 1."""

Check = Callable[[Generation | None], None]
"""A function that is given what a name points at, and raises unless a write may go ahead."""
Handover = Callable[[Transaction, Generation, int], None]
"""A function that passes something on from an old generation to a new one, in the transaction that publishes that.

It is given the transaction, the old generation and the new one's number.
"""

_DESCRIPTION = {"key", "name", "format", "token", "digest", "layout", "report", "arcs", "switches", "form", "loaded"}
"""Properties that the node of every published generation has."""
_CONTENDED = ("Lock", "TimedOut", "Terminated", "Deadlock", "EntityNotFound")
"""Words in the status codes of a transaction that another writer got in the way of."""


class _Entry(NamedTuple):
    """What the catalogue knows of a generation in any state, published or not."""

    number: int
    name: str
    state: str
    format: int

    def is_clearable(self, *states: str) -> bool:
        """Whether the generation is in one of the given `states`, and in a format that this release may delete."""
        return self.state in states and self.format <= FORMAT


def find(connection: Connection, name: str) -> Generation | None:
    """The generation that a name points at, or None if there is no such network."""
    for _ in range(TRIES):
        try:
            records = connection.read("read/network", name=name)
        except StoreError as error:
            if not has_vanished(error):
                raise
        else:
            if not records:
                return None
            if generation := _if_complete(records[0]["generation"] or {}):
                return generation
        time.sleep(0.02)
    raise StoreError(f"The stored network {name!r} is damaged: it points at no generation. Drop it, and load it again.")


def _if_complete(properties: dict[str, Any]) -> Generation | None:
    """The generation that a node's properties describe, or None if any required property is missing.

    While a network is being replaced, a read may see a generation that is deleted, half deleted or not yet described.
    """
    is_too_new = properties.get("format", 0) > FORMAT  # `Generation.of` refuses it, whatever it lacks.
    if not (is_too_new or properties.keys() >= _DESCRIPTION):
        return None
    generation = Generation.of(properties)
    awaits_changes = generation.layout.get("built_in") and "revision" not in properties
    return None if awaits_changes else generation


def require(connection: Connection, name: str) -> Generation:
    """The generation that a network's name points at. Raises `StoreError`, suggesting other names, if there is none."""
    generation = find(connection, name)
    if generation is None:
        names = [properties["name"] for properties in listing(connection)]
        suggested = close_names(name, names, 5) or names[:10]
        hint = f"There is {', '.join(map(repr, suggested))}." if suggested else "Load one with `linegraph load`."
        raise StoreError(f"Neo4j at {connection.address.shown} has no network named {name!r}. {hint}")
    return generation


def listing(connection: Connection) -> list[dict[str, Any]]:
    """The properties of every stored network's current generation."""
    return [record["generation"] for record in connection.read("read/networks")]


@contextmanager
def new_generation(connection: Connection, name: str) -> Iterator[tuple[int, Transaction]]:
    """Begin a new generation of a network. Yields its number, and the open transaction in which to publish it.

    That transaction locks the generation's lease, a node whose lock tells other writers that the load is still running.
    """
    _create_constraints(connection)
    clear_leftovers(connection)

    def begin(transaction: Transaction) -> int:
        transaction.run("catalogue/lock")
        number: int = transaction.run("catalogue/begin", name=name, format=FORMAT)[0]["generation"]
        transaction.run("catalogue/lease", lease=first_key(number, Section.LEASE))
        return number

    for _ in range(TRIES):
        number = connection.write(begin)
        is_held = False
        try:
            with connection.transaction(timeout=0) as lease:
                is_held = hold(lease, number)
                if is_held:
                    yield number, lease
                    return
        except StoreError as error:
            # In the instant before it is held, another writer may take a generation for a leftover.
            if is_held or not has_vanished(error):
                raise
    raise StoreError("Other writers kept this load from starting. Try again.")


def hold(transaction: Transaction, number: int, stored_format: int = FORMAT) -> bool:
    """Lock a generation's lease node, and return whether the generation is still in the state "loading".

    The lock tells other writers that a load is running. In format 1, the generation's own node serves as the lease.
    """
    lease = first_key(number, Section.LEASE) if stored_format > 1 else -number
    records = transaction.run("catalogue/hold", generation=number, lease=lease)
    return [record["state"] for record in records] == ["loading"]


def reading(connection: Connection, name: str) -> AbstractContextManager[Transaction]:
    """Open a transaction that asks writers to put off deleting a network's generations while it stays open.

    The transaction needs no write permission.
    """
    return connection.transaction(timeout=0, writes=False, metadata={"linegraph_reading": name})


def publish(lease: Transaction, generation: Generation, check: Check, hand_over: Handover | None) -> None:
    """Point a network's name at a finished generation, and mark the previous generation as replaced.

    `check` is called first with the previous generation, and may raise to prevent this.
    """
    old = _lock_and_find(lease, generation.name)
    check(old)
    if old and hand_over:
        hand_over(lease, old, generation.number)
    lease.run(
        "catalogue/publish",
        name=generation.name,
        generation=generation.number,
        lease=first_key(generation.number, Section.LEASE),
        properties=generation.properties(),
    )
    if old:
        lease.run("catalogue/supersede", generation=old.number)


def drop(connection: Connection, name: str) -> None:
    """Remove a network's name, and delete all that was stored for it."""

    def remove(transaction: Transaction) -> None:
        if old := _lock_and_find(transaction, name):
            transaction.run("catalogue/retire", generation=old.number, batch=0)
        transaction.run("catalogue/unname", name=name)

    # Only the name has to be there, so that a damaged network can be dropped too.
    if not connection.read("read/network", name=name):
        require(connection, name)
    connection.write(remove)
    clear_leftovers(connection)


def clear_leftovers(connection: Connection) -> None:
    """Retire the generations of loads that died, and delete all that belongs to no generation."""
    _, entries = _read_entries(connection)
    if loading := [entry for entry in entries if entry.is_clearable("loading")]:
        with _giving_way():
            patience = LOCK_PATIENCE + 2 * _rehearsed(connection)
            for entry in loading:
                _retire_if_abandoned(connection, entry, patience)
    delete_retired(connection)


def _retire_if_abandoned(connection: Connection, entry: _Entry, patience: float) -> None:
    """Mark a loading generation for deletion if its load has died.

    A running load keeps the generation's lease locked, so the load has died if the lock is had within `patience`
    seconds.
    """
    with _giving_way(), connection.transaction(timeout=patience) as transaction:
        if hold(transaction, entry.number, entry.format):
            transaction.run("catalogue/retire", generation=entry.number, batch=0)


def _rehearsed(connection: Connection) -> float:
    """Time a dry run of retiring a generation, with no lock to wait for, and return the seconds.

    A distant or newly started server is slow, and that must not be mistaken for a lock that a running load holds.
    """
    start = time.monotonic()
    with connection.transaction(timeout=0) as transaction:
        transaction.run("catalogue/hold", generation=-UNUSED_KEY, lease=UNUSED_KEY)
        transaction.run("catalogue/retire", generation=-UNUSED_KEY, batch=0)
    return time.monotonic() - start


@contextmanager
def _giving_way() -> Iterator[None]:
    """Suppress a `StoreError` from a block whose transaction times out, is terminated, or meets another writer."""
    try:
        yield
    except StoreError as error:
        if not any(word in code_of(error) for word in _CONTENDED):
            raise


def delete_retired(connection: Connection) -> None:
    """Delete the replaced and retired generations, and any node whose key belongs to a generation that is gone."""
    last_begun, entries = _read_entries(connection)
    remaining = []
    for entry in entries:
        if entry.is_clearable("replaced", "retired"):
            _delete_description(connection, entry)
        else:
            remaining.append(entry.number)
    for before, after in pairwise([0, *sorted(remaining), last_begun + 1]):
        if after > before + 1:
            _delete_keys(connection, first_key(before + 1), first_key(after))


def _delete_description(connection: Connection, entry: _Entry) -> None:
    """Delete the node that describes a generation, and that node's relationships.

    For a replaced generation, this first waits up to `READER_PATIENCE` seconds for its readers to finish.
    """
    if entry.state == "replaced":
        _wait_for_readers(connection, entry.name)
    has_relationships = True
    while has_relationships:
        record = _run_under_lock(connection, "catalogue/retire", generation=entry.number, batch=DELETE_BATCH)
        has_relationships = record["tied"]


def _delete_keys(connection: Connection, first: int, end: int) -> None:
    """Delete the relationships and then the nodes of a range of keys, a batch at a time."""
    for file in ("catalogue/delete_relationships", "catalogue/delete_nodes"):
        reached = first
        while reached is not None:
            reached = _run_under_lock(connection, file, first=reached, end=end, batch=DELETE_BATCH)["reached"]


def _wait_for_readers(connection: Connection, name: str) -> None:
    """Wait up to `READER_PATIENCE` seconds for a network's open `reading` transactions to end.

    Readers that start later are not waited for, as they read the new generation.
    """

    def readers() -> set[str]:
        return {record["reader"] for record in connection.run("catalogue/readers", name=name)}

    awaited = readers()
    deadline = time.monotonic() + READER_PATIENCE
    while awaited and time.monotonic() < deadline:
        time.sleep(0.1)
        awaited &= readers()


def _lock_and_find(transaction: Transaction, name: str) -> Generation | None:
    """Take the catalogue's lock, and return the generation that a name points at, if any."""
    transaction.run("catalogue/lock")
    records = transaction.run("read/network", name=name)
    properties = records[0]["generation"] if records else None
    return Generation.of(properties) if properties else None


def _run_under_lock(connection: Connection, file: str, **parameters: Any) -> Any:
    """Run a statement in a transaction that holds the catalogue's lock, and return its first record, if any."""

    def work(transaction: Transaction) -> Any:
        transaction.run("catalogue/lock")
        records = transaction.run(file, **parameters)
        return records[0] if records else None

    return connection.write(work)


def _read_entries(connection: Connection) -> tuple[int, list[_Entry]]:
    """The number of the last generation that was ever begun, and an entry for each that still exists."""
    last_begun, rows = _run_under_lock(connection, "catalogue/generations")
    return last_begun, [_Entry(row["generation"], row["name"], row["state"], row["format"]) for row in rows]


def _create_constraints(connection: Connection) -> None:
    """Create whichever of linegraph's two uniqueness constraints the database lacks."""
    existing = {record["property"] for record in connection.run("catalogue/constraints")}
    for missing in sorted({"key", "network"} - existing):
        try:
            connection.run(f"catalogue/constrain_{missing}")
        except StoreError as error:
            if "AlreadyExists" not in code_of(error):  # Another first load got there in the same instant.
                raise
