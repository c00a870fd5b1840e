"""Keeps a network current from a source of GTFS-Realtime snapshots."""

import hashlib
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from linegraph.api.updating import Updater
from linegraph.changes import Realtime
from linegraph.editing.records import records_of
from linegraph.model.changes import followed_by
from linegraph.model.errors import InputError, LinegraphError, StoreError, warn
from linegraph.readers.fetching import BusyError, Fetcher
from linegraph.readers.realtime import read_message
from linegraph.search import Stats
from linegraph.views.console import say
from linegraph.views.words import counted, duration

LONGEST_PAUSE = 900
"""After failures in a row, unless the interval itself is longer."""


class Follower:
    """A snapshot is stale once `stale_after` seconds have brought no newer one. Every client then stops using it."""

    def __init__(self, updater: Updater, fetcher: Fetcher, feed: str | None, stale_after: float) -> None:
        self.updater, self.fetcher, self.feed, self.stale_after = updater, fetcher, feed, stale_after
        self._last: tuple[int, bytes] | None = None  # The last snapshot's timestamp and digest.
        self._message: Any = None
        self._stale_at = 0.0

    def run(self, interval: float, polls: int | None, stop: threading.Event) -> None:
        """With a number of `polls`, the last one's failure is raised. Otherwise none ends it."""
        failures, done = 0, 0
        while not stop.is_set():
            began, done, asked = time.monotonic(), done + 1, 0.0
            try:
                self._poll()
                failures = 0
            except LinegraphError as error:
                if done == polls:
                    raise
                failures, asked = failures + 1, error.seconds if isinstance(error, BusyError) else 0
                warn(f"{error} Trying again in {duration(_pause(interval, failures, asked))}.")
            if done == polls:
                return
            until = began + interval if not failures else time.monotonic() + _pause(interval, failures, asked)
            self._wait(until, stop.wait)

    def _poll(self) -> None:
        try:
            self._take(read_message(self.fetcher.fetch(), self.fetcher.shown, self.fetcher.most))
        finally:
            self._drop_if_stale()

    def _take(self, message: Any) -> None:
        seen, now = (message.header.timestamp, hashlib.sha256(message.SerializePartialToString()).digest()), time.time()
        if self._last and 0 < seen[0] < self._last[0] <= now + self.stale_after:
            raise InputError(f"{self.fetcher.shown} gave a snapshot that is older than the last one.")
        if seen == self._last:  # It is stored again only if a new load of the network has cleared it.
            if now < self._stale_at and not self._is_stored():
                self._store(message, self._stale_at - now)
            return
        if self._last is None and seen[0] and now - seen[0] > self.stale_after:
            warn(f"The snapshot from {self.fetcher.shown} is already {duration(now - seen[0])} old.")
        is_newer = self._last is None or not seen[0] or seen[0] != self._last[0]
        stale_at = now + self.stale_after if is_newer else self._stale_at
        if now < stale_at:
            self._store(message, stale_at - now)
        self._last, self._stale_at = seen, stale_at

    def _store(self, message: Any, life: float) -> None:
        change = Realtime(message, name=self.fetcher.name, feed=self.feed, stale_after=life)
        [record] = records_of([change], lambda: None)
        self.updater.revise(lambda records: followed_by(records, [record]), {record.token})
        updates, alerts = (sum(each.HasField(field) for each in message.entity) for field in ("trip_update", "alert"))
        held = f"{counted(updates, 'trip update')} and {counted(alerts, 'alert')}"
        say(f"{time.strftime('%H:%M:%S')} Stored a snapshot of {held}.")

    def _is_stored(self) -> bool:
        backing = self.updater.backing
        return any(
            each.source == self.fetcher.name for each in backing.steadily(lambda: backing.state(Stats())).records
        )

    def _drop_if_stale(self) -> None:
        if self._last and time.time() >= self._stale_at and self._is_stored():
            self.updater.revise(lambda records: tuple(each for each in records if each.source != self.fetcher.name))
            warn(f"{self.fetcher.shown} gave nothing new for {duration(self.stale_after)}. Its snapshot is dropped.")

    def _wait(self, until: float, wait: Callable[[float], bool]) -> None:
        """A snapshot that goes stale in a long pause is dropped then."""
        left = self._stale_at - time.time()
        if 0 < left < until - time.monotonic() and not wait(left + 0.01):
            try:
                self._drop_if_stale()
            except StoreError as error:
                warn(str(error))
        wait(max(0.0, until - time.monotonic()))


def _pause(interval: float, failures: int, asked: float) -> float:
    return max(interval, min(max(interval * 2 ** min(failures - 1, 20), asked), LONGEST_PAUSE))


def headers_in(given: Any) -> Mapping[str, str]:
    if not isinstance(given or {}, Mapping):
        raise InputError("headers maps names to values, as in {'Authorization': key}.")
    return given or {}
