"""Turn the Type 2 costs of a timetable's switches into those of another type, or of the user's function."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linegraph.builders.costs import CostFunction, call_function
from linegraph.builders.hops import Hops
from linegraph.model.graph import ABOARD, NO_SWITCH, Names, Switches, Undercuts
from linegraph.model.plain import FORBIDDEN
from linegraph.model.tables import NONE, frame_of, station_of
from linegraph.model.text import TEXT
from linegraph.model.timetable import Timetable

MOST_SECONDS = 10**9
CALLS_TRIED = 1000
"""A function that has no line graph to price is tried on the pairs within so many calls."""


class ShownHops(NamedTuple):
    """What a cost function is shown of some hops, as positions."""

    trip: np.ndarray
    origin: np.ndarray  # A stop, as is the next.
    destination: np.ndarray
    seconds: np.ndarray
    call: np.ndarray  # Its row among the user's own columns. It may be empty if there are none.

    @classmethod
    def of(cls, timetable: Timetable, call: np.ndarray, seconds: np.ndarray) -> "ShownHops":
        """The hops that leave from some calls of a timetable, and take so many `seconds`."""
        stop = timetable.calls["stop"].to_numpy()
        return cls(timetable.calls["trip"].to_numpy()[call], stop[call], stop[call + 1], seconds, call)


class Pricer:
    """Shows pairs of a timetable's hops to the user's cost function. `extras` has the user's own columns, by call."""

    def __init__(self, function: CostFunction, names: Names, extras: pd.DataFrame) -> None:
        self._function = function
        self._extras = extras
        self._station = station_of(names.stops)
        self._stop_ids = names.stops["stop_id"].array
        self._trip_ids = names.trips["trip_id"].array
        self._route_ids = pd.concat([names.routes["route_id"], pd.Series([""], dtype=TEXT)]).array
        route = names.trips["route"].to_numpy()
        self._route_of_trip = np.where(route == NONE, len(names.routes), route)

    def priced(self, hops: ShownHops, switches: Switches) -> Switches:
        """Turn the Type 2 costs of some switches into the function's. One that it forbids gets NO_SWITCH seconds."""
        cost, transfers = call_function(
            self._function,
            len(switches.source),
            lambda rows: self._pairs(hops, switches.select(rows)),
            switches.flags & 1,
            MOST_SECONDS,
        )
        seconds = np.where(cost == FORBIDDEN, NO_SWITCH, np.rint(cost)).astype(np.int32)
        return switches._replace(seconds=seconds, flags=_without_transfers(switches.flags) | transfers)

    def _pairs(self, hops: ShownHops, switches: Switches) -> pd.DataFrame:
        """The table that the function is given for some switches."""
        arriving = self._side(hops, switches.source)
        leaving = self._side(hops, switches.target)
        columns = {
            "station": arriving["destination"].copy(),
            "in_trip": None,
            "out_trip": None,
            "wait": switches.seconds.astype(np.int64),
            "transfers": (switches.flags & 1).astype(np.int64),
            "same_trip": switches.flags >> 1 == ABOARD,
        }
        for prefix, side, rows in (("in", arriving, switches.source), ("out", leaving, switches.target)):
            side |= {name: column.array.take(hops.call[rows]) for name, column in self._extras.items()}
            columns |= {f"{prefix}_{name}": values for name, values in side.items()}
        return pd.DataFrame(columns) if len(self._extras.columns) else frame_of(columns)

    def _side(self, hops: ShownHops, rows: np.ndarray) -> dict[str, Any]:
        """The columns that describe some hops, without the user's own."""
        trip = hops.trip[rows]
        return {
            "trip": self._trip_ids.take(trip),
            "route": self._route_ids.take(self._route_of_trip[trip]),
            "origin": self._stop_ids.take(self._station[hops.origin[rows]]),
            "destination": self._stop_ids.take(self._station[hops.destination[rows]]),
            "seconds": hops.seconds[rows],
        }


def priced_by_type(switches: Switches, switch_type: int) -> Switches:
    """Switches at the costs of a switch type: Type 2 counts seconds and transfers, Type 1 seconds, and Type 0 none."""
    seconds = switches.seconds if switch_type > 0 else np.zeros_like(switches.seconds)
    flags = switches.flags if switch_type == 2 else _without_transfers(switches.flags)
    return switches._replace(seconds=seconds, flags=flags)


def priced_by_function(
    switches: Switches, timetable: Timetable, hops: Hops, function: CostFunction
) -> tuple[Switches, Undercuts]:
    """Price switches with the user's cost function, and drop those that it forbids.

    Returns the switches, and the ways in which they now undercut their Type 2 costs.
    """
    pricer = Pricer(function, Names.of(timetable), timetable.extras)
    priced = pricer.priced(ShownHops.of(timetable, hops.call, hops.seconds), switches)
    return priced.select(priced.seconds != NO_SWITCH), Undercuts().after(switches, priced)


def try_function(timetable: Timetable, function: CostFunction) -> None:
    """Call a cost function on the pairs along a timetable's first trips, and raise `InputError` if it fails."""
    calls = timetable.calls.iloc[:CALLS_TRIED]
    trip, arrival, departure = (calls[name].to_numpy() for name in ("trip", "arrival", "departure"))
    call = np.flatnonzero(np.diff(trip) == 0)
    hops = ShownHops.of(timetable, call, arrival[call + 1] - departure[call])
    source = np.flatnonzero(np.diff(call) == 1)
    dwell = (departure - arrival)[call[source + 1]]
    staying = Switches(source, source + 1, dwell, np.full(len(source), 2 * ABOARD, np.uint8), np.zeros_like(source))
    Pricer(function, Names.of(timetable), timetable.extras).priced(hops, staying)


def _without_transfers(flags: np.ndarray) -> np.ndarray:
    """The flags of switches, with the bit that counts a transfer cleared."""
    return flags & ~np.uint8(1)
