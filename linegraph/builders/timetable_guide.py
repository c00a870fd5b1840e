"""The guide to a dated timetable: its lanes and how they join, on whatever dates they run."""

from dataclasses import replace

import numpy as np

from linegraph.builders.calendars import Calendar
from linegraph.builders.gates import gates_of
from linegraph.builders.guide_columns import after_waits, lane_columns, link_columns
from linegraph.builders.hops import Hops, dated_hops, each_run_once
from linegraph.builders.lanes import lanes_of
from linegraph.builders.runs import Runs, clock_margin, runs_of, shift_bounds
from linegraph.builders.stays import stays_between_lanes
from linegraph.builders.transfers import TransferRules
from linegraph.builders.window import service_day_start
from linegraph.model.graph import CUSTOM, Settings, TimetableGuide
from linegraph.model.tables import table
from linegraph.model.timetable import FREQUENCIES, LOCAL, Timetable
from linegraph.model.walking import Walking


def timetable_guide_of(timetable: Timetable, settings: Settings, walking: Walking) -> TimetableGuide:
    """Build the guide to a timetable's lanes and links on all its dates, and not only in the window.

    If the network has a cost function, the links count transfers as switch type 2 does.
    """
    without_frequencies = replace(timetable, frequencies=table(FREQUENCIES))
    hops = each_run_once(without_frequencies, runs_of(without_frequencies))
    lanes, lane = lanes_of(timetable, hops, "compact")
    rules = TransferRules(timetable, settings.walk_radius)
    gates = gates_of(rules, walking, lanes.origin, lanes.destination, lanes.route, lanes.trip)
    switch_type = 2 if settings.switch_type == CUSTOM else settings.switch_type
    links = link_columns(lanes, gates, stays_between_lanes(timetable, hops, lane), switch_type)

    # How long a hop on local clocks takes depends on the day, so nothing is known of it here.
    on_local_clocks = timetable.trips["clock"].to_numpy()[hops.trip] == LOCAL
    least_seconds = np.full(len(lanes.origin), np.inf)
    np.minimum.at(least_seconds, lane, np.where(on_local_clocks, 0.0, hops.seconds))

    runs = runs_of(timetable)
    first, last = _first_and_last_departures(timetable, runs, hops)
    return TimetableGuide(
        wait_lanes=gates.wait_lanes,
        **lane_columns(lanes, gates),
        least_seconds=after_waits(gates.wait_lanes, 0.0, least_seconds),
        link_source=links["link_source"],
        link_target=links["link_target"],
        link_transfers=links["link_transfers"],
        walk_origin=gates.walks.origin,
        walk_destination=gates.walks.destination,
        walk_seconds=gates.walks.seconds,
        hop_lane=gates.wait_lanes + lane,
        hop_trip=hops.trip,
        hop_first=first,
        hop_last=last,
        hop_in_window=np.isin(hops.call, dated_hops(timetable, runs, settings).call),
    )


def _first_and_last_departures(timetable: Timetable, runs: Runs, hops: Hops) -> tuple[np.ndarray, np.ndarray]:
    """Bounds on the first and last instants at which each hop leaves. If a hop never runs, first > last."""
    zone = str(timetable.timezone)
    margin = clock_margin(timetable)
    service = timetable.trips["service"].to_numpy()[hops.trip]
    first_day, last_day = Calendar.of(timetable).first_and_last_runs()
    first_shift, last_shift = shift_bounds(timetable, runs.trip, runs.shift)
    first = _day_starts(first_day, zone)[service] + hops.service_departure + first_shift[hops.trip] - margin
    last = _day_starts(last_day, zone)[service] + hops.service_departure + last_shift[hops.trip] + margin
    return first, last


def _day_starts(days: np.ndarray, zone: str) -> np.ndarray:
    """The instant at which each of some service days starts."""
    distinct, position = np.unique(days, return_inverse=True)
    return np.array([service_day_start(day, zone) for day in distinct.tolist()])[position]
