"""Keeps a network current from a source of GTFS-Realtime snapshots."""

import hashlib
import threading
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

from linegraph.api.updating import Updater
from linegraph.changes import Realtime
from linegraph.editing.records import records_of
from linegraph.model.changes import Records
from linegraph.model.errors import InputError, LinegraphError, StoreError, warn
from linegraph.readers.fetching import BusyError, Fetcher
from linegraph.readers.realtime import read_message
from linegraph.search import Stats
from linegraph.views.console import say
from linegraph.views.words import counted, duration

LONGEST_PAUSE = 900
"""The most seconds to wait after failures in a row, unless the interval itself is longer."""


class _Fingerprint(NamedTuple):
    """What tells one realtime snapshot from another."""

    timestamp: int  # In Unix seconds, or 0 if the snapshot has none.
    digest: bytes

    @classmethod
    def of(cls, message: Any) -> "_Fingerprint":
        return cls(message.header.timestamp, hashlib.sha256(message.SerializePartialToString()).digest())


class Follower:
    """Polls one source of realtime snapshots, and stores each new one as a change to a network.

    A snapshot is stale once `stale_after` seconds have brought no newer one. Every client then stops using it.
    """

    def __init__(self, updater: Updater, fetcher: Fetcher, feed: str | None, stale_after: float) -> None:
        self._updater = updater
        self._fetcher = fetcher
        self._feed = feed
        self._stale_after = stale_after
        self._last: _Fingerprint | None = None
        self._stale_at = 0.0  # When the last snapshot goes stale, in Unix seconds.

    def run(self, interval: float, polls: int | None, stop: threading.Event) -> None:
        """Poll the source every `interval` seconds, for so many `polls` or until `stop` is set.

        A failed poll gives a warning and a longer pause. If the last of the `polls` fails, its error is raised.
        """
        polls_made = 0
        failures = 0
        while not stop.is_set():
            began = time.monotonic()
            polls_made += 1
            try:
                self._poll()
            except LinegraphError as error:
                if polls_made == polls:
                    raise
                failures += 1
                pause = _pause_after(error, failures, interval)
                warn(f"{error} Trying again in {duration(pause)}.")
                next_poll = time.monotonic() + pause
            else:
                failures = 0
                next_poll = began + interval
            if polls_made == polls:
                return
            self._wait_until(next_poll, stop)

    def _poll(self) -> None:
        """Fetch a snapshot, and store it if it is new.

        Even if that fails, the stored snapshot is dropped if it is stale.
        """
        fetcher = self._fetcher
        try:
            self._receive(read_message(fetcher.fetch(), fetcher.shown, fetcher.most))
        finally:
            self._drop_if_stale()

    def _receive(self, message: Any) -> None:
        """Store a snapshot that has just been fetched, unless it is stored already or is stale.

        Raises `InputError` if it is older than the previous snapshot, unless that one's timestamp lies too far ahead to
        be believed.
        """
        fingerprint = _Fingerprint.of(message)
        timestamp = fingerprint.timestamp
        last = self._last
        now = time.time()
        if last and 0 < timestamp < last.timestamp <= now + self._stale_after:
            raise InputError(f"{self._fetcher.shown} gave a snapshot that is older than the last one.")
        if fingerprint == last:  # It is stored again only if a new load of the network has cleared it.
            if now < self._stale_at and not self._is_stored():
                self._store(message, self._stale_at - now)
            return
        if last is None and timestamp and now - timestamp > self._stale_after:
            warn(f"The snapshot from {self._fetcher.shown} is already {duration(now - timestamp)} old.")
        is_newer = last is None or not timestamp or timestamp != last.timestamp
        stale_at = now + self._stale_after if is_newer else self._stale_at
        if now < stale_at:
            self._store(message, stale_at - now)
        self._last = fingerprint
        self._stale_at = stale_at

    def _store(self, message: Any, lifetime: float) -> None:
        """Store a snapshot as a change that lapses in `lifetime` seconds, and say what it holds."""
        change = Realtime(message, name=self._fetcher.name, feed=self._feed, stale_after=lifetime)
        self._updater.add(records_of([change], lambda: None))
        updates = sum(entity.HasField("trip_update") for entity in message.entity)
        alerts = sum(entity.HasField("alert") for entity in message.entity)
        contents = f"{counted(updates, 'trip update')} and {counted(alerts, 'alert')}"
        say(f"{time.strftime('%H:%M:%S')} Stored a snapshot of {contents}.")

    def _is_stored(self) -> bool:
        """Whether the network now has a snapshot from this source."""
        backing = self._updater.backing
        state = backing.steadily(lambda: backing.state(Stats()))
        return any(record.source == self._fetcher.name for record in state.records)

    def _drop_if_stale(self) -> None:
        """Remove this source's snapshot from the network, with a warning, if it has gone stale."""

        def from_other_sources(records: Records) -> Records:
            return tuple(record for record in records if record.source != self._fetcher.name)

        if self._last and time.time() >= self._stale_at and self._is_stored():
            self._updater.revise(from_other_sources)
            warn(f"{self._fetcher.shown} gave nothing new for {duration(self._stale_after)}. Its snapshot is dropped.")

    def _wait_until(self, next_poll: float, stop: threading.Event) -> None:
        """Wait until a time on the monotonic clock, or until `stop` is set. A snapshot is dropped as it goes stale."""
        until_stale = self._stale_at - time.time()
        if 0 < until_stale < next_poll - time.monotonic():
            is_stopped = stop.wait(until_stale + 0.01)
            if not is_stopped:
                try:
                    self._drop_if_stale()
                except StoreError as error:
                    warn(str(error))
        stop.wait(max(0.0, next_poll - time.monotonic()))


def _pause_after(error: LinegraphError, failures: int, interval: float) -> float:
    """The seconds to wait after a failed poll. They double with each failure in a row, or are what the server asks."""
    backoff = interval * 2 ** min(failures - 1, 20)
    requested = error.seconds if isinstance(error, BusyError) else 0
    pause = min(max(backoff, requested), LONGEST_PAUSE)
    return max(interval, pause)


def headers_in(value: Any) -> Mapping[str, str]:
    """The HTTP headers that the `headers` option gives.

    None gives no headers, and a non-mapping raises `InputError`.
    """
    headers = value or {}
    if not isinstance(headers, Mapping):
        raise InputError("headers maps names to values, as in {'Authorization': key}.")
    return headers
