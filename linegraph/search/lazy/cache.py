"""The rows of switches that have been read so far."""

import threading
from collections.abc import Callable

import numpy as np

from linegraph.model.arrays import members, owners, zeros
from linegraph.model.graph import SWITCHES_PER_READ, Arcs, Batch, Direction, Guide, Header, Ranges, Switches
from linegraph.search.kernels.state import Rows
from linegraph.search.results import Stats

Read = Callable[[Ranges, Direction | None], Batch]
"""Reads some arcs, with their switches in one direction or none."""

ALWAYS = (-(2**40), 2**40)
"""The times that leave a block whole."""


class RowBuffer:
    """Rows that are only ever added to. A full buffer is replaced, and lives on while a search stands on it."""

    def __init__(self, header: Header, capacity: int) -> None:
        self.used = self.arcs = 0
        self.rows = Rows(
            np.zeros(header.arcs, np.uint32),
            np.zeros(header.arcs, np.uint32),
            np.empty(capacity, np.uint32),
            np.empty(capacity, header.seconds_dtype),
            np.empty(capacity, np.uint8),
            np.empty(capacity, np.int32),
        )

    def add(self, ids: np.ndarray, switches: Switches) -> None:
        """Add the rows of the sorted arcs `ids`."""
        rows, place = self.rows, slice(self.used, self.used + len(switches.source))
        rows.target[place], rows.seconds[place], rows.flags[place], rows.walk[place] = switches[1:]
        first = np.searchsorted(switches.source, ids)
        rows.first[ids] = self.used + first
        rows.length[ids] = np.diff(first, append=len(switches.source)) + 1
        self.used, self.arcs = place.stop, self.arcs + len(ids)


class Cache:
    """A line graph that is read a few blocks at a time.

    `limit` bounds the bytes of the switches held. An arc's own few numbers stay once they are known.
    """

    def __init__(self, header: Header, guide: Guide, read: Read, limit: int) -> None:
        self.header, self.read = header, read
        self.block_first_arc = guide.block_first_arc
        self.block_lane = owners(np.searchsorted(guide.block_first_arc, guide.first_arc))
        self._degree = guide.switches / np.maximum(np.diff(guide.first_arc), 1)
        self.capacity = max(1, limit // (9 + np.dtype(header.seconds_dtype).itemsize))
        dtypes = (np.int32, header.seconds_dtype, np.int32, header.seconds_dtype, header.seconds_dtype)
        self.arcs = Arcs(*(zeros(header.arcs, dtype) for dtype in dtypes))
        self.known = zeros(header.arcs, bool)
        self.lock = threading.Lock()
        """Held to add rows, and to run a kernel on rows that may still be added to."""
        self._shelves: dict[Direction, RowBuffer] = {}
        # Only the first buffer has its pages faulted in: later ones are made during a query, which would pay for it.
        rows = self._buffer("forward").rows
        rows.first.fill(0)
        rows.length.fill(0)

    def rows(self, direction: Direction) -> Rows:
        with self.lock:
            return self._buffer(direction).rows

    def complete(self, direction: Direction) -> bool:
        buffer = self._shelves.get(direction)
        return buffer is not None and buffer.arcs == self.header.arcs

    def holds_all(self, rows: Rows) -> bool:
        return any(buffer.rows is rows and buffer.arcs == self.header.arcs for buffer in list(self._shelves.values()))

    @property
    def roomy(self) -> bool:
        """Whether the whole graph fits, in one direction."""
        return self.capacity >= self.header.switches

    def block_of(self, arcs: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.block_first_arc, arcs.astype(np.int32), side="right") - 1

    def sizes(self, blocks: np.ndarray) -> np.ndarray:
        """About how many switches each block has."""
        arcs = self.block_first_arc[blocks + 1] - self.block_first_arc[blocks]
        return arcs * np.maximum(self._degree[self.block_lane[blocks]], 1)

    def lacking(self, rows: Rows, blocks: np.ndarray) -> np.ndarray:
        """Which blocks have an arc whose row is not held."""
        owner, arcs = members(self.block_first_arc, blocks)
        return np.bincount(owner[rows.length[arcs] == 0], minlength=len(blocks)) > 0

    def fetch(
        self, blocks: np.ndarray, needed: int, direction: Direction, stats: Stats, times: np.ndarray | None = None
    ) -> Rows:
        """Read `blocks`, within their `times` if given, and all of the block of the arc `needed`.

        The rows returned hold that arc, whatever had to go.
        """
        own = self.block_of(np.array([needed]))
        blocks, position = np.unique(np.append(own, blocks), return_index=True)
        if times is not None:
            times = np.vstack([ALWAYS, times])[position]
        cuts = np.flatnonzero(np.diff(np.cumsum(self.sizes(blocks)) // SWITCHES_PER_READ)) + 1
        for part in sorted(np.split(np.arange(len(blocks)), cuts), key=lambda part: own[0] in blocks[part]):
            batch = self._read(blocks[part], None if times is None else times[part], direction, stats)
            with self.lock:
                rows = self._keep(batch, needed, direction)
        return rows

    def fetch_targets(self, rows: Rows, stats: Stats) -> None:
        """Learn about every arc that `rows` lead to, without their switches."""
        with self.lock:
            used = int((rows.first + rows.length).max()) - 1
        targets = rows.target[:used]
        self._read(np.unique(self.block_of(targets[~self.known[targets]])), None, None, stats)

    def _read(self, blocks: np.ndarray, times: np.ndarray | None, direction: Direction | None, stats: Stats) -> Batch:
        """Neighbouring blocks with equal times are read as one range."""
        opens = np.diff(blocks, prepend=-2) != 1
        if times is not None:
            opens[1:] |= (times[1:] != times[:-1]).any(axis=1)
        first, end = self.block_first_arc[blocks[opens]], self.block_first_arc[blocks[np.roll(opens, -1)] + 1]
        batch = self.read(Ranges(first, end, None if times is None else times[opens]), direction)
        stats.round_trips += 1
        stats.switches_fetched += len(batch.switches.source)
        with self.lock:
            for column, values in zip(self.arcs, batch.arcs, strict=True):
                column[batch.ids] = values
            self.known[batch.ids] = True
        return batch

    def _buffer(self, direction: Direction) -> RowBuffer:
        if direction not in self._shelves:
            self._shelves[direction] = RowBuffer(self.header, min(self.capacity, self.header.switches))
        return self._shelves[direction]

    def _keep(self, batch: Batch, needed: int, direction: Direction) -> Rows:
        ids, switches = batch.ids, batch.switches
        buffer = self._buffer(direction)
        if buffer.rows.length[ids].any():
            ids = ids[buffer.rows.length[ids] == 0]
            switches = switches.select(buffer.rows.length[switches.source] == 0)
        size, held = len(switches.source), sum(each.used for each in self._shelves.values())
        if held + size > self.capacity and buffer.used + size <= self.capacity:
            self._shelves = {direction: buffer}
        if buffer.used + size > len(buffer.rows.target):
            ids, switches = self._fitting(batch, needed)
            buffer = RowBuffer(self.header, max(min(self.capacity, self.header.switches), len(switches.source)))
            self._shelves = {direction: buffer}
        buffer.add(ids, switches)
        return buffer.rows

    def _fitting(self, batch: Batch, needed: int) -> tuple[np.ndarray, Switches]:
        """As much of a batch as an empty buffer takes. The row of `needed` is kept even if it alone is too long."""
        ids, switches = batch.ids, batch.switches
        first = np.append(np.searchsorted(switches.source, ids), len(switches.source))
        order = np.argsort(ids != needed, kind="stable")
        kept = np.zeros(len(ids), bool)
        kept[order] = np.cumsum(np.diff(first)[order]) <= self.capacity
        kept |= ids == needed
        return ids[kept], switches.select(kept[owners(first)])
