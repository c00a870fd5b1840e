"""Put together the line graph of a timetable."""

import numpy as np
import pandas as pd

from linegraph.builders.costs import CostFunction, call_function, least_costs, with_prefix
from linegraph.builders.hops import Hops, runs_of
from linegraph.builders.kinds import kind_of
from linegraph.builders.lanes import blocks_of, lane_links, lanes_of
from linegraph.builders.stays import Stays, stays
from linegraph.builders.switches import Connections, boardings_of
from linegraph.builders.transfers import TransferRules
from linegraph.model.arrays import offsets, pair
from linegraph.model.graph import (
    ABOARD,
    ALIGHT,
    BOARD,
    PREFERRED_CHANGE,
    Arcs,
    Guide,
    Header,
    LineGraph,
    Settings,
    Switches,
)
from linegraph.model.plain import FORBIDDEN
from linegraph.model.tables import NONE, station_of
from linegraph.model.timetable import DAY, Timetable
from linegraph.model.walking import Walking

MOST_SECONDS = 10**9


def build_timetable(
    timetable: Timetable,
    settings: Settings,
    function: CostFunction | None,
    span: tuple[int, int] | None = None,
    walking: Walking | None = None,
) -> LineGraph:
    """The line graph of a timetable. With a `span`, it has only the hops that leave within it.

    `walking` takes the place of the walking rules in the settings.
    """
    walking = walking or settings.walking
    kind, runs = kind_of(timetable, settings), runs_of(timetable)
    hops = kind.hops(runs)
    if span:
        hops = hops.within(*span)
    aboard = stays(kind, runs, hops)
    lanes, lane = lanes_of(timetable, hops, settings.form)
    order = np.argsort(pair(lane, hops.departs), kind="stable")
    hops, lane, rank = hops.select(order), lane[order], np.argsort(order)
    aboard = Stays(rank[aboard.source], rank[aboard.target], aboard.seconds)

    rules = TransferRules(timetable, settings.walk_radius)
    arriving, gate_in = rules.gates("from", lanes.destination, lanes.route, lanes.trip)
    leaving, gate_out = rules.gates("to", lanes.origin, lanes.route, lanes.trip)
    links = rules.between_gates(arriving, leaving).links(walking)
    boardings = boardings_of(hops, gate_out[lane], lanes.flags[lane] & BOARD != 0, len(leaving))
    connections = Connections(hops, gate_in[lane], lanes.flags[lane] & ALIGHT != 0, links, boardings, kind)

    if settings.form == "compact":
        switches, wait_departs, first_wait = connections.compact(aboard), boardings.departs, boardings.first
    else:
        advice = (
            "A cost function needs it: ask for fewer --days, or load less."
            if function
            else ("Use --form compact, which gives the same answers.")
        )
        switches, wait_departs, first_wait = connections.full(aboard, advice), hops.departs[:0], boardings.first * 0
    switches, undercuts = _priced(switches, timetable, hops, settings, function)

    waits, size = len(wait_departs), len(wait_departs) + len(hops)
    arcs = Arcs(
        np.concatenate([wait_departs, hops.departs]).astype(np.int32),
        _after(waits, 0, hops.seconds),
        _after(waits, NONE, hops.trip),
        *(least_costs(switches, size) if settings.form == "full" else np.zeros((2, size), np.int32)),
    )

    hubs, first_hop = len(leaving), offsets(lane, len(lanes.origin))
    first_arc = np.concatenate([first_wait[:-1], waits + first_hop]).astype(np.int32)
    least_seconds = np.minimum.reduceat(hops.seconds, first_hop[:-1]) if len(hops) else hops.seconds
    walks, between_lanes = (
        rules.between_stops.walks(walking),
        Stays(lane[aboard.source], lane[aboard.target], aboard.seconds),
    )
    guide = Guide(
        first_arc=first_arc,
        origin=np.concatenate([leaving[:, 0], lanes.origin]).astype(np.int32),
        destination=np.concatenate([leaving[:, 0], lanes.destination]).astype(np.int32),
        flags=_after(hubs, BOARD | ALIGHT, lanes.flags).astype(np.uint8),
        least_seconds=_after(hubs, 0, least_seconds),
        switches=np.diff(np.searchsorted(switches.source, first_arc)).astype(np.int32),
        route=_after(hubs, NONE, lanes.route),
        headsign=_after(hubs, NONE, lanes.headsign),
        headsigns=lanes.headsigns,
        **lane_links(lanes, hubs, gate_in, gate_out, links, between_lanes, settings.switch_type),
        walk_origin=walks.origin,
        walk_destination=walks.destination,
        walk_seconds=walks.seconds,
        **blocks_of(first_arc, arcs, by_the_hour=not kind.wraps),
        trip=lanes.trip,
    )
    header = Header(
        settings,
        plain=False,
        arcs=size,
        waits=waits,
        wait_lanes=hubs,
        switches=len(switches.source),
        has_walks=bool(switches.walk.any()),
        has_preferred=bool((switches.flags >> 1 == PREFERRED_CHANGE).any()),
        has_parallels=bool(((np.diff(switches.source) == 0) & (np.diff(switches.target) == 0)).any()),
        has_rules=len(timetable.rules) > 0,
        undercuts=undercuts,
    )
    return LineGraph(kind.described(header, runs), guide, arcs, switches)


def bare_header(timetable: Timetable, settings: Settings) -> Header:
    """The header of a line graph that has not been built, which lacks its sizes."""
    header = Header(settings, False, 0, 0, 0, 0, False, False, False, has_rules=len(timetable.rules) > 0)
    return kind_of(timetable, settings).described(header, runs_of(timetable))


def affordable_span(timetable: Timetable, settings: Settings, pairs: int) -> tuple[int, int] | None:
    """A stretch around the first noon whose hops meet at stations in at most so many pairs. None if they all do."""
    hops, span, half = kind_of(timetable, settings).hops(runs_of(timetable)), None, DAY // 2
    station = station_of(timetable.stops)[timetable.calls["stop"].to_numpy()]
    while True:
        arriving, leaving = (np.bincount(station[hops.call + step], minlength=len(timetable.stops)) for step in (1, 0))
        if arriving @ leaving <= pairs or half < 60:
            return span
        span, half = (DAY // 2 - half, DAY // 2 + half), half * 3 // 4 // 60 * 60
        hops = hops.within(*span)


def _after(waits: int, value: int, hops: np.ndarray) -> np.ndarray:
    return np.concatenate([np.full(waits, value), hops]).astype(np.int32)


def _priced(
    switches: Switches, timetable: Timetable, hops: Hops, settings: Settings, function: CostFunction | None
) -> tuple[Switches, bool]:
    """Turn Type 2 costs into those asked for. Also says whether the function made any cheaper."""
    kinds = switches.flags & ~np.uint8(1)
    if function is None:
        flags = switches.flags if settings.switch_type == 2 else kinds
        return switches._replace(seconds=switches.seconds * (settings.switch_type > 0), flags=flags), False
    stops, trips = timetable.stops, timetable.trips
    station = stops["stop_id"].array.take(station_of(stops))
    stop = timetable.calls["stop"].to_numpy()
    routes = timetable.routes["route_id"].array.take(trips["route"].to_numpy(), allow_fill=True, fill_value="")
    described = pd.DataFrame(
        {
            "trip": trips["trip_id"].array.take(hops.trip),
            "route": routes.take(hops.trip),
            "origin": station.take(stop[hops.call]),
            "destination": station.take(stop[hops.call + 1]),
            "seconds": hops.seconds,
        }
    )
    own = {name: timetable.extras[name].array.take(hops.call) for name in timetable.extras}
    described = described.assign(**own)

    def pairs_of(rows: slice) -> pd.DataFrame:
        some = switches.select(rows)
        sides = with_prefix("in", described, some.source) | with_prefix("out", described, some.target)
        return pd.DataFrame(
            {
                "station": station.take(stop[hops.call[some.source] + 1]),
                "in_trip": sides["in_trip"],
                "out_trip": sides["out_trip"],
                "wait": some.seconds.astype(np.int64),
                "transfers": (some.flags & 1).astype(np.int64),
                "same_trip": some.flags >> 1 == ABOARD,
            }
            | sides
        )

    cost, transfers = call_function(function, len(kinds), pairs_of, switches.flags & 1, MOST_SECONDS)
    allowed = switches._replace(seconds=cost, flags=kinds | transfers).select(cost != FORBIDDEN)
    undercuts = bool(((np.rint(cost) < switches.seconds) | (transfers < switches.flags & 1)).any())
    return allowed._replace(seconds=np.rint(allowed.seconds).astype(np.int32)), undercuts
