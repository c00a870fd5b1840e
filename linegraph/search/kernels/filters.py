"""Filters: the trips, stops and limits that a query rules out."""

from linegraph.compiled import step
from linegraph.model.graph import CHANGE
from linegraph.search.kernels.state import Filters, Search


@step
def is_banned(search: Search, number: int) -> bool:
    """Whether the arc of label `number` is on a banned trip. That is known only once the arc has been read."""
    banned = search.filters.banned_trips
    if not len(banned):
        return False
    trip = search.arcs.trip[search.labels.label[number].arc]
    return trip >= 0 and banned[trip]


@step
def within_limits(filters: Filters, seconds: float, transfers: int) -> bool:
    """Whether a journey keeps to the query's limits on duration and transfers."""
    return seconds <= filters.max_seconds and transfers <= filters.max_transfers


@step
def may_board(search: Search, arc: int) -> bool:
    """Whether the query's closed stops let the search get on at the start of an arc."""
    return not search.filters.some_closed or search.filters.enterable[search.lanes.lane_of[arc]]


@step
def may_alight(search: Search, arc: int) -> bool:
    """Whether the query's closed stops let the search get off at the end of an arc."""
    return not search.filters.some_closed or search.filters.leavable[search.lanes.lane_of[arc]]


@step
def may_switch(search: Search, source: int, target: int, flags: int) -> bool:
    """Whether the query's closed stops allow a switch. Only one between vehicles needs its stops to be open."""
    between_vehicles = flags >> 1 >= CHANGE
    return not between_vehicles or (may_alight(search, source) and may_board(search, target))
