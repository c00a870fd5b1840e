"""The times of hops, in the form from which Cypher makes Neo4j's temporal values."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from linegraph.model.arrays import pair
from linegraph.model.errors import StoreError
from linegraph.model.timetable import DAY
from linegraph.model.zones import local_time
from linegraph.store.connection import Connection, code_of

NO_TIMES: dict[str, Any] = {"instants": [], "zones": [], "departure": [], "arrival": []}


def times_of_day(seconds: np.ndarray) -> dict[str, Any]:
    """`seconds` has a row of departures and a row of arrivals."""
    distinct, positions = np.unique(seconds % DAY, return_inverse=True)
    return _parameters(distinct.tolist(), [], positions)


class Zones:
    """A server's zone data may be older than ours. Where it lacks a zone or disagrees on it, times get offsets."""

    def __init__(self, connection: Connection, of_stop: Sequence[str], start: int, seconds: int) -> None:
        names, self.of_stop = np.unique(np.array(of_stop, str), return_inverse=True)
        self.names: list[str] = names.tolist()
        self._start = start
        days = list(range(start, start + seconds + DAY, DAY))
        self._agreed = [_agrees(connection, name, days) for name in self.names]

    def times(self, seconds: np.ndarray, stops: np.ndarray) -> dict[str, Any]:
        """`seconds` from the start, and the `stops` where they are, have a row of departures and one of arrivals."""
        distinct, positions = np.unique(pair(self.of_stop[stops], seconds), return_inverse=True)
        instants = (self._start + (distinct & 0xFFFFFFFF)).tolist()
        zones = [
            self.names[zone] if self._agreed[zone] else _offset(instant, self.names[zone])
            for instant, zone in zip(instants, (distinct >> 32).tolist(), strict=True)
        ]
        return _parameters(instants, zones, positions)


def _offset(instant: int, zone: str) -> str:
    """Such as `+05:30`."""
    written = f"{local_time(instant, zone):%z}"
    return f"{written[:3]}:{written[3:5]}"


def _parameters(instants: list[int], zones: list[str], positions: np.ndarray) -> dict[str, Any]:
    departure, arrival = positions.reshape(2, -1).tolist()
    return {"instants": instants, "zones": zones, "departure": departure, "arrival": arrival}


def _agrees(connection: Connection, zone: str, instants: list[int]) -> bool:
    try:
        [[theirs]] = connection.read("read/zone_offsets", zone=zone, instants=instants)
    except StoreError as error:
        if ".Statement." not in code_of(error):
            raise
        return False
    ours = [local_time(instant, zone).utcoffset() for instant in instants]
    return bool(theirs == [offset.total_seconds() if offset else 0 for offset in ours])
