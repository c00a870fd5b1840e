"""A timetable as every reader delivers it and as Neo4j keeps it.

Times are whole seconds, and dates are `date.toordinal()` numbers.
"""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from linegraph.model.changes import Notes
from linegraph.model.lines import Shapes, Streets
from linegraph.model.report import Finding
from linegraph.model.tables import NONE, Kind, Schema, table

DAY = 86_400

ALWAYS_SINCE = date(1801, 1, 1).toordinal()
"""The `start` of a service that has no first date."""
ALWAYS_UNTIL = date(8999, 12, 31).toordinal()
"""The `end` of a service that has no last date."""

# How a trip's times become instants on one of its service days. A trip with frequencies has the first.
SERVICE_DAY = 0  # As in GTFS: they are the seconds that have passed since noon minus 12 hours, in its service zone.
LOCAL = 1  # Each is what the clock at its stop shows, counted from the service date's midnight.
FROM_ORIGIN = 2  # The first departure is as in LOCAL, and the others lie as far after it as they say.

AGENCIES: Schema = {
    "agency_id": ("str", ""),  # A feed with one agency may leave it blank.
    "agency_name": ("str", ""),
    "agency_url": ("str", ""),
}
ROUTES: Schema = {
    "route_id": ("str", ""),
    "route_name": ("str", ""),
    "description": ("str", ""),  # Its long name.
    "route_type": ("int32", NONE),  # As in GTFS, extended types too.
    "agency": ("int32", NONE),
    "route_color": ("str", ""),  # Six hexadecimal digits in upper case, as is the next, or blank.
    "route_text_color": ("str", ""),
    "feed": ("str", ""),  # Where a network has several sources, the name of the one that it came from.
}
TRIPS: Schema = {
    "trip_id": ("str", ""),  # Unique, except where `Timetable.joins_by_id`.
    "trip_name": ("str", ""),  # The number that riders see, where that is not the id.
    "route": ("int32", NONE),
    "service": ("int32", NONE),
    "headsign": ("str", ""),
    "wheelchair": ("int8", 0),
    "clock": ("int8", SERVICE_DAY),
    "direction_id": ("int8", NONE),  # 0 or 1.
    "shape_id": ("str", ""),
    "block_id": ("str", ""),
    "feed": ("str", ""),
    "service_timezone": ("str", ""),  # The zone of its service days, where that is not the timetable's.
    "whole": ("bool", False),  # It is no row of a table of hops, though other trips are.
}
CALLS: Schema = {
    # Sorted by trip, then in running order. Each trip has two calls or more. Its times count from the start of its
    # service day, are never negative and never fall. Only LOCAL times may do either, on going west. Where a change of
    # the clocks would put such a call before an earlier one, it takes that one's instant.
    "trip": ("int32", NONE),
    "stop": ("int32", NONE),
    "arrival": ("int32", 0),
    "departure": ("int32", 0),
    "board": ("bool", True),
    "alight": ("bool", True),
    "estimated": ("bool", False),  # The time was interpolated, or is marked as inexact.
    "headsign": ("str", ""),  # Replaces the trip's at this call.
    "stop_sequence": ("int64", NONE),  # The feed's own number for the call.
}
SERVICES: Schema = {
    "service_id": ("str", ""),
    "weekdays": ("int32", 0),  # Bit 0 is Monday.
    "start": ("int32", 1),
    "end": ("int32", 1),  # Included.
    "feed": ("str", ""),
}
EXCEPTIONS: Schema = {  # At most one row for a service and date.
    "service": ("int32", NONE),
    "date": ("int32", 1),
    "runs": ("bool", True),
}
FREQUENCIES: Schema = {  # Runs leave the first stop at start, start + headway, ... before end.
    "trip": ("int32", NONE),
    "start": ("int32", 0),
    "end": ("int32", 0),
    "headway": ("int32", 1),
    "exact": ("bool", False),
}
RULES: Schema = {  # transfers.txt. A side that names a trip names no route. Stops may be NONE in types 4 and 5 only.
    "from_stop": ("int32", NONE),
    "to_stop": ("int32", NONE),
    "from_route": ("int32", NONE),
    "to_route": ("int32", NONE),
    "from_trip": ("int32", NONE),
    "to_trip": ("int32", NONE),
    "transfer_type": ("int8", 0),
    "seconds": ("int32", NONE),
}

PATHWAYS: Schema = {  # The quickest way from one platform to another along pathways.txt. At most one row for a pair.
    "from_stop": ("int32", NONE),
    "to_stop": ("int32", NONE),
    "seconds": ("int32", 0),
}
ENTRANCES: Schema = {  # Other ids and names by which a station can be asked for.
    "entrance_id": ("str", ""),
    "entrance_name": ("str", ""),
    "station": ("int32", NONE),
}

# The values of a rule's `transfer_type`, as in GTFS.
RECOMMENDED, TIMED, MINIMUM_TIME, NO_TRANSFER, IN_SEAT, REBOARD = range(6)


@dataclass(frozen=True, eq=False)
class Timetable:
    """Trips that run on the dates of their services or, with no `timezone`, every day."""

    stops: pd.DataFrame
    trips: pd.DataFrame
    calls: pd.DataFrame
    routes: pd.DataFrame = field(default_factory=lambda: table(ROUTES))
    services: pd.DataFrame = field(default_factory=lambda: table(SERVICES))
    exceptions: pd.DataFrame = field(default_factory=lambda: table(EXCEPTIONS))
    frequencies: pd.DataFrame = field(default_factory=lambda: table(FREQUENCIES))
    rules: pd.DataFrame = field(default_factory=lambda: table(RULES))
    timezone: str | None = None
    joins_by_id: bool = False
    """Whether a rider stays aboard between trips of one id, as in a table of hops, where each row is a trip."""
    extras: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The user's own columns, a row for each call, or no columns at all. A hop takes those of its first call."""
    findings: list[Finding] = field(default_factory=list)
    pathways: pd.DataFrame = field(default_factory=lambda: table(PATHWAYS))
    entrances: pd.DataFrame = field(default_factory=lambda: table(ENTRANCES))
    zoned: bool = False
    """Whether a moment with no offset is local to where it is asked at: in a table with zones, or feeds in several."""
    usual_date: int | None = None
    """The default window's first day, where the calendar cannot tell it: the one date of a table that runs daily."""
    usual_days: int = 2
    """The default window's length in days."""
    read_as: str = ""
    """One sentence that says what the source was taken to be."""
    agencies: pd.DataFrame = field(default_factory=lambda: table(AGENCIES))
    streets: Streets | None = None
    shapes: Shapes | None = None
    notes: Notes | None = None
    has_stairs: bool = False
    """Whether some of its pathways have stairs or an escalator."""

    @property
    def dated(self) -> bool:
        """Whether the timetable's trips run by a calendar, rather than every day."""
        return self.timezone is not None

    @property
    def kind(self) -> Kind:
        """The kind of network: "dated" if the timetable has a calendar, and otherwise "daily"."""
        return "dated" if self.dated else "daily"

    @property
    def joined_by_id(self) -> np.ndarray:
        """For each trip, whether it is one row of a table of hops, which a row with the same trip id may continue."""
        return self.joins_by_id & ~self.trips["whole"].to_numpy()

    @cached_property
    def on_other_clocks(self) -> np.ndarray:
        """For each trip, whether its times go by local clocks, or by a service day in a zone of its own."""
        return ((self.trips["clock"] != SERVICE_DAY) | (self.trips["service_timezone"] != "")).to_numpy()

    @cached_property
    def zones(self) -> list[str]:
        """The time zones that the stops are in, sorted by name."""
        return sorted(set(zones_of(self.stops, self.timezone)))


def zones_of(stops: pd.DataFrame, timezone: str | None) -> list[str]:
    """The time zone of each stop. A stop with no zone of its own gets `timezone`."""
    return [zone or timezone or "" for zone in stops["timezone"].tolist()]
