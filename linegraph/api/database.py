"""A connection to Neo4j, and the networks in it."""

import os
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, Unpack

import pandas as pd

from linegraph.api.network import Network
from linegraph.api.updating import Updater
from linegraph.builders import CostFunction
from linegraph.loading import Built, GraphOptions, LoadOptions, packed, prepare
from linegraph.model import limits
from linegraph.model.changes import Records, followed_by
from linegraph.model.errors import InputError, StoreError, warn
from linegraph.model.text import TEXT
from linegraph.model.values import Duration, given, number_in, seconds_in
from linegraph.networks.backings import Stored
from linegraph.networks.changed import frame_of
from linegraph.request.parsing import as_list
from linegraph.search import Stats
from linegraph.store import catalogue
from linegraph.store.connection import Address, Connection
from linegraph.store.generation import Generation
from linegraph.store.originals import BuiltIn
from linegraph.store.writing import store
from linegraph.views.console import progress_bar, say
from linegraph.views.words import counted

CACHE_BYTES = 512 * 2**20
LONGEST_NAME = 200
LISTED = {
    "name": TEXT,
    "form": TEXT,
    "arcs": "Int64",
    "switches": "Int64",
    "date": TEXT,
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
        self._updaters: dict[str, Updater] = {}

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
        relationship: str | Iterable[str],
        weight: str,
        relationship_key: str | None = None,
        replace: bool = False,
        **options: Unpack[LoadOptions],
    ) -> Network:
        """Build a line graph beside a graph that is already in this database, changing nothing of that one.

        Nodes go by their property `key`, and relationships by `relationship_key` or else their elementId.
        `relationship` is one type, or several.
        """
        from linegraph.loading.own_graph import read_own_graph

        check = self._vacancy(name, replace)
        costs = ("switch_cost", "turn_costs")
        reading = given(options, (*costs, "turns", "restrictions", "u_turns", "directed", "strict"), InputError)
        shaping = {option: reading.pop(option, None) for option in costs}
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
        """Build a network's line graph anew from what is stored, with its changes built in.

        An option left out stays as it was. A network that has no line graph gets that of the default window, as in
        `load`.
        """
        self._updater(name).materialise(given(options, GraphOptions.__optional_keys__, InputError))
        self._updaters.pop(name, None)
        return self.network(name)

    def update(self, name: str, *changes: Any) -> Network:
        """Store some of `linegraph.changes`, or a TOML file of them, at once. Each client's next question sees them."""
        from linegraph.editing.records import records_of

        updater = self._updater(name)
        backing = updater.backing
        records = backing.steadily(lambda: records_of(changes, lambda: frame_of(backing.state(Stats()).opened)))
        updater.revise(lambda present: followed_by(present, records), {record.token for record in records})
        return Network(backing)

    def revert(self, name: str, *, only: int | Iterable[int] | None = None) -> Network:
        """Remove a network's changes, or `only` those of some numbers, as `info` lists them."""
        updater, numbers = self._updater(name), set() if only is None else set(as_list(only))

        def remaining(records: Records) -> Records:
            if unknown := numbers - set(range(1, len(records) + 1)):
                raise InputError(
                    f"{name!r} has {counted(len(records), 'change')}, and none is number {unknown.pop()!r}."
                )
            return tuple(record for number, record in enumerate(records, 1) if number not in numbers)

        updater.clear() if only is None else updater.revise(remaining)
        return Network(updater.backing)

    def follow(
        self,
        name: str,
        source: str | os.PathLike[str],
        *,
        interval: Duration = 30,
        headers: Mapping[str, str] | None = None,
        timeout: Duration = 20,
        max_bytes: int | None = None,
        stale_after: Duration = 600,
        feed: str | None = None,
        polls: int | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        """Store each new GTFS-Realtime snapshot from an address or a file, for so many `polls` or until `stop` is set.

        A bad reply gives a warning and a longer pause, and the last good snapshot stays until it is stale.
        """
        from linegraph.api.following import Follower, headers_in
        from linegraph.readers.fetching import Fetcher

        times = {"interval": interval, "timeout": timeout, "stale_after": stale_after}
        interval, timeout, stale_after = (
            max(0.01, seconds_in(each, option, InputError)) for option, each in times.items()
        )
        most = number_in(
            limits.REALTIME_BYTES if max_bytes is None else max_bytes, "max_bytes", InputError, 1, limits.REALTIME_BYTES
        )
        polls = polls if polls is None else int(number_in(polls, "polls", InputError, 1, 10**12, whole=True))
        fetcher, updater = Fetcher(source, headers_in(headers), timeout, int(most)), self._updater(name)
        if not catalogue.require(self._connection, name).header.dated:
            raise InputError(f"Realtime data needs a timetable with dates, such as a GTFS feed, and {name!r} is none.")
        Follower(updater, fetcher, feed, stale_after).run(interval, polls, stop or threading.Event())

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

    def _updater(self, name: str) -> Updater:
        """The last one is kept, so that a stream of updates opens its network once."""
        if not (updater := self._updaters.get(_valid(name))):
            backing = Stored(self._connection, name, self._cache_bytes, self._functions)
            updater = Updater(backing, self._functions, self._write)
            self._updaters = {name: updater}
        return updater

    def _store(self, name: str, built: Built, check: catalogue.Check) -> Network:
        def drop_changes(_: Any, before: Generation, __: int) -> None:
            dropped.append(before.revision)

        dropped: list[str] = []
        self._write(name, built, check, None, drop_changes)
        if any(dropped):
            warn(f"The changes to {name!r} went with the timetable that they named. Store any that still hold again.")
        return self.network(name)

    def _write(
        self, name: str, built: Built, check: catalogue.Check, built_in: BuiltIn | None, hand_over: catalogue.Handover
    ) -> None:
        with progress_bar(f"Storing {name}") as progress:
            parts = built.source, built.header, built.graph, packed(built)
            token = store(self._connection, name, *parts, check, progress, built_in, hand_over)
        if built.function:
            self._functions[token] = built.function


def _valid(name: str) -> str:
    if not isinstance(name, str) or not name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f"A network's name is 1 to {LONGEST_NAME} printable characters, not {name!r}.")
    return name
