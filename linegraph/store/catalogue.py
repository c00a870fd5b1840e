"""Which generation each name points at, and how that changes safely.

Every change of a pointer happens under one lock. A load holds a second lock, on its generation's lease, from start to
finish, and publishes in the transaction that holds it. So a load that has lost its connection can never publish, and
a generation whose lease can be locked while it is still loading has no loader. The lease is a node of its own, because
a lock on the generation would keep the load's other transactions from tying stations and routes to it.

A generation is `loading`, then `live`, then `replaced` while its readers finish, and `retired` while it is deleted.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

from linegraph.model.errors import StoreError
from linegraph.store.connection import Connection, Transaction, code_of
from linegraph.store.generation import FORMAT, Generation, Section, first_key

DELETE_BATCH = 50_000
LOCK_PATIENCE = 0.5
READER_PATIENCE = 120
TRIES = 50
UNUSED_KEY = 1
"""It is in the range of generation 0, and they count from 1."""

Check = Callable[[Generation | None], None]
"""Raises unless a write may go ahead, given what the name points at."""
Handover = Callable[[Transaction, Generation, int], None]
"""Passes something on from a generation to the one of some number, in the transaction that publishes that."""


def find(connection: Connection, name: str) -> Generation | None:
    for _ in range(TRIES):
        try:
            records = connection.read("read/network", name=name)
        except StoreError as error:
            if not code_of(error).endswith("EntityNotFound"):
                raise
        else:
            if not records:
                return None
            # While a pointer moves, the generation seen may be gone, going or not yet described.
            stored = records[0]["generation"] or {}
            if stored.get("format", 0) > FORMAT or stored.keys() >= _DESCRIBED:
                generation = Generation.of(stored)
                if "revision" in stored or not generation.layout.get("built_in"):
                    return generation
        time.sleep(0.02)
    raise StoreError(f"The stored network {name!r} is damaged: it points at no generation. Drop it, and load it again.")


_DESCRIBED = {"key", "name", "format", "token", "digest", "layout", "report", "arcs", "switches", "form", "loaded"}


def require(connection: Connection, name: str) -> Generation:
    generation = find(connection, name)
    if generation is None:
        names = [stored["name"] for stored in listing(connection)]
        names = get_close_matches(name, names, 5) or names[:10]
        hint = f"There is {', '.join(map(repr, names))}." if names else "Load one with `linegraph load`."
        raise StoreError(f"Neo4j at {connection.address.shown} has no network named {name!r}. {hint}")
    return generation


def listing(connection: Connection) -> list[dict[str, Any]]:
    return [record["generation"] for record in connection.read("read/networks")]


@contextmanager
def new_generation(connection: Connection, name: str) -> Iterator[tuple[int, Transaction]]:
    """Begin a generation. Yields its number, and the open transaction that holds it and is to publish it."""
    _constrain(connection)
    clear_leftovers(connection)

    def begin(transaction: Transaction) -> int:
        transaction.run("catalogue/lock")
        number: int = transaction.run("catalogue/begin", name=name, format=FORMAT)[0]["generation"]
        transaction.run("catalogue/lease", lease=first_key(number, Section.LEASE))
        return number

    for _ in range(TRIES):
        number, held = connection.write(begin), False
        try:
            with connection.transaction(timeout=0) as lease:
                held = hold(lease, number)
                if held:
                    yield number, lease
                    return
        except StoreError as error:
            # In the instant before it is held, another writer may take a generation for a leftover.
            if held or not code_of(error).endswith("EntityNotFound"):
                raise
    raise StoreError("Other writers kept this load from starting. Try again.")


def hold(transaction: Transaction, number: int, stored_format: int = FORMAT) -> bool:
    """Lock a generation's lease, and say whether it is still loading. In format 1 it is its own lease."""
    lease = first_key(number, Section.LEASE) if stored_format > 1 else -number
    records = transaction.run("catalogue/hold", generation=number, lease=lease)
    return [record["state"] for record in records] == ["loading"]


def reading(connection: Connection, name: str) -> AbstractContextManager[Transaction]:
    """While this is open, writers hold off deleting what `name` has pointed at. It needs no right to write."""
    return connection.transaction(timeout=0, writes=False, metadata={"linegraph_reading": name})


def publish(lease: Transaction, generation: Generation, check: Check, hand_over: Handover | None) -> None:
    old = _locked(lease, generation.name)
    check(old and Generation.of(old))
    if old and hand_over:
        hand_over(lease, Generation.of(old), generation.number)
    lease.run(
        "catalogue/publish",
        name=generation.name,
        generation=generation.number,
        lease=first_key(generation.number, Section.LEASE),
        properties=generation.properties(),
    )
    if old:
        lease.run("catalogue/supersede", generation=-old["key"])


def drop(connection: Connection, name: str) -> None:
    def remove(transaction: Transaction) -> None:
        old = _locked(transaction, name)
        if old:
            transaction.run("catalogue/retire", generation=Generation.of(old).number, batch=0)
        transaction.run("catalogue/unname", name=name)

    if not connection.read("read/network", name=name):
        require(connection, name)
    connection.write(remove)
    clear_leftovers(connection)


def clear_leftovers(connection: Connection) -> None:
    """Retire the generations of loads that died, and delete all that belongs to no generation."""
    for each in _generations(connection)[1]:
        if each["state"] == "loading" and each["format"] <= FORMAT:
            _retire_if_abandoned(connection, each["generation"], each["format"])
    delete_retired(connection)


def delete_retired(connection: Connection) -> None:
    begun, generations = _generations(connection)
    for each in [each for each in generations if each["state"] in ("replaced", "retired") and each["format"] <= FORMAT]:
        if each["state"] == "replaced":
            _wait_for_readers(connection, each["name"])
        while _under_lock(connection, "catalogue/retire", generation=each["generation"], batch=DELETE_BATCH)["tied"]:
            pass
        generations.remove(each)
    for before, after in pairwise([0, *sorted(each["generation"] for each in generations), begun + 1]):
        if after > before + 1:
            for file in ("catalogue/delete_relationships", "catalogue/delete_nodes"):
                reached = first_key(before + 1)
                while reached is not None:
                    reached = _under_lock(connection, file, first=reached, end=first_key(after), batch=DELETE_BATCH)[
                        "reached"
                    ]


def _wait_for_readers(connection: Connection, name: str) -> None:
    """Give the readers that have asked for it time to finish. One that asks from now on reads the new generation."""

    def readers() -> set[str]:
        return {record["reader"] for record in connection.run("catalogue/readers", name=name)}

    waiting, deadline = readers(), time.monotonic() + READER_PATIENCE
    while waiting and time.monotonic() < deadline:
        time.sleep(0.1)
        waiting &= readers()


def _retire_if_abandoned(connection: Connection, number: int, stored_format: int) -> None:
    try:
        with connection.transaction(timeout=LOCK_PATIENCE + 2 * _rehearsed(connection)) as transaction:
            if hold(transaction, number, stored_format):
                transaction.run("catalogue/retire", generation=number, batch=0)
    except StoreError as error:
        if not any(word in code_of(error) for word in ("Lock", "TimedOut", "Terminated", "Deadlock", "EntityNotFound")):
            raise


def _rehearsed(connection: Connection) -> float:
    """The seconds that it takes to retire a generation with no lock to wait for.

    A server that is far away or has just started is slow, and that must not be taken for a running load's lock.
    """
    start = time.monotonic()
    with connection.transaction(timeout=0) as transaction:
        transaction.run("catalogue/hold", generation=-UNUSED_KEY, lease=UNUSED_KEY)
        transaction.run("catalogue/retire", generation=-UNUSED_KEY, batch=0)
    return time.monotonic() - start


def _locked(transaction: Transaction, name: str) -> Any:
    transaction.run("catalogue/lock")
    records = transaction.run("read/network", name=name)
    return records[0]["generation"] if records else None


def _under_lock(connection: Connection, file: str, **parameters: Any) -> Any:
    def work(transaction: Transaction) -> Any:
        transaction.run("catalogue/lock")
        return next(iter(transaction.run(file, **parameters)), None)

    return connection.write(work)


def _generations(connection: Connection) -> tuple[int, list[dict[str, Any]]]:
    begun, generations = _under_lock(connection, "catalogue/generations")
    return begun, generations


def _constrain(connection: Connection) -> None:
    existing = {record["property"] for record in connection.run("catalogue/constraints")}
    for missing in sorted({"key", "network"} - existing):
        try:
            connection.run(f"catalogue/constrain_{missing}")
        except StoreError as error:
            if "AlreadyExists" not in code_of(error):  # Another first load got there in the same instant.
                raise
