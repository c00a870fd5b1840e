"""The guide to a dated timetable: its lanes and how they join, on whatever dates they run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.builders.hops import Hops, dated_hops, each_run_once, margin_of, runs_of
from linegraph.builders.lanes import lane_links, lanes_of
from linegraph.builders.stays import Stays, id_and_stop, in_seat_links
from linegraph.builders.transfers import TransferRules
from linegraph.builders.window import Calendar, service_day_start
from linegraph.model.arrays import join, pair
from linegraph.model.graph import ALIGHT, BOARD, CUSTOM, Settings, TimetableGuide
from linegraph.model.tables import NONE, table
from linegraph.model.timetable import FREQUENCIES, LOCAL, Timetable
from linegraph.model.walking import Walking

LONG_AGO = -(2**50)


def timetable_guide_of(timetable: Timetable, settings: Settings, walking: Walking) -> TimetableGuide:
    """The lanes and links of a timetable on all its dates. Transfers are counted as in Type 2 for a cost function."""
    once = replace(timetable, frequencies=table(FREQUENCIES))
    hops = each_run_once(once, runs_of(once))
    lanes, lane = lanes_of(timetable, hops, "compact")
    rules = TransferRules(timetable, settings.walk_radius)
    arriving, gate_in = rules.gates("from", lanes.destination, lanes.route, lanes.trip)
    leaving, gate_out = rules.gates("to", lanes.origin, lanes.route, lanes.trip)
    waits, walks, aboard = len(leaving), rules.between_stops.walks(walking), _stays(timetable, hops, lane)
    switch_type = 2 if settings.switch_type == CUSTOM else settings.switch_type
    transfers = rules.between_gates(arriving, leaving).links(walking)
    links = lane_links(lanes, waits, gate_in, gate_out, transfers, aboard, switch_type)

    least_seconds = np.full(len(lanes.origin), np.inf)
    by_the_clock = timetable.trips["clock"].to_numpy()[hops.trip] == LOCAL
    np.minimum.at(least_seconds, lane, np.where(by_the_clock, 0.0, hops.seconds))
    first, last = _first_and_last(timetable, hops)
    return TimetableGuide(
        wait_lanes=waits,
        origin=np.concatenate([leaving[:, 0], lanes.origin]),
        destination=np.concatenate([leaving[:, 0], lanes.destination]),
        flags=np.concatenate([np.full(waits, BOARD | ALIGHT), lanes.flags]),
        least_seconds=np.concatenate([np.zeros(waits), least_seconds]),
        route=np.concatenate([np.full(waits, NONE), lanes.route]),
        link_source=links["link_source"],
        link_target=links["link_target"],
        link_transfers=links["link_transfers"],
        walk_origin=walks.origin,
        walk_destination=walks.destination,
        walk_seconds=walks.seconds,
        hop_lane=waits + lane,
        hop_trip=hops.trip,
        hop_first=first,
        hop_last=last,
        hop_in_window=np.isin(hops.call, dated_hops(timetable, runs_of(timetable), settings).call),
    )


def _stays(timetable: Timetable, hops: Hops, lane: np.ndarray) -> Stays:
    """The pairs of lanes between which a rider may stay aboard on some day."""
    lane_of_call = np.full(len(timetable.calls), NONE)
    lane_of_call[hops.call] = lane
    onward, (last, first) = hops.call[lane_of_call[hops.call + 1] != NONE], in_seat_links(timetable)
    stayed = np.unique(pair(lane_of_call[np.append(onward, last)], lane_of_call[np.append(onward + 1, first)]))
    if timetable.joins_by_id:
        rows = timetable.joined_by_id[hops.trip]
        places = ({"place": id_and_stop(timetable, hops.call[rows] + step), "lane": lane[rows]} for step in (1, 0))
        arriving, leaving = (pd.DataFrame(each).drop_duplicates().to_numpy() for each in places)
        before, after = join(arriving[:, 0], leaving[:, 0])
        stayed = np.union1d(stayed, pair(arriving[before, 1], leaving[after, 1]))
    return Stays(stayed >> 32, stayed & 0xFFFFFFFF, np.zeros_like(stayed))


def _first_and_last(timetable: Timetable, hops: Hops) -> tuple[np.ndarray, np.ndarray]:
    """Bounds on the first and last instants at which each hop leaves. One that never does has them reversed."""
    runs, calendar, margin = runs_of(timetable), Calendar.of(timetable), margin_of(timetable)
    least_shift, most_shift = np.full(len(timetable.trips), -LONG_AGO), np.full(len(timetable.trips), LONG_AGO)
    np.minimum.at(least_shift, runs.trip, runs.shift)
    np.maximum.at(most_shift, runs.trip, runs.shift)
    service = timetable.trips["service"].to_numpy()[hops.trip]

    def starts(days: np.ndarray) -> np.ndarray:
        days, position = np.unique(days, return_inverse=True)
        return np.array([service_day_start(day, str(timetable.timezone)) for day in days.tolist()])[position]

    opens, closes = calendar.first_and_last_runs()
    return (
        starts(opens)[service] + hops.service_departure + least_shift[hops.trip] - margin,
        starts(closes)[service] + hops.service_departure + most_shift[hops.trip] + margin,
    )
