"""A connection to Neo4j, and the networks in it."""

import os
from collections.abc import Callable
from typing import Any, Self, Unpack

import pandas as pd

from linegraph.api.network import Network
from linegraph.build import CostFunction
from linegraph.loading import Built, GraphOptions, LoadOptions, line_graph, packed, prepare
from linegraph.loading.kinds import options_of
from linegraph.model.errors import InputError, StoreError
from linegraph.model.graph import CUSTOM
from linegraph.model.values import given, number_in
from linegraph.snapshots.current import Stored
from linegraph.store import catalogue
from linegraph.store.connection import Address, Connection
from linegraph.store.generation import Generation
from linegraph.store.source import read_source
from linegraph.store.writing import store
from linegraph.views.console import progress_bar, say

CACHE_BYTES = 512 * 2**20
LONGEST_NAME = 200
LISTED = {
    "name": "str",
    "form": "str",
    "arcs": "Int64",
    "switches": "Int64",
    "date": "str",
    "days": "Int64",
    "format": "Int64",
}


def connect(
    uri: str | None = None, auth: Any = None, database: str | None = None, *, cache_bytes: int = CACHE_BYTES
) -> "Database":
    """Connect to the Neo4j at `uri`, else at NEO4J_URI, else to the managed local one, starting it if need be.

    `auth` is (user, password), by default NEO4J_USERNAME and NEO4J_PASSWORD, and `database` defaults to NEO4J_DATABASE.
    `cache_bytes` bounds the switches that each network object keeps.
    """
    number_in(cache_bytes, "cache_bytes", InputError, 0, 2**60)
    uri = uri or os.environ.get("NEO4J_URI")
    if uri:
        password = os.environ.get("NEO4J_PASSWORD")
        if auth is None and password is not None:
            auth = os.environ.get("NEO4J_USERNAME") or "neo4j", password
        address = Address(
            uri, tuple(auth) if isinstance(auth, list) else auth, database or os.environ.get("NEO4J_DATABASE") or None
        )
    elif auth is not None:
        raise StoreError("auth is for a server of your own: give its uri too, or set NEO4J_URI.")
    else:
        from linegraph.server import ManagedServer

        endpoint = ManagedServer(notify=say).start()
        address = Address(endpoint.uri, (endpoint.user, endpoint.password), database or "neo4j")
    return Database(Connection(address), int(cache_bytes))


class Database:
    """The networks in one Neo4j database. `connect` makes one; close it, or use it in a `with` block."""

    def __init__(self, connection: Connection, cache_bytes: int) -> None:
        self._connection, self._cache_bytes = connection, cache_bytes
        self._functions: dict[str, CostFunction] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def load(self, source: Any, name: str, *, replace: bool = False, **options: Unpack[LoadOptions]) -> Network:
        """Store a timetable or plain graph, and its line graph. A name in use is overwritten only with `replace`.

        The source may be a `Cypher` query on a graph of yours in this database. With `days=0`, or a default window
        of over a million hops, the line graph is left out.
        """
        check = self._vacancy(name, replace)
        return self._store(name, prepare(source, options, self._connection, name), check)

    def load_graph(
        self,
        name: str,
        *,
        label: str,
        key: str,
        relationship: str,
        weight: str,
        relationship_key: str | None = None,
        replace: bool = False,
        **options: Unpack[LoadOptions],
    ) -> Network:
        """Build a line graph beside a graph that is already in this database, changing nothing of that one.

        Nodes go by their property `key`, and relationships by `relationship_key` or else their elementId.
        """
        from linegraph.loading.own_graph import read_own_graph

        check = self._vacancy(name, replace)
        reading = given(options, ("switch_cost", "turns", "restrictions", "u_turns", "directed", "strict"), InputError)
        shaping = {"switch_cost": reading.pop("switch_cost", None)}
        graph = read_own_graph(self._connection, label, key, relationship, weight, relationship_key, **reading)
        return self._store(name, prepare(graph, shaping, name=name), check)

    def network(self, name: str) -> Network:
        """Open a stored network. Each object has a cache of its own, which starts empty."""
        backing = Stored(self._connection, _valid(name), self._cache_bytes, self._functions)
        backing.ask(lambda *_: None)
        return Network(backing)

    def networks(self) -> pd.DataFrame:
        """A row for each stored network."""
        rows = [[stored.get(column) for column in LISTED] for stored in catalogue.listing(self._connection)]
        return pd.DataFrame(rows, columns=list(LISTED)).astype(LISTED)

    def materialise(self, name: str, **options: Unpack[GraphOptions]) -> Network:
        """Build a network's line graph anew from what is stored. An option left out stays as it was.

        A network that has no line graph gets that of the default window, as in `load`.
        """
        changes = given(options, GraphOptions.__optional_keys__, InputError)
        old = catalogue.require(self._connection, _valid(name))
        if old.header.settings.switch_type == CUSTOM and "switch_cost" not in changes:
            raise InputError(
                f"The costs of {name!r} came from a function, and no code is stored. Give switch_cost again."
            )
        kept = options_of(old.header)
        if callable(changes.get("switch_cost")):
            kept.pop("form", None)
        source = read_source(self._connection, old)

        def unchanged(current: Generation | None) -> None:
            if current is None or current.token != old.token:
                raise StoreError(f"{name!r} was replaced or dropped in the meantime, and is left as it now is.")

        return self._store(name, line_graph(source, kept | changes, name), unchanged)

    def drop(self, name: str) -> None:
        """Delete a network."""
        catalogue.drop(self._connection, _valid(name))

    def _vacancy(self, name: str, replace: bool) -> Callable[[Generation | None], None]:
        """Check that a name may be written, and return that check, to be made again when the load is published."""

        def check(current: Generation | None) -> None:
            if current and not replace:
                raise StoreError(
                    f"There is already a network named {name!r}. Overwrite it with --replace, or replace=True."
                )

        check(catalogue.find(self._connection, _valid(name)))
        return check

    def _store(self, name: str, built: Built, check: catalogue.Check) -> Network:
        with progress_bar(f"Storing {name}") as progress:
            token = store(
                self._connection, name, built.source, built.header, built.graph, packed(built), check, progress
            )
        if built.function:
            self._functions[token] = built.function
        return self.network(name)


def _valid(name: str) -> str:
    if not isinstance(name, str) or not name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f"A network's name is 1 to {LONGEST_NAME} printable characters, not {name!r}.")
    return name
