"""Put together the line graph of a timetable."""

import numpy as np

from linegraph.builders.costs import CostFunction, least_costs
from linegraph.builders.gates import Gates, gates_of
from linegraph.builders.guide_columns import after_waits, block_columns, lane_columns, link_columns, switches_by_lane
from linegraph.builders.hops import Hops
from linegraph.builders.kinds import TimetableKind, kind_of
from linegraph.builders.lanes import Lanes, lanes_of
from linegraph.builders.pricing import priced_by_function, priced_by_type
from linegraph.builders.runs import runs_of
from linegraph.builders.stays import Stays, stays_between_hops
from linegraph.builders.switches import Connections, TooManyPairsError, boardings_of
from linegraph.builders.transfers import TransferRules
from linegraph.model.arrays import offsets, pair
from linegraph.model.graph import (
    ALIGHT,
    BOARD,
    PREFERRED_CHANGE,
    Arcs,
    Form,
    Guide,
    Header,
    LineGraph,
    Settings,
    Switches,
    Undercuts,
)
from linegraph.model.tables import NONE, station_of
from linegraph.model.timetable import DAY, Timetable
from linegraph.model.walking import Walking

NOON = DAY // 2


def build_timetable(
    timetable: Timetable,
    settings: Settings,
    function: CostFunction | None,
    span: tuple[int, int] | None = None,
    walking: Walking | None = None,
    most_pairs: int | None = None,
) -> LineGraph:
    """The line graph of a timetable. With a `span`, it has only the hops that leave within it.

    `walking` takes the place of the walking rules in the settings. A full form of over `most_pairs` switches raises
    `TooManyPairsError`.
    """
    kind = kind_of(timetable, settings)
    runs = runs_of(timetable)
    hops = kind.hops(runs)
    if span:
        hops = hops.within(*span)
    stays = stays_between_hops(kind, runs, hops)
    lanes, lane = lanes_of(timetable, hops, settings.form)

    # Arcs are numbered by lane and then by time.
    order = np.argsort(pair(lane, hops.departs), kind="stable")
    hops = hops.select(order)
    lane = lane[order]
    stays = stays.renumbered(np.argsort(order))

    rules = TransferRules(timetable, settings.walk_radius)
    gates = gates_of(rules, walking or settings.walking, lanes.origin, lanes.destination, lanes.route, lanes.trip)
    boardings = boardings_of(hops, gates.gate_out[lane], (lanes.flags[lane] & BOARD) != 0, gates.wait_lanes)
    leavable = (lanes.flags[lane] & ALIGHT) != 0
    connections = Connections(hops, gates.gate_in[lane], leavable, gates.links, boardings, kind)
    if settings.form == "compact":
        switches = connections.compact(stays)
        wait_departs = boardings.departs
        first_wait = boardings.first
    else:  # The full form has the wait lanes, but no waits in them.
        switches = connections.full(stays, _advice_on_full_form(function), most_pairs)
        wait_departs = hops.departs[:0]
        first_wait = np.zeros_like(boardings.first)

    if function is None:
        switches = priced_by_type(switches, settings.switch_type)
        undercuts = Undercuts()
    else:
        switches, undercuts = priced_by_function(switches, timetable, hops, function)

    arcs = _arcs_of(wait_departs, hops, switches, settings.form)
    first_hop = offsets(lane, len(lanes.origin))
    first_arc = np.concatenate([first_wait[:-1], len(wait_departs) + first_hop]).astype(np.int32)
    guide = _guide_of(kind, lanes, gates, stays.renumbered(lane), first_arc, arcs, switches)
    is_parallel = (np.diff(switches.source) == 0) & (np.diff(switches.target) == 0)
    header = Header(
        settings,
        plain=False,
        arcs=len(arcs.departs),
        waits=len(wait_departs),
        wait_lanes=gates.wait_lanes,
        switches=len(switches.source),
        has_walks=bool(switches.walk.any()),
        has_preferred=bool((switches.flags >> 1 == PREFERRED_CHANGE).any()),
        has_parallels=bool(is_parallel.any()),
        has_rules=len(timetable.rules) > 0,
        undercuts=any(undercuts),
        keeps_waits=function is not None and not undercuts.seconds,
    )
    return LineGraph(kind.with_window(header, runs), guide, arcs, switches)


def priced_if_within(
    timetable: Timetable, settings: Settings, function: CostFunction | None, most_pairs: int
) -> LineGraph | None:
    """The line graph of a timetable under a cost function, or None if it would have over `most_pairs` switches."""
    try:
        return build_timetable(timetable, settings, function, most_pairs=most_pairs)
    except TooManyPairsError:
        return None


def bare_header(timetable: Timetable, settings: Settings) -> Header:
    """The header for a timetable whose line graph has not been built. Its counts of arcs and switches are 0."""
    header = Header(
        settings,
        plain=False,
        arcs=0,
        waits=0,
        wait_lanes=0,
        switches=0,
        has_walks=False,
        has_preferred=False,
        has_parallels=False,
        has_rules=len(timetable.rules) > 0,
    )
    return kind_of(timetable, settings).with_window(header, runs_of(timetable))


def affordable_span(timetable: Timetable, settings: Settings, pairs: int) -> tuple[int, int] | None:
    """Find a span of time, around noon of the first day, whose hops are few enough to build the full form from.

    The span's hops make at most `pairs` pairs of an arrival and a departure at one station. Returns None if the whole
    line graph is within that limit.
    """
    hops = kind_of(timetable, settings).hops(runs_of(timetable))
    station_of_call = station_of(timetable.stops)[timetable.calls["stop"].to_numpy()]
    span = None
    half_span = DAY // 2
    while True:
        arrivals = np.bincount(station_of_call[hops.call + 1], minlength=len(timetable.stops))
        departures = np.bincount(station_of_call[hops.call], minlength=len(timetable.stops))
        if arrivals @ departures <= pairs or half_span < 60:
            return span
        span = NOON - half_span, NOON + half_span
        hops = hops.within(*span)
        half_span = half_span * 3 // 4 // 60 * 60  # A quarter less, in whole minutes.


def _advice_on_full_form(function: CostFunction | None) -> str:
    """What to tell a user whose full form would be too large."""
    if function:
        return (
            "The paper's algorithms need it for a cost function. Leave out algorithm, and only a few pairs are priced."
        )
    return "Use --form compact, which gives the same answers."


def _arcs_of(wait_departs: np.ndarray, hops: Hops, switches: Switches, form: Form) -> Arcs:
    """The arcs of a timetable's line graph: the waits, and then the hops."""
    waits = len(wait_departs)
    size = waits + len(hops)
    least_stay, least_transfer = least_costs(switches, size) if form == "full" else np.zeros((2, size), np.int32)
    return Arcs(
        departs=np.concatenate([wait_departs, hops.departs]).astype(np.int32),
        seconds=after_waits(waits, 0, hops.seconds).astype(np.int32),
        trip=after_waits(waits, NONE, hops.trip).astype(np.int32),
        least_stay=least_stay,
        least_change=least_transfer,
    )


def _guide_of(
    kind: TimetableKind, lanes: Lanes, gates: Gates, stays: Stays, first_arc: np.ndarray, arcs: Arcs, switches: Switches
) -> Guide:
    """Build the guide to a timetable's line graph.

    `stays` holds pairs of lanes, not of hops. `first_arc` covers the wait lanes as well as the lanes of hops.
    """
    waits = gates.wait_lanes
    columns = lane_columns(lanes, gates)
    least_seconds = np.minimum.reduceat(arcs.seconds, first_arc[waits:-1])
    return Guide(
        first_arc=first_arc,
        origin=columns["origin"].astype(np.int32),
        destination=columns["destination"].astype(np.int32),
        flags=columns["flags"].astype(np.uint8),
        least_seconds=after_waits(waits, 0, least_seconds).astype(np.int32),
        switches=switches_by_lane(switches, first_arc),
        route=columns["route"].astype(np.int32),
        headsign=after_waits(waits, NONE, lanes.headsign).astype(np.int32),
        headsigns=lanes.headsigns,
        **link_columns(lanes, gates, stays, kind.settings.switch_type),
        walk_origin=gates.walks.origin,
        walk_destination=gates.walks.destination,
        walk_seconds=gates.walks.seconds,
        **block_columns(first_arc, arcs, by_the_hour=not kind.wraps),
        trip=lanes.trip,
    )
