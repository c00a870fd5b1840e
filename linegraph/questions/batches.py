"""Runs a matrix a batch of origins at a time, on threads or on a Dask cluster."""

import os
import uuid
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from linegraph.model.changes import Records
from linegraph.model.errors import QueryError
from linegraph.model.values import number_in
from linegraph.questions.options import fitted
from linegraph.questions.pairs import BATCH, ArcPairSearch, Job, Pairs, PairSearch, pair_search
from linegraph.questions.places import Sites
from linegraph.questions.window import warn_unsure
from linegraph.search import Stats
from linegraph.snapshots.changed import with_changes
from linegraph.snapshots.current import Backing, Changed, Stored
from linegraph.snapshots.snapshot import Snapshot
from linegraph.store.connection import Address, Connection
from linegraph.store.generation import RetiredError
from linegraph.views.console import progress_bar

Result = TypeVar("Result")

BATCH_TO_POINTS = 32
GRAPH_CELLS = 2**16
"""On a plain graph, a batch of many origins has about so many pairs."""


class Runner(NamedTuple):
    """Where a question runs."""

    backing: Backing
    snapshot: Snapshot  # As it is stored, where `fitted` may have made another for the question.
    stats: Stats
    workers: int | None
    client: Any

    def results(
        self, job: Job, options: Mapping[str, Any], near: Sites, title: str, finish: Callable[[int, Pairs], Result]
    ) -> Generator[Result, None, None]:
        """What `finish` makes of each batch, in order. It is given the row of the batch's first origin."""
        snapshot, size = fitted(self.snapshot, options), BATCH_TO_POINTS if job.near_points else BATCH
        job = job._replace(searches=len(near.stop))
        if snapshot.header.plain and job.far is not None:
            size = max(size, min(GRAPH_CELLS // (len(job.far.stop) or 1), job.searches // 4, 256))
        firsts, unsure = range(0, len(near.stop) or 1, size), set[int]()
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        threads = cores if self.workers is None else int(number_in(self.workers, "workers", QueryError, 1, 1024, True))

        def batch(first: int) -> Sites:
            return near.select(np.arange(first, min(first + size, len(near.stop))))

        def finished(first: int, pairs: Pairs) -> Result:
            unsure.update(pairs.unsure)
            return finish(first, pairs)

        with ThreadPoolExecutor(threads) as pool, progress_bar(title) as progress:
            if self.client is None:
                each = map if threads == 1 else partial(_in_order, pool.submit, 2 * threads)
                search = pair_search(snapshot, job, self.stats, each)
                results = each(lambda first: finished(first, search.pairs(batch(first))), firsts)
            else:
                task = partial(_on_worker, self._where(options), job)
                ahead = 4 * max(2, sum(self.client.nthreads().values()))
                submit = partial(self.client.submit, pure=False)
                results = map(finished, firsts, _in_order(submit, ahead, task, map(batch, firsts)))
            for done, result in enumerate(results, 1):
                progress(done, len(firsts))
                yield result
        if unsure:
            warn_unsure(snapshot, job.query, unsure)

    def _where(self, options: Mapping[str, Any]) -> "Where":
        backing = self.backing.under if isinstance(self.backing, Changed) else self.backing
        generation = (self.snapshot.under or self.snapshot).generation
        if not (isinstance(backing, Stored) and generation):
            raise QueryError("Dask workers read from Neo4j, so load this network with `db.load` first.")
        network = Network(backing.connection.address, backing.connection.bookmarks, backing.name, backing.cache_bytes)
        walking = {name: options[name] for name in ("wheelchair", "max_walk") if name in options}
        return Where(network, generation.token, self.snapshot.records, walking, uuid.uuid4().hex)


def _in_order(submit: Callable[..., Any], ahead: int, task: Callable[..., Any], items: Iterable[Any]) -> Iterator[Any]:
    """Results in order, with few enough under way that memory does not grow with the number of items."""
    running: deque[Any] = deque()
    for item in items:
        running.append(submit(task, item))
        if len(running) >= ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


class Network(NamedTuple):
    address: Address
    bookmarks: tuple[str, ...]
    name: str
    cache_bytes: int


class Where(NamedTuple):
    """How a worker finds the very generation and changes that the matrix began with."""

    network: Network
    token: str
    records: Records
    options: dict[str, Any]  # Those that the snapshot is fitted to.
    matrix: str


_SEARCHES: dict[str, PairSearch | ArcPairSearch] = {}
"""On a worker, the search of the latest matrix, so that its walks are found once."""


@lru_cache(maxsize=1)
def _opened(network: Network) -> Stored:
    opened = Stored(Connection(network.address, network.bookmarks), network.name, network.cache_bytes, {})
    weakref.finalize(opened, opened.connection.close)
    return opened


def _on_worker(where: Where, job: Job, near: Sites) -> Pairs:
    def question() -> Pairs | None:
        snapshot = _opened(where.network).state(Stats()).opened
        if not (snapshot.generation and snapshot.generation.token == where.token):
            return None
        if not (search := _SEARCHES.get(where.matrix)):
            search = pair_search(fitted(with_changes(snapshot, where.records), where.options), job, Stats())
            _SEARCHES.clear()
            _SEARCHES[where.matrix] = search
        return search.pairs(near)

    # Dask's profiler holds on to the frames of a task's thread, and the driver cannot grow a buffer that one refers to.
    with ThreadPoolExecutor(1) as unsampled:
        answer = unsampled.submit(lambda: _opened(where.network).steadily(question)).result()
    if answer is None:
        raise RetiredError(f"The network {where.network.name!r} was replaced while its matrix was being computed.")
    return answer
