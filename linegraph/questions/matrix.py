"""Travel-time matrices: one search for each origin, a batch at a time, on threads or on a Dask cluster."""

import os
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from linegraph.model.errors import QueryError, StoreError
from linegraph.model.values import number_in
from linegraph.questions.kinds import kind_of
from linegraph.questions.moments import Moment
from linegraph.questions.options import moment_of, query_of
from linegraph.questions.ranges import Range
from linegraph.questions.reach import costs_from
from linegraph.questions.window import warn_unsure
from linegraph.search import Query, Reached, Stats
from linegraph.snapshots.current import InMemory, Stored
from linegraph.snapshots.snapshot import Snapshot
from linegraph.store.connection import Address, Connection
from linegraph.store.generation import RetiredError
from linegraph.views.console import progress_bar
from linegraph.views.tables import Target, write_tables

BATCH = 16

Part = tuple[pa.Table, set[int]]
"""The rows of one batch, and the far ends whose costs a day too far off to search might improve."""


class Job(NamedTuple):
    """What every batch shares. With `arrive_by` the searches start at the destinations."""

    query: Query
    moment: Moment | None
    over: Range | None
    wanted: np.ndarray | None  # The stations at the far end, in order. None is all of them.


def matrix(
    backing: InMemory | Stored,
    snapshot: Snapshot,
    stats: Stats,
    origins: list[Any] | None,
    destinations: list[Any] | None,
    options: Mapping[str, Any],
    over: Range | None,
    to: Target | None,
    workers: int | None,
    client: Any,
) -> pd.DataFrame | None:
    stations = snapshot.stations
    near, far = (None if side is None else [stations.find(each) for each in side] for side in (origins, destinations))
    kind_of(snapshot).check(options)
    query = query_of(snapshot, options, [*(near or ()), *(far or ())])
    if query.direction == "backward":
        near, far = far, near
    if near is None:
        near = stations.all.tolist()
    job = Job(query, moment_of(options), over, None if far is None else stations.station[far])
    batches = [near[start : start + BATCH] for start in range(0, len(near) or 1, BATCH)]

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    threads = int(number_in(cores if workers is None else workers, "workers", QueryError, 1, 1024, whole=True))
    with ThreadPoolExecutor(threads) as pool, progress_bar("Matrix") as progress:
        submit: Callable[[list[int]], Any]
        if client is None:
            if len(batches) > 1 and query.max_duration is None and job.moment is None:
                kind_of(snapshot).preload(query, stats)
            submit, ahead = partial(pool.submit, partial(_batch, snapshot, job)), 2 * threads
        elif isinstance(backing, Stored) and snapshot.generation:
            connection = backing.connection
            where = Where(
                connection.address, connection.bookmarks, backing.name, snapshot.generation.token, backing.cache_bytes
            )
            submit, ahead = (
                partial(client.submit, _on_worker, where, job, pure=False),
                4 * max(2, sum(client.nthreads().values())),
            )
        else:
            raise QueryError("Dask workers read from Neo4j, so load this network with `db.load` first.")

        def tables() -> Generator[pa.Table, None, None]:
            cut_short: set[int] = set()
            for done, (table, cut) in enumerate(_in_order(submit, batches, ahead), 1):
                cut_short |= cut
                progress(done, len(batches))
                yield table
            if cut_short:
                warn_unsure(snapshot, query, cut_short)

        with closing(tables()) as stream:
            if to is None:
                return pa.concat_tables(stream).to_pandas()
            try:
                write_tables(stream, to)
            except RetiredError as error:
                if isinstance(to, str | os.PathLike):
                    raise
                raise StoreError(f"{error} The rows already sent are those of the old network.") from error
    return None


def _in_order(submit: Callable[[list[int]], Any], batches: list[list[int]], ahead: int) -> Iterator[Any]:
    """Results in order, with few enough under way that memory does not grow with the number of batches."""
    running: deque[Any] = deque()
    for batch in batches:
        running.append(submit(batch))
        if len(running) >= ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def _batch(snapshot: Snapshot, job: Job, stops: list[int]) -> Part:
    stations, kind, query = snapshot.stations, kind_of(snapshot), job.query
    cut_short: set[int] = set()
    nowhere = Reached(*np.zeros((4, 0), np.int64))
    far, costs = [nowhere.station], [job.over.no_columns() if job.over else kind.cost_columns(query, nowhere)]
    for stop in stops:
        reached, columns, unsure = costs_from(kind, query, job.moment, job.over, stop, job.wanted, Stats())
        cut_short.update(unsure)
        far.append(reached)
        costs.append(columns)
    ids, near = pa.array(stations.id_array), np.repeat(np.array(stops, np.int64), [len(each) for each in far[1:]])
    ends = [ids.take(near), ids.take(np.concatenate(far))]
    columns = {name: np.concatenate([each[name] for each in costs]) for name in costs[0]}
    origin, destination = ends if query.direction == "forward" else ends[::-1]
    return pa.table({"origin": origin, "destination": destination, **columns}), cut_short


class Where(NamedTuple):
    """How a worker finds the very generation that the matrix began with."""

    address: Address
    bookmarks: tuple[str, ...]
    name: str
    token: str
    cache_bytes: int


@lru_cache(maxsize=1)
def _opened(where: Where) -> Stored:
    opened = Stored(Connection(where.address, where.bookmarks), where.name, where.cache_bytes, {})
    weakref.finalize(opened, opened.connection.close)
    return opened


def _on_worker(where: Where, job: Job, stops: list[int]) -> Part:
    def question(snapshot: Snapshot, _: Stats) -> Part | None:
        return (
            _batch(snapshot, job, stops) if snapshot.generation and snapshot.generation.token == where.token else None
        )

    # Dask's profiler holds on to the frames of a task's thread, and the driver cannot grow a buffer that one refers to.
    with ThreadPoolExecutor(1) as unsampled:
        answer = unsampled.submit(lambda: _opened(where).ask(question)).result()
    if answer is None:
        raise RetiredError(f"The network {where.name!r} was replaced while its matrix was being computed.")
    return answer
