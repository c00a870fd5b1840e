"""Turns the times of hops into the parameters from which Cypher makes Neo4j's temporal values.

Each distinct time is sent once, in `instants` and `zones`. A hop's `departure` and `arrival` are positions in those.
"""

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
    """The parameters that give hops times of day. `seconds` has a row of departures, and a row of arrivals."""
    distinct, positions = np.unique(seconds % DAY, return_inverse=True)
    return _parameters(distinct.tolist(), [], positions)


class Zones:
    """The time zones of a dated timetable's stops, for writing the times of hops to Neo4j.

    The server's zone data may be older than ours, so each zone is compared with the server's for `seconds` from
    `start`. Where the server lacks a zone or disagrees on it, times are written with UTC offsets instead.
    """

    def __init__(self, connection: Connection, zone_of_stop: Sequence[str], start: int, seconds: int) -> None:
        names, positions = np.unique(np.array(zone_of_stop, str), return_inverse=True)
        self.names: list[str] = names.tolist()
        self.of_stop = positions  # Each stop's zone, as a position in `names`.
        self._start = start
        daily_instants = list(range(start, start + seconds + DAY, DAY))
        self._is_agreed = [_server_agrees(connection, name, daily_instants) for name in self.names]

    def times(self, seconds: np.ndarray, stops: np.ndarray) -> dict[str, Any]:
        """The Cypher parameters that give hops their departure and arrival instants, each in its stop's zone.

        `seconds` count from the `start` given to the constructor. `seconds` and `stops` each have a row for departures
        and a row for arrivals.
        """
        distinct, positions = np.unique(pair(self.of_stop[stops], seconds), return_inverse=True)
        zones = (distinct >> 32).tolist()
        instants = (self._start + (distinct & 0xFFFFFFFF)).tolist()
        names_or_offsets = [
            self.names[zone] if self._is_agreed[zone] else _offset(instant, self.names[zone])
            for instant, zone in zip(instants, zones, strict=True)
        ]
        return _parameters(instants, names_or_offsets, positions)


def _offset(instant: int, zone: str) -> str:
    """A zone's offset from UTC at an instant, such as `+05:30`."""
    digits = f"{local_time(instant, zone):%z}"
    return f"{digits[:3]}:{digits[3:5]}"


def _parameters(instants: list[int], zones: list[str], positions: np.ndarray) -> dict[str, Any]:
    """The time parameters of the statement `write/hops`.

    `positions` holds indexes into `instants`: first for all the departures, and then for all the arrivals.
    """
    departure, arrival = positions.reshape(2, -1).tolist()
    return {"instants": instants, "zones": zones, "departure": departure, "arrival": arrival}


def _server_agrees(connection: Connection, zone: str, instants: list[int]) -> bool:
    """Whether the server knows a zone, and gives it the same offsets as we do at some instants."""
    try:
        [[server_offsets]] = connection.read("read/zone_offsets", zone=zone, instants=instants)
    except StoreError as error:
        if ".Statement." not in code_of(error):
            raise
        return False
    our_offsets = [local_time(instant, zone).utcoffset() for instant in instants]
    return bool(server_offsets == [offset.total_seconds() if offset else 0 for offset in our_offsets])
