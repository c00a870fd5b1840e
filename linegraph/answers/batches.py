"""Runs a matrix a batch of starts at a time, on threads or on a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from linegraph.answers.cluster import Location, search_on_worker
from linegraph.answers.jobs import Job
from linegraph.engines.base import Pairs
from linegraph.engines.window import warn_unsure
from linegraph.model.errors import QueryError
from linegraph.model.values import number_in
from linegraph.networks import OpenNetwork
from linegraph.networks.backings import Backing
from linegraph.request.places import Sites
from linegraph.search import Stats
from linegraph.views.console import progress_bar

Result = TypeVar("Result")
Finish = Callable[[int, Pairs], Result]
"""Makes something of a batch's pairs, given the row of its first start."""


class Runner(NamedTuple):
    """Runs a matrix's searches on a network: on `workers` threads of this process, or on a Dask `client`."""

    backing: Backing
    network: OpenNetwork
    stats: Stats
    workers: int | None
    client: Any

    def results(
        self, job: Job, near: Sites, cuts: list[int], title: str, finish: Finish[Result]
    ) -> Generator[Result, None, None]:
        """Search from the start sites `near` a batch at a time, and yield what `finish` makes of each batch, in order.

        A batch is the rows of `near` from one of the `cuts` to the next. `title` labels the progress bar.
        """
        spans = list(pairwise(cuts))
        threads = self._threads()
        unsure: set[int] = set()

        def starts_in(span: tuple[int, int]) -> Sites:
            return near.select(np.arange(*span))

        def from_worker(span: tuple[int, int], reply: tuple[Pairs, set[int], str]) -> Result:
            """Note the engine and the doubtful stations in a Dask worker's reply, and pass its pairs to `finish`."""
            pairs, doubtful, self.stats.engine = reply
            unsure.update(doubtful)
            return finish(span[0], pairs)

        with ThreadPoolExecutor(threads) as pool, progress_bar(title) as progress:
            if self.client is None:
                mapper = map if threads == 1 else partial(_in_order, pool.submit, 2 * threads)
                engine, table = job.set_up(self.network, self.stats, mapper)
                results = mapper(lambda span: finish(span[0], table.from_sites(starts_in(span))), spans)
            else:
                task = partial(search_on_worker, Location.of(self.backing, self.network), job)
                job.check_table(self.network)
                ahead = 4 * max(2, sum(self.client.nthreads().values()))
                replies = _in_order(partial(self.client.submit, pure=False), ahead, task, map(starts_in, spans))
                results = map(from_worker, spans, replies)
            for done, result in enumerate(results, 1):
                progress(done, len(spans))
                yield result
        if self.client is None:
            unsure = engine.unsure
        if unsure:
            warn_unsure(job.question(self.network), unsure)

    def _threads(self) -> int:
        """How many threads to use: `workers`, or else one for each core that this process may use."""
        if self.workers is not None:
            return int(number_in(self.workers, "workers", QueryError, 1, 1024, whole=True))
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_order(submit: Callable[..., Any], ahead: int, task: Callable[..., Any], items: Iterable[Any]) -> Iterator[Any]:
    """Run `task` on each item through `submit`, and yield the results in order.

    At most `ahead` tasks are under way at once, so memory does not grow.
    """
    running: deque[Any] = deque()
    for item in items:
        running.append(submit(task, item))
        if len(running) >= ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
