"""What a Dask worker does for a matrix. It reads the network from Neo4j for itself."""

import uuid
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import NamedTuple

from linegraph.answers.jobs import Job
from linegraph.builders import CostFunction
from linegraph.engines.base import Engine, Pairs, Table
from linegraph.model.changes import Records
from linegraph.model.errors import QueryError
from linegraph.networks import OpenNetwork
from linegraph.networks.backings import Backing, Changed, Stored
from linegraph.networks.changed import with_changes
from linegraph.request.places import Sites
from linegraph.search import Stats
from linegraph.store.connection import Address, Connection
from linegraph.store.generation import RetiredError


class StoredName(NamedTuple):
    """A stored network's name, and how to connect to its database."""

    address: Address
    bookmarks: tuple[str, ...]
    name: str
    cache_bytes: int


class Location(NamedTuple):
    """What a Dask worker needs to open the very generation and changes that a matrix began with."""

    stored: StoredName
    token: str  # Of the generation.
    records: Records
    function: CostFunction | None  # The one that a timetable was loaded with, which Neo4j does not hold.
    matrix: str  # Tells this matrix from any other.

    @classmethod
    def of(cls, backing: Backing, network: OpenNetwork) -> "Location":
        """The location in Neo4j from which a Dask worker can open a network.

        Raises `QueryError` if the network is not stored there.
        """
        stored = backing.under if isinstance(backing, Changed) else backing
        generation = (network.under or network).generation
        if not (isinstance(stored, Stored) and generation):
            raise QueryError("Dask workers read from Neo4j, so load this network with `db.load` first.")
        name = StoredName(stored.connection.address, stored.connection.bookmarks, stored.name, stored.cache_bytes)
        function = None if network.header.plain else network.contents.function
        return cls(name, generation.token, network.records, function, uuid.uuid4().hex)


_LATEST: dict[str, tuple[Engine, Table]] = {}
"""What a worker set up for the latest matrix, so that its walks are found once."""


def search_on_worker(location: Location, job: Job, near: Sites) -> tuple[Pairs, set[int], str]:
    """Search one batch of a matrix on a Dask worker, from the start sites `near`.

    Returns the batch's pairs, the stations whose costs may not be final, and the engine's label.
    """

    def attempt() -> tuple[Pairs, set[int], str] | None:
        network = _stored_at(location).state(Stats()).opened
        if not (network.generation and network.generation.token == location.token):
            return None
        set_up = _LATEST.get(location.matrix)
        if set_up is None:
            set_up = job.set_up(with_changes(network, location.records), Stats())
            _LATEST.clear()
            _LATEST[location.matrix] = set_up
        engine, table = set_up
        return table.from_sites(near), set(engine.unsure), engine.label

    # Dask's profiler holds on to the frames of a task's thread, and the driver cannot grow a buffer that one refers to.
    with ThreadPoolExecutor(1) as unsampled:
        reply = unsampled.submit(lambda: _stored_at(location).steadily(attempt)).result()
    if reply is None:
        raise RetiredError(f"The network {location.stored.name!r} was replaced while its matrix was being computed.")
    return reply


def _stored_at(location: Location) -> Stored:
    """The stored network that a location names, open on this worker and with the client's cost function."""
    stored, functions = _opened(location.stored, location.function is not None)
    if location.function:
        functions.setdefault(location.token, location.function)
    return stored


@lru_cache(maxsize=1)
def _opened(name: StoredName, has_function: bool) -> tuple[Stored, dict[str, CostFunction]]:
    """Open a stored network on a Dask worker, and return it with the cost functions that it has, as yet none.

    It stays open there until another network is wanted, or the same by a client that differs in having its function.
    """
    functions: dict[str, CostFunction] = {}
    stored = Stored(Connection(name.address, name.bookmarks), name.name, name.cache_bytes, functions)
    weakref.finalize(stored, stored.connection.close)
    return stored, functions
