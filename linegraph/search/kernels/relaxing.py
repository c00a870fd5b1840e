"""The cost of a switch, and the label that it leads to."""

import numpy as np

from linegraph.compiled import step
from linegraph.model.graph import ABOARD
from linegraph.search.kernels.filters import may_switch, within_limits
from linegraph.search.kernels.labels import offer
from linegraph.search.kernels.state import Search
from linegraph.search.kernels.ties import tie_after
from linegraph.search.kernels.via import stage_after
from linegraph.search.query import Order


def switch_rates_of(order: Order) -> np.ndarray:
    """By a switch's flags, what it adds to a key outright, and what it adds for each second."""
    flags = np.arange(8)
    return np.concatenate([order.transfer * (flags & 1), np.where(flags >> 1 == ABOARD, order.dwelling, order.waiting)])


@step
def switch_cost(search: Search, switch: int | np.uint64, may_be_weighted: bool = True) -> float:
    """s(e, a), as a key."""
    rows, order, flags = search.rows, search.order, search.rows.flags[switch]
    cost = search.switch_rates[flags] + search.switch_rates[np.uint64(8) + flags] * rows.seconds[switch]
    if may_be_weighted and order.walking != order.waiting:
        cost += (order.walking - order.waiting) * rows.walk[switch]
    return cost


@step
def note(search: Search, count: np.uint64, switch: int | np.uint64, improves: bool) -> np.uint64:
    """Add a switch to the `count` noted so far, if it improves its target. Returns the new count."""
    search.labels.noted[count] = switch
    return count + np.uint64(improves)


@step
def relax(search: Search, number: int, val: float, count: np.uint64) -> None:
    """Offer a label to the target of each noted switch out of a settled label."""
    rows, labels = search.rows, search.labels
    new, parent = labels.label[0], labels.label[number]
    seconds = parent.seconds + search.arcs.seconds[parent.arc]
    for position in range(count):
        switch = np.uint64(labels.noted[position])
        new.arc, new.parent, new.stage = rows.target[switch], number, parent.stage
        new.switch_flags, new.switch_seconds = rows.flags[switch], rows.seconds[switch]
        new.switch_walk = rows.walk[switch] if search.ties.walks else 0
        new.key, new.seconds = val + switch_cost(search, switch), seconds + new.switch_seconds
        new.transfers = parent.transfers + (new.switch_flags & 1)
        new.tie = tie_after(search, parent.tie, switch)
        if may_switch(search, parent.arc, new.arc, new.switch_flags):
            enqueue(search)


@step
def enqueue(search: Search) -> bool:
    """Complete label zero, and offer it to its arc. Returns whether it passed the filters."""
    rows, lanes, new = search.rows, search.lanes, search.labels.label[0]
    arc = new.arc
    lane = lanes.lane_of[arc]
    if lanes.potential[lane] == np.inf or not within_limits(search.filters, new.seconds, new.transfers):
        return False
    if len(lanes.latest) and new.seconds > lanes.latest[lane]:
        return False
    new.row, new.row_length, new.finish_stop = rows.first[arc], min(rows.length[arc], 255), lanes.finish_stop[arc]
    new.stage = stage_after(search, new.stage, lane)
    ahead = search.order.riding * search.arcs.seconds[arc] if search.by_val else lanes.potential[lane]
    offer(search.labels, search.dominance, search.ties.broken, new.key + ahead)
    return True
