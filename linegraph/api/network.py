"""A network, and everything that can be asked of it."""

import os
from collections.abc import Callable, Iterable
from typing import Any, BinaryIO, TypeVar, Unpack

import pandas as pd

from linegraph.api.journey import Comparison, Journey, Path, answer_of
from linegraph.api.verification import Verification
from linegraph.loading import LoadOptions, prepare
from linegraph.questions.between import Between
from linegraph.questions.description import info_of, stations_of
from linegraph.questions.moments import Moment
from linegraph.questions.options import QueryOptions, as_list, checked
from linegraph.questions.ranges import range_of
from linegraph.questions.reach import reach
from linegraph.snapshots.current import InMemory, Stored
from linegraph.snapshots.snapshot import in_memory
from linegraph.store.generation import DamagedError
from linegraph.views.maps import Backdrop

Result = TypeVar("Result")


def read(source: Any, **options: Unpack[LoadOptions]) -> "Network":
    """Build a network in memory, with no database. It takes the options of `Database.load`.

    >>> import linegraph, pandas as pd
    >>> flights = pd.DataFrame(
    ...     [("F1", "A", "B", "08:00", "09:00"), ("F2", "B", "C", "09:30", "10:00")],
    ...     columns=["flight", "origin", "destination", "departure", "arrival"],
    ... )
    >>> linegraph.read(flights).route("A", "C").seconds
    7200
    >>> linegraph.read(flights, min_transfer="45m").route("A", "C").seconds  # F2 is missed, and runs tomorrow.
    93600
    """
    return Network(InMemory(in_memory(*prepare(source, options))))


class Network:
    """A timetable or plain graph with its line graph. `read`, `Database.load` and `Database.network` make one.

    Stations are given by id or name. Threads may share a network. A stored one follows its name: after a
    replacement, the next question is answered from the new timetable.
    """

    def __init__(self, backing: InMemory | Stored) -> None:
        self._backing = backing

    def route(self, origin: str, destination: str, **options: Unpack[QueryOptions]) -> Journey | Path | None:
        """The best journey, or path in a plain graph. None if there is no way."""
        return answer_of(self._between(origin, destination, checked(options), Between.route))

    def reach(
        self,
        origin: str,
        *,
        until: Moment | None = None,
        percentiles: Iterable[float] | None = None,
        **options: Unpack[QueryOptions],
    ) -> pd.DataFrame:
        """The best cost to every station that can be reached or, with `arrive_by`, from every one that reaches it.

        With `until`, a journey starts at each minute from `depart` up to but not including it. `seconds` is then their
        median, and each of `percentiles` adds a column such as `seconds_p25`.
        """
        given = checked(options)
        over = range_of(given, until, percentiles)
        return self._backing.ask(lambda snapshot, stats: reach(snapshot, stats, origin, given, over))

    def alternatives(self, origin: str, destination: str, **options: Unpack[QueryOptions]) -> list[Journey]:
        """Every journey that no other beats on both transfers and time, fewest transfers first."""
        given = checked(options, without=("prefer", "transfer_penalty"))
        return [Journey(*parts) for parts in self._between(origin, destination, given, Between.alternatives)]

    def departures(
        self, origin: str, destination: str, start: Moment, end: Moment, **options: Unpack[QueryOptions]
    ) -> list[Journey]:
        """The journeys that leave from `start` to `end`, and that none beats by leaving later or arriving sooner."""
        given = checked(
            options, without=("depart", "arrive_by", "prefer", "transfer_penalty", "wait_weight", "walk_weight")
        )
        found = self._between(origin, destination, given, lambda between: between.departures(start, end))
        return [Journey(*parts) for parts in found]

    def compare(self, origin: str, destination: str, **options: Unpack[QueryOptions]) -> Comparison:
        """Standard Dijkstra's route, which ignores switch costs, beside the best one."""
        standard, best = self._between(origin, destination, checked(options), Between.compare)
        return Comparison(answer_of(standard), answer_of(best), standard and standard.backdrop)

    def matrix(
        self,
        origins: Iterable[str] | None = None,
        destinations: Iterable[str] | None = None,
        *,
        to: str | os.PathLike[str] | BinaryIO | None = None,
        workers: int | None = None,
        client: Any = None,
        until: Moment | None = None,
        percentiles: Iterable[float] | None = None,
        **options: Unpack[QueryOptions],
    ) -> pd.DataFrame | None:
        """The best cost of each pair that has a way. A side left out means every station. `until` is as in `reach`.

        With `to`, the rows stream into that CSV or Parquet file, or as CSV into a binary stream, and nothing is
        returned. The searches run on `workers` threads, by default one for each core, or on a Dask `client`'s cluster.
        """
        from linegraph.questions.matrix import matrix

        near, far = (None if side is None else as_list(side) for side in (origins, destinations))
        given = checked(options)
        over = range_of(given, until, percentiles)
        return self._backing.ask(
            lambda snapshot, stats: matrix(self._backing, snapshot, stats, near, far, given, over, to, workers, client)
        )

    def stations(self) -> pd.DataFrame:
        """Every station's id, name and position."""
        return self._backing.ask(lambda snapshot, _: stations_of(snapshot))

    def info(self) -> dict[str, Any]:
        """Its sizes, its options, and the report of what was skipped or repaired, as plain JSON values."""
        return self._backing.ask(lambda snapshot, _: info_of(snapshot))

    def verify(self, *, sources: int = 3, seed: int = 0) -> Verification:
        """Check the line graph, and answers from `sources` random stations, against the reference."""
        from linegraph.verification import verify

        try:
            return Verification(*self._backing.ask(lambda snapshot, _: verify(snapshot, sources, seed), fresh=True))
        except DamagedError as error:
            return Verification([str(error)])

    def experiment(self, *, sources: int = 60, seed: int = 0) -> pd.DataFrame:
        """The mean arcs expanded by Dijkstra, E-Dijkstra and O-E-Dijkstra from random stations, as in the paper."""
        from linegraph.experiment import experiment

        return self._backing.ask(lambda snapshot, _: experiment(snapshot, sources, seed))

    def _between(
        self, origin: str, destination: str, given: dict[str, Any], question: Callable[[Between], Result]
    ) -> Result:
        return self._backing.ask(lambda snapshot, stats: question(Between(snapshot, stats, origin, destination, given)))


def surroundings(network: Network, station: str) -> tuple[str, Backdrop]:
    """What a page about a station shows besides the answer: the station's name, and the network's lines."""
    return network._backing.ask(lambda at, _: (at.stations.names[at.stations.find(station)], at.backdrop))


def why_no_route(network: Network, origin: str, destination: str, options: dict[str, Any]) -> str:
    """A sentence for the command to add, if the days asked about are the cause."""
    return network._between(origin, destination, checked(options), Between.why_no_route)
