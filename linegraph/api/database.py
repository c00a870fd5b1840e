"""A connection to Neo4j, and the networks in it."""

import os
import threading
from collections.abc import Iterable, Mapping
from typing import Any, Self, Unpack

import pandas as pd

from linegraph.api.network import Network
from linegraph.api.updating import Updater
from linegraph.builders import CostFunction
from linegraph.loading import Built, GraphOptions, LoadOptions, packed, prepare
from linegraph.model import limits
from linegraph.model.changes import Records
from linegraph.model.errors import InputError, StoreError, warn
from linegraph.model.text import TEXT
from linegraph.model.timetable import Timetable
from linegraph.model.values import Duration, given, number_in, seconds_in
from linegraph.networks.backings import Stored
from linegraph.networks.changed import frame_of
from linegraph.request.parsing import as_list
from linegraph.search import Stats
from linegraph.store import catalogue
from linegraph.store.connection import Address, Connection, Transaction
from linegraph.store.generation import Generation
from linegraph.store.originals import BuiltIn
from linegraph.store.writing import store
from linegraph.views.console import progress_bar, say
from linegraph.views.words import counted

CACHE_BYTES = 512 * 2**20
LONGEST_NAME = 200
SHORTEST_WAIT = 0.01
"""The fewest seconds that `follow` takes for an interval, a timeout or the life of a snapshot."""
LISTING_COLUMNS = {
    "name": TEXT,
    "form": TEXT,
    "arcs": "Int64",
    "switches": "Int64",
    "date": TEXT,
    "days": "Int64",
    "format": "Int64",
}
"""The columns of `Database.networks`, with their types."""
COST_OPTIONS = ("switch_cost", "turn_costs")
"""The options of `load_graph` that price the switches."""
READING_OPTIONS = ("turns", "restrictions", "u_turns", "directed", "strict")
"""The options of `load_graph` that say how to read the graph."""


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
        address = _address_at(uri, auth, database)
    elif auth is not None:
        raise StoreError("auth is for a server of your own: give its uri too, or set NEO4J_URI.")
    else:
        address = _start_managed_server(database)
    return Database(Connection(address), int(cache_bytes))


def _address_at(uri: str, auth: Any, database: str | None) -> Address:
    """The address of the user's own server, with what was left out taken from the environment."""
    password = os.environ.get("NEO4J_PASSWORD")
    if auth is None and password is not None:
        user = os.environ.get("NEO4J_USERNAME") or "neo4j"
        auth = (user, password)
    elif isinstance(auth, list):
        auth = tuple(auth)
    return Address(uri, auth, database or os.environ.get("NEO4J_DATABASE") or None)


def _start_managed_server(database: str | None) -> Address:
    """Start the managed local server unless it is running, and return its address."""
    from linegraph.server import ManagedServer

    endpoint = ManagedServer(notify=say).start()
    return Address(endpoint.uri, (endpoint.user, endpoint.password), database or "neo4j")


class Database:
    """The networks in one Neo4j database. `connect` makes one; close it, or use it in a `with` block."""

    def __init__(self, connection: Connection, cache_bytes: int) -> None:
        self._connection = connection
        self._cache_bytes = cache_bytes
        self._functions: dict[str, CostFunction] = {}  # By the token of the generation that each one priced.
        self._updaters: dict[str, Updater] = {}  # By name. Only the last one used is kept.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection to Neo4j."""
        self._connection.close()

    def load(self, source: Any, name: str, *, replace: bool = False, **options: Unpack[LoadOptions]) -> Network:
        """Store a timetable or plain graph, and its line graph. A name in use is overwritten only with `replace`.

        The source may be a `Cypher` query on a graph of yours in this database. With `days=0`, a default window
        of over a million hops, or too many pairs for a cost function to price, the line graph is left out.
        """
        check = self._check_writable(name, replace)
        built = prepare(source, options, self._connection, name)
        return self._store_loaded(name, built, check)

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
        """Build and store a line graph for a graph of yours in this database, which is itself left unchanged.

        Nodes go by their property `key`, and relationships by `relationship_key` or else their elementId.
        `relationship` is one type, or several.
        """
        from linegraph.loading.own_graph import read_own_graph

        check = self._check_writable(name, replace)
        reading = given(options, (*COST_OPTIONS, *READING_OPTIONS), InputError)
        costs = {option: reading.pop(option, None) for option in COST_OPTIONS}
        graph = read_own_graph(self._connection, label, key, relationship, weight, relationship_key, **reading)
        built = prepare(graph, costs, name=name)
        return self._store_loaded(name, built, check)

    def network(self, name: str) -> Network:
        """Open a stored network. Each object has a cache of its own, which starts empty."""
        backing = self._backing(name)
        backing.ask(lambda *_: None)  # A network that cannot be opened is refused now, and not at the first question.
        return Network(backing)

    def networks(self) -> pd.DataFrame:
        """List the stored networks, with a row for each."""
        rows = [[stored.get(column) for column in LISTING_COLUMNS] for stored in catalogue.listing(self._connection)]
        return pd.DataFrame(rows, columns=list(LISTING_COLUMNS)).astype(LISTING_COLUMNS)

    def materialise(self, name: str, **options: Unpack[GraphOptions]) -> Network:
        """Build a network's line graph anew from what is stored, with its changes built in.

        An option left out stays as it was. A network that has no line graph gets one for the default window, as in
        `load`.
        """
        self._updater(name).materialise(given(options, GraphOptions.__optional_keys__, InputError))
        self._updaters.pop(name, None)
        return self.network(name)

    def update(self, name: str, *changes: Any) -> Network:
        """Store changes to a network, all at once, and return the network. Each client's next question sees them.

        A change is an object from `linegraph.changes`, or a TOML file of such changes.
        """
        from linegraph.editing.records import records_of

        updater = self._updater(name)
        backing = updater.backing

        def read_frame() -> Timetable | None:
            return frame_of(backing.state(Stats()).opened)

        records = backing.steadily(lambda: records_of(changes, read_frame))
        updater.add(records)
        return Network(backing)

    def revert(self, name: str, *, only: int | Iterable[int] | None = None) -> Network:
        """Remove all of a network's changes, or `only` those with the given numbers, as `Network.info` lists them."""
        updater = self._updater(name)
        if only is None:
            updater.clear()
        else:
            numbers = set(as_list(only))
            updater.revise(lambda records: _without_numbers(records, numbers, name))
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
        """Poll a URL or a file for GTFS-Realtime data, and store each new snapshot as a change to the network `name`.

        It runs for so many `polls`, or until `stop` is set. A bad reply gives a warning and a longer pause, and the
        last good snapshot stays until `stale_after` has passed with no newer one.
        """
        from linegraph.api.following import Follower, headers_in
        from linegraph.readers.fetching import Fetcher

        interval = _wait_in(interval, "interval")
        timeout = _wait_in(timeout, "timeout")
        stale_after = _wait_in(stale_after, "stale_after")
        if max_bytes is None:
            max_bytes = limits.REALTIME_BYTES
        max_bytes = int(number_in(max_bytes, "max_bytes", InputError, 1, limits.REALTIME_BYTES))
        if polls is not None:
            polls = int(number_in(polls, "polls", InputError, 1, 10**12, whole=True))
        fetcher = Fetcher(source, headers_in(headers), timeout, max_bytes)
        updater = self._updater(name)
        if not catalogue.require(self._connection, name).header.dated:
            raise InputError(f"Realtime data needs a timetable with dates, such as a GTFS feed, and {name!r} is none.")
        Follower(updater, fetcher, feed, stale_after).run(interval, polls, stop or threading.Event())

    def drop(self, name: str) -> None:
        """Delete a network."""
        catalogue.drop(self._connection, _valid_name(name))

    def _check_writable(self, name: str, replace: bool) -> catalogue.Check:
        """Raise `StoreError` if a network of this name exists and `replace` is false.

        Returns that check as a function, to be made again when the load is published.
        """

        def check(current: Generation | None) -> None:
            if current and not replace:
                raise StoreError(
                    f"There is already a network named {name!r}. Overwrite it with --replace, or replace=True."
                )

        check(catalogue.find(self._connection, _valid_name(name)))
        return check

    def _backing(self, name: str) -> Stored:
        """A new `Stored` backing for the named network. It has read nothing from Neo4j yet."""
        return Stored(self._connection, _valid_name(name), self._cache_bytes, self._functions)

    def _updater(self, name: str) -> Updater:
        """The updater of a network. The last one is kept, so that a stream of updates opens its network once."""
        updater = self._updaters.get(_valid_name(name))
        if updater is None:
            updater = Updater(self._backing(name), self._functions, self._write_generation)
            self._updaters = {name: updater}
        return updater

    def _store_loaded(self, name: str, built: Built, check: catalogue.Check) -> Network:
        """Store and open a newly loaded network. If the one that it replaces had changes, warn that they are gone."""
        dropped_revisions: list[str] = []

        def drop_changes(_transaction: Transaction, previous: Generation, _number: int) -> None:
            dropped_revisions.append(previous.revision)

        self._write_generation(name, built, check, None, drop_changes)
        if any(dropped_revisions):
            warn(f"The changes to {name!r} went with the timetable that they named. Store any that still hold again.")
        return self.network(name)

    def _write_generation(
        self, name: str, built: Built, check: catalogue.Check, built_in: BuiltIn | None, hand_over: catalogue.Handover
    ) -> None:
        """Store what was built as the new generation of a name, and remember any cost function that priced it."""
        with progress_bar(f"Storing {name}") as progress:
            token = store(
                self._connection,
                name,
                built.source,
                built.header,
                built.graph,
                packed(built),
                check,
                progress,
                built_in,
                hand_over,
            )
        if built.function:
            self._functions[token] = built.function


def _valid_name(name: str) -> str:
    """Return a network's name as it is, or refuse one that is blank, too long or not printable text."""
    if not isinstance(name, str) or not name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f"A network's name is 1 to {LONGEST_NAME} printable characters, not {name!r}.")
    return name


def _wait_in(value: Duration, option: str) -> float:
    """Read one of `follow`'s durations as seconds, raised to at least SHORTEST_WAIT."""
    return max(SHORTEST_WAIT, seconds_in(value, option, InputError))


def _without_numbers(records: Records, numbers: set[int], name: str) -> Records:
    """A network's changes, without those whose numbers are given. Numbers count from 1.

    Raises `InputError` for a number that no change has.
    """
    unknown = numbers - set(range(1, len(records) + 1))
    if unknown:
        raise InputError(f"{name!r} has {counted(len(records), 'change')}, and none is number {unknown.pop()!r}.")
    return tuple(record for number, record in enumerate(records, 1) if number not in numbers)
