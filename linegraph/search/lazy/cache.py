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
    """An append-only buffer of switches, with one row of them for each arc held.

    The cache replaces a full buffer with a new one, and searches that still use the old one keep it alive.
    """

    def __init__(self, header: Header, capacity: int) -> None:
        self.used = 0  # How many switches it holds.
        self.arcs = 0  # How many rows those make.
        self.rows = Rows(
            first=np.zeros(header.arcs, np.uint32),
            length=np.zeros(header.arcs, np.uint32),
            target=np.empty(capacity, np.uint32),
            seconds=np.empty(capacity, header.seconds_dtype),
            flags=np.empty(capacity, np.uint8),
            walk=np.empty(capacity, np.int32),
        )

    def add(self, ids: np.ndarray, switches: Switches) -> None:
        """Append the switches out of the arcs `ids`, as one row for each arc. The ids must be sorted."""
        rows = self.rows
        place = slice(self.used, self.used + len(switches.source))
        rows.target[place] = switches.target
        rows.seconds[place] = switches.seconds
        rows.flags[place] = switches.flags
        rows.walk[place] = switches.walk
        first = np.searchsorted(switches.source, ids)
        rows.first[ids] = self.used + first
        rows.length[ids] = np.diff(first, append=len(switches.source)) + 1
        self.used = place.stop
        self.arcs += len(ids)


class Cache:
    """A line graph that is read a few blocks at a time.

    `limit` bounds the bytes of the switches held. An arc's own few numbers stay once they are known.
    """

    def __init__(self, header: Header, guide: Guide, read: Read, limit: int) -> None:
        self.header = header
        self.read = read
        self.block_first_arc = guide.block_first_arc
        self.block_lane = owners(np.searchsorted(guide.block_first_arc, guide.first_arc))
        self._degree = guide.switches / np.maximum(np.diff(guide.first_arc), 1)
        bytes_per_switch = 9 + np.dtype(header.seconds_dtype).itemsize  # The nine are its target, flags and walk.
        self.capacity = max(1, limit // bytes_per_switch)
        """How many switches may be held."""
        self.arcs = Arcs(
            departs=zeros(header.arcs, np.int32),
            seconds=zeros(header.arcs, header.seconds_dtype),
            trip=zeros(header.arcs, np.int32),
            least_stay=zeros(header.arcs, header.seconds_dtype),
            least_change=zeros(header.arcs, header.seconds_dtype),
        )
        self.known = zeros(header.arcs, bool)
        self.lock = threading.Lock()
        """Held to add rows, and to run a kernel on rows that may still be added to."""
        self._shelves: dict[Direction, RowBuffer] = {}
        # Only the first buffer has its pages faulted in: later ones are made during a query, which would pay for it.
        rows = self._buffer("forward").rows
        rows.first.fill(0)
        rows.length.fill(0)

    def rows(self, direction: Direction) -> Rows:
        """The rows of switches held so far, for a search in one direction."""
        with self.lock:
            return self._buffer(direction).rows

    def complete(self, direction: Direction) -> bool:
        """Whether every arc's switches in one direction are held."""
        buffer = self._shelves.get(direction)
        return buffer is not None and buffer.arcs == self.header.arcs

    def holds_all(self, rows: Rows) -> bool:
        """Whether some rows are those of every arc, so that nothing will be added to them."""
        return any(buffer.rows is rows and buffer.arcs == self.header.arcs for buffer in list(self._shelves.values()))

    @property
    def roomy(self) -> bool:
        """Whether the whole graph fits, in one direction."""
        return self.capacity >= self.header.switches

    def block_of(self, arcs: np.ndarray) -> np.ndarray:
        """The block that each of some arcs lies in."""
        return np.searchsorted(self.block_first_arc, arcs.astype(np.int32), side="right") - 1

    def sizes(self, blocks: np.ndarray) -> np.ndarray:
        """About how many switches each block has."""
        arcs = self.block_first_arc[blocks + 1] - self.block_first_arc[blocks]
        return arcs * np.maximum(self._degree[self.block_lane[blocks]], 1)

    def lacking(self, rows: Rows, blocks: np.ndarray) -> np.ndarray:
        """A mask of the `blocks` that have an arc whose switches are not in `rows`."""
        owner, arcs = members(self.block_first_arc, blocks)
        return np.bincount(owner[rows.length[arcs] == 0], minlength=len(blocks)) > 0

    def fetch(
        self, blocks: np.ndarray, needed: int, direction: Direction, stats: Stats, times: np.ndarray | None = None
    ) -> Rows:
        """Read `blocks` and the whole block of the arc `needed`, and return the rows of switches now held.

        `times` may limit each block to the arcs between two times. The rows returned always include those of `needed`,
        even if others had to be evicted.
        """
        needed_block = self.block_of(np.array([needed]))
        blocks, position = np.unique(np.append(needed_block, blocks), return_index=True)
        if times is not None:
            times = np.vstack([ALWAYS, times])[position]
        cuts = np.flatnonzero(np.diff(np.cumsum(self.sizes(blocks)) // SWITCHES_PER_READ)) + 1
        parts = np.split(np.arange(len(blocks)), cuts)
        parts.sort(key=lambda part: needed_block[0] in blocks[part])  # It goes last, so that nothing pushes it out.
        for part in parts:
            batch = self._read(blocks[part], None if times is None else times[part], direction, stats)
            with self.lock:
                rows = self._keep(batch, needed, direction)
        return rows

    def fetch_targets(self, rows: Rows, stats: Stats) -> None:
        """Read the unknown arcs that the switches in `rows` lead to, without those arcs' own switches."""
        with self.lock:
            used = int((rows.first + rows.length).max()) - 1
        targets = rows.target[:used]
        unknown = targets[~self.known[targets]]
        self._read(np.unique(self.block_of(unknown)), None, None, stats)

    def _read(self, blocks: np.ndarray, times: np.ndarray | None, direction: Direction | None, stats: Stats) -> Batch:
        """Read some sorted blocks, record their arcs as known, and return the batch.

        Neighbouring blocks with equal `times` are read as one range. With no `direction`, no switches are read.
        """
        opens = np.diff(blocks, prepend=-2) != 1
        if times is not None:
            opens[1:] |= (times[1:] != times[:-1]).any(axis=1)
        closes = np.roll(opens, -1)
        first = self.block_first_arc[blocks[opens]]
        end = self.block_first_arc[blocks[closes] + 1]
        batch = self.read(Ranges(first, end, None if times is None else times[opens]), direction)
        stats.round_trips += 1
        stats.switches_fetched += len(batch.switches.source)
        with self.lock:
            for column, values in zip(self.arcs, batch.arcs, strict=True):
                column[batch.ids] = values
            self.known[batch.ids] = True
        return batch

    def _buffer(self, direction: Direction) -> RowBuffer:
        """The buffer of one direction, which is made on first need."""
        if direction not in self._shelves:
            self._shelves[direction] = RowBuffer(self.header, min(self.capacity, self.header.switches))
        return self._shelves[direction]

    def _keep(self, batch: Batch, needed: int, direction: Direction) -> Rows:
        """Add a batch's new rows of switches to one direction's buffer, and return all the rows that it then holds.

        To make room, the other direction's rows are dropped first, and then this direction's.
        """
        ids = batch.ids
        switches = batch.switches
        buffer = self._buffer(direction)
        if buffer.rows.length[ids].any():
            ids = ids[buffer.rows.length[ids] == 0]
            switches = switches.select(buffer.rows.length[switches.source] == 0)
        size = len(switches.source)
        held = sum(shelf.used for shelf in self._shelves.values())
        if held + size > self.capacity and buffer.used + size <= self.capacity:
            self._shelves = {direction: buffer}
        if buffer.used + size > len(buffer.rows.target):
            ids, switches = self._fitting(batch, needed)
            buffer = RowBuffer(self.header, max(min(self.capacity, self.header.switches), len(switches.source)))
            self._shelves = {direction: buffer}
        buffer.add(ids, switches)
        return buffer.rows

    def _fitting(self, batch: Batch, needed: int) -> tuple[np.ndarray, Switches]:
        """The arc ids and switches of as much of a batch as fits in an empty buffer.

        The switches of the arc `needed` are kept even if they alone are too many.
        """
        ids = batch.ids
        switches = batch.switches
        first = np.append(np.searchsorted(switches.source, ids), len(switches.source))
        order = np.argsort(ids != needed, kind="stable")
        kept = np.zeros(len(ids), bool)
        kept[order] = np.cumsum(np.diff(first)[order]) <= self.capacity
        kept |= ids == needed
        return ids[kept], switches.select(kept[owners(first)])
