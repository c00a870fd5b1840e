"""What stands behind a public `Network`: each backing gives a question the version that is current."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from typing import Any, NamedTuple, TypeVar

from linegraph.builders import CostFunction
from linegraph.model.changes import Record, Records, followed_by, in_force, revision_of
from linegraph.model.errors import StoreError, warn
from linegraph.networks import OpenNetwork, in_memory, opened
from linegraph.networks.changed import Changing, with_changes
from linegraph.networks.stored import StoredContents
from linegraph.search import Stats
from linegraph.store import catalogue
from linegraph.store.changes import read_changes
from linegraph.store.connection import Connection
from linegraph.store.generation import RetiredError, current_revision

Result = TypeVar("Result")
Work = Callable[[OpenNetwork, Stats], Result]
Functions = Mapping[str, CostFunction]
"""The cost functions that this process has stored costs from, by the token of their generation."""

TRIES = 20
FINDINGS_SHOWN = 20


class InMemory:
    """What backs a public `Network` that was read into memory. It has one version, which never changes."""

    def __init__(self, network: OpenNetwork) -> None:
        self._network = network
        self._came_with = network.contents.built

    def ask(self, work: Work[Result], fresh: bool = False) -> Result:
        """Call `work` with the network and new `Stats`, and return its result. `fresh` has no effect in memory."""
        return work(self._network, Stats())

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle what the network was made from, and none of what questions have worked out since."""
        contents = self._network.contents
        return _unpickled, (contents.source, contents.header, self._came_with, contents.function)


def _unpickled(*parts: Any) -> InMemory:
    """Rebuild an `InMemory` from the parts that it pickled."""
    return InMemory(in_memory(*parts))


class State(NamedTuple):
    """What Neo4j holds under a network's name at one moment: a generation, and the changes to it."""

    opened: OpenNetwork  # Its generation, as that was built.
    records: Records
    revision: str


class _Version(NamedTuple):
    """A network with the changes that were in force when it was made."""

    network: OpenNetwork
    made_from: object
    lapses: float  # When the first of its changes does, in Unix seconds.

    @classmethod
    def of(cls, network: OpenNetwork, made_from: object, records: Records) -> "_Version":
        """The version for a network with the changes `records`, which lapses when the first of them expires."""
        expiries = [record.expires for record in records if record.expires is not None]
        return cls(network, made_from, min(expiries, default=math.inf))

    def holds_for(self, made_from: object, now: float) -> bool:
        """Whether this version was made from the very object `made_from`, and none of its changes has expired."""
        return self.made_from is made_from and now < self.lapses


class Stored:
    """What backs a public `Network` that is stored in Neo4j.

    It follows the name through new generations and changes.
    """

    def __init__(self, connection: Connection, name: str, cache_bytes: int, functions: Functions) -> None:
        self.connection = connection
        self.name = name
        self.cache_bytes = cache_bytes
        self._functions = functions
        self._state: State | None = None
        self._version: _Version | None = None
        self._opening = threading.RLock()

    def ask(self, work: Work[Result], fresh: bool = False) -> Result:
        """Call `work` with the network's current version and new `Stats`, and return its result.

        The work starts again if the generation is replaced meanwhile. `fresh` reads the network anew, ignoring the
        cache.
        """
        stats = Stats()

        def attempt() -> Result:
            state = self._read(None) if fresh else self.state(stats)
            return work(self._network_in(state, fresh), stats)

        return self.steadily(attempt)

    def steadily(self, attempt: Callable[[], Result]) -> Result:
        """Call `attempt` and return its result, trying again whenever the generation is replaced during the call.

        Raises `StoreError` after TRIES attempts.
        """
        for number in range(TRIES):
            # A question that was too slow for one replacement asks the next to wait for it.
            holding_off = catalogue.reading(self.connection, self.name) if number else nullcontext()
            with suppress(RetiredError), holding_off:
                return attempt()
        raise StoreError(f"The network {self.name!r} was replaced {TRIES} times during one question. Ask again later.")

    def state(self, stats: Stats) -> State:
        """The network's current generation and changes.

        If they are the same as last time, this takes one round trip.
        """
        known = self._state
        stats.round_trips += 1
        generation = known.opened.generation if known else None
        if known and generation and current_revision(self.connection, generation) == known.revision:
            return known
        with self._opening:
            self._state = self._read(self._state)
            return self._state

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError(
            f"A stored network holds a connection, and cannot be pickled. Open it with db.network({self.name!r})."
        )

    def _read(self, known: State | None) -> State:
        """Read the network's current state from Neo4j, reusing whatever of the `known` state still holds."""
        generation = catalogue.require(self.connection, self.name)
        if not (known and known.opened.generation and known.opened.generation.token == generation.token):
            function = self._functions.get(generation.token)
            known = State(opened(StoredContents(self.connection, generation, self.cache_bytes, function)), (), "")
        if generation.revision == known.revision:
            return known
        records = read_changes(self.connection, generation)
        return State(known.opened, records, revision_of(records))

    def _network_in(self, state: State, fresh: bool) -> OpenNetwork:
        """A state's generation, with those of its changes that are in force."""
        if not (state.revision or state.opened.contents.built_in):
            self._version = None
            return state.opened
        with self._opening:
            now = time.time()
            if self._version and self._version.holds_for(state, now):
                return self._version.network
            records = in_force(state.records, now)
            network = with_changes(state.opened, records)
            if not fresh:
                self._version = _Version.of(network, state, records)
            return network


class Changed:
    """What backs a public `Network` that is another network plus changes kept in memory.

    If the other network is stored, the changes are applied to whichever of its versions is current.
    """

    def __init__(self, under: "Backing", records: Sequence[Record], are_new: bool = True) -> None:
        """Lay the changes in `records` over the network `under`.

        If they `are_new`, a change that does not fit the network raises an error, and a doubtful one gives a warning.
        """
        self.under: InMemory | Stored = under.under if isinstance(under, Changed) else under
        self._records: Records = followed_by(under._records if isinstance(under, Changed) else (), records)
        self._new = {record.token for record in records} if are_new else set()
        self._version: _Version | None = None
        self._changing = threading.Lock()

    def ask(self, work: Work[Result], fresh: bool = False) -> Result:
        """Call `work` with the underlying network's current version plus these changes, and return its result."""
        return self.under.ask(lambda network, stats: work(self._over(network), stats), fresh)

    def __reduce__(self) -> tuple[Any, ...]:
        return Changed, (self.under, self._records, False)

    def _over(self, network: OpenNetwork) -> OpenNetwork:
        """`network` with these changes applied. The result is cached until the network differs or a change expires."""
        with self._changing:
            now = time.time()
            if not (self._version and self._version.holds_for(network, now)):
                records = in_force(followed_by(network.records, self._records), now)
                changing = Changing(network, records, self._new)
                self._version = _Version.of(changing.network(), network, records)
                warn_of_findings(changing.records, self._new)
                self._new = set()
            return self._version.network


Backing = InMemory | Stored | Changed


def warn_of_findings(records: Records, new: set[str]) -> None:
    """Warn of what was skipped, repaired or doubted in the new changes, and of older ones that no longer fit.

    `new` has the tokens of the new changes.
    """
    faults = []
    for record in records:
        for finding in record.findings:
            no_longer_fits = finding.file == record.caption and finding.action == "skipped"
            if finding.action != "noted" and (record.token in new or no_longer_fits):
                faults.append(str(finding))
    if len(faults) > FINDINGS_SHOWN:
        faults[FINDINGS_SHOWN:] = [f"and {len(faults) - FINDINGS_SHOWN:,} more"]
    if faults:
        warn("\n  ".join(["Some of the changes were skipped, repaired or doubted:", *faults]))
