"""The current snapshot of a network, in memory or in Neo4j."""

import threading
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from typing import TypeVar

from linegraph.build import CostFunction
from linegraph.model.errors import StoreError
from linegraph.search import Stats
from linegraph.snapshots.snapshot import Snapshot, stored
from linegraph.store import catalogue
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation, RetiredError, is_current

Result = TypeVar("Result")
Question = Callable[[Snapshot, Stats], Result]
Functions = Mapping[str, CostFunction]
"""The cost functions that this process has stored costs from, by the token of their generation."""

TRIES = 20


class InMemory:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def ask(self, question: Question[Result], fresh: bool = False) -> Result:
        return question(self._snapshot, Stats())


class Stored:
    """Follows a name from one generation to the next."""

    def __init__(self, connection: Connection, name: str, cache_bytes: int, functions: Functions) -> None:
        self.connection, self.name, self.cache_bytes, self._functions = connection, name, cache_bytes, functions
        self._snapshot: Snapshot | None = None
        self._opening = threading.Lock()

    def ask(self, question: Question[Result], fresh: bool = False) -> Result:
        """Answer from the current generation alone, starting again if it is retired. `fresh` leaves the cache aside."""
        stats = Stats()
        for attempt in range(TRIES):
            # A question that was too slow for one replacement asks the next to wait for it.
            with suppress(RetiredError), catalogue.reading(self.connection, self.name) if attempt else nullcontext():
                return question(self._open() if fresh else self._current(stats), stats)
        raise StoreError(f"The network {self.name!r} was replaced {TRIES} times during one question. Ask again later.")

    def _current(self, stats: Stats) -> Snapshot:
        seen = self._snapshot
        stats.round_trips += 1
        if seen and seen.generation and is_current(self.connection, seen.generation):
            return seen
        with self._opening:
            generation = catalogue.require(self.connection, self.name)
            seen = self._snapshot
            if not (seen and seen.generation and seen.generation.token == generation.token):
                seen = self._snapshot = self._open(generation)
            return seen

    def _open(self, generation: Generation | None = None) -> Snapshot:
        generation = generation or catalogue.require(self.connection, self.name)
        return stored(self.connection, generation, self.cache_bytes, self._functions.get(generation.token))
