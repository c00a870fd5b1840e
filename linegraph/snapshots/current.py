"""The current snapshot of a network, in memory or in Neo4j."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from typing import NamedTuple, TypeVar

from linegraph.builders import CostFunction
from linegraph.model.changes import Record, Records, followed_by, in_force, revision_of
from linegraph.model.errors import StoreError, warn
from linegraph.search import Stats
from linegraph.snapshots.changed import Changing, with_changes
from linegraph.snapshots.opening import stored
from linegraph.snapshots.snapshot import Snapshot
from linegraph.store import catalogue
from linegraph.store.changes import read_changes
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation, RetiredError, current_revision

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


class State(NamedTuple):
    """What is stored under a name at one moment."""

    opened: Snapshot  # Its generation, as that was built.
    records: Records
    revision: str


class _Seen(NamedTuple):
    snapshot: Snapshot
    of: object  # What it was made from.
    until: float  # When the first of its changes lapses.


class Stored:
    """Follows a name from one generation to the next, and through its changes."""

    def __init__(self, connection: Connection, name: str, cache_bytes: int, functions: Functions) -> None:
        self.connection, self.name, self.cache_bytes, self._functions = connection, name, cache_bytes, functions
        self._state: State | None = None
        self._seen: _Seen | None = None
        self._opening = threading.RLock()

    def ask(self, question: Question[Result], fresh: bool = False) -> Result:
        """Answer from the current generation alone, starting again if it is retired. `fresh` leaves the cache aside."""
        stats = Stats()
        return self.steadily(
            lambda: question(self._snapshot(self._read(None) if fresh else self.state(stats), fresh), stats)
        )

    def steadily(self, work: Callable[[], Result]) -> Result:
        for attempt in range(TRIES):
            # A question that was too slow for one replacement asks the next to wait for it.
            with suppress(RetiredError), catalogue.reading(self.connection, self.name) if attempt else nullcontext():
                return work()
        raise StoreError(f"The network {self.name!r} was replaced {TRIES} times during one question. Ask again later.")

    def state(self, stats: Stats) -> State:
        known = self._state
        stats.round_trips += 1
        if (
            known
            and known.opened.generation
            and current_revision(self.connection, known.opened.generation) == known.revision
        ):
            return known
        with self._opening:
            self._state = self._read(self._state)
            return self._state

    def _read(self, known: State | None) -> State:
        generation = catalogue.require(self.connection, self.name)
        if not (known and known.opened.generation and known.opened.generation.token == generation.token):
            known = State(self._open(generation), (), "")
        if generation.revision == known.revision:
            return known
        records = read_changes(self.connection, generation)
        return State(known.opened, records, revision_of(records))

    def _snapshot(self, state: State, fresh: bool) -> Snapshot:
        if not (state.revision or state.opened.built_in):
            self._seen = None
            return state.opened
        with self._opening:
            seen, now = self._seen, time.time()
            if not (seen and seen.of is state and now < seen.until):
                records = in_force(state.records, now)
                seen = _Seen(with_changes(state.opened, records), state, _first_lapse(records))
                self._seen = self._seen if fresh else seen
            return seen.snapshot

    def _open(self, generation: Generation) -> Snapshot:
        return stored(self.connection, generation, self.cache_bytes, self._functions.get(generation.token))


class Changed:
    """Another network with more changes. If that one is stored, this follows it."""

    def __init__(self, under: "Backing", records: Sequence[Record]) -> None:
        self.under: InMemory | Stored = under.under if isinstance(under, Changed) else under
        self._records: Records = followed_by(under._records if isinstance(under, Changed) else (), records)
        self._new = {record.token for record in records}
        self._seen: _Seen | None = None
        self._changing = threading.Lock()

    def ask(self, question: Question[Result], fresh: bool = False) -> Result:
        return self.under.ask(lambda snapshot, stats: question(self._over(snapshot), stats), fresh)

    def _over(self, snapshot: Snapshot) -> Snapshot:
        with self._changing:
            seen, now = self._seen, time.time()
            if not (seen and seen.of is snapshot and now < seen.until):
                changing = Changing(
                    snapshot, records := in_force(followed_by(snapshot.records, self._records), now), self._new
                )
                seen = self._seen = _Seen(changing.snapshot(), snapshot, _first_lapse(records))
                warn_of_findings(changing.records, self._new)
                self._new = set()
            return seen.snapshot


Backing = InMemory | Stored | Changed


def warn_of_findings(records: Records, new: set[str]) -> None:
    """Those of the new changes, and of older ones that no longer fit."""
    faults = [
        str(finding)
        for record in records
        for finding in record.findings
        if finding.action != "noted"
        and (record.token in new or (finding.file == record.caption and finding.action == "skipped"))
    ]
    if faults:
        more = [f"and {len(faults) - 20:,} more"] * (len(faults) > 20)
        warn("\n  ".join(["Some of the changes were skipped, repaired or doubted:", *faults[:20], *more]))


def _first_lapse(records: Records) -> float:
    return min((record.expires for record in records if record.expires is not None), default=math.inf)
