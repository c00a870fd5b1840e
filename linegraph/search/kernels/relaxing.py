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

FLAG_VALUES = 8
"""How many values a switch's flags can take."""


def switch_rates_of(order: Order) -> np.ndarray:
    """A lookup table of what a switch adds to a key, indexed by the switch's flags.

    The first FLAG_VALUES entries are the fixed costs, and the next FLAG_VALUES are the costs per second.
    """
    flags = np.arange(FLAG_VALUES)
    outright = order.transfer * (flags & 1)
    per_second = np.where(flags >> 1 == ABOARD, order.dwelling, order.waiting)
    return np.concatenate([outright, per_second])


@step
def switch_cost(search: Search, switch: int | np.uint64, may_be_weighted: bool = True) -> float:
    """What a switch adds to a key: the paper's s(e, a)."""
    rows = search.rows
    order = search.order
    flags = rows.flags[switch]
    cost = search.switch_rates[flags] + search.switch_rates[np.uint64(FLAG_VALUES) + flags] * rows.seconds[switch]
    if may_be_weighted and order.walking != order.waiting:
        cost += (order.walking - order.waiting) * rows.walk[switch]
    return cost


@step
def note(search: Search, count: np.uint64, switch: int | np.uint64, improves: bool) -> np.uint64:
    """Append a switch to `labels.noted`, the switches to relax, if it `improves` its target's label.

    `count` is the length of that list. Returns its new length.
    """
    search.labels.noted[count] = switch
    return count + np.uint64(improves)  # Always writing, and only sometimes counting, avoids a branch.


@step
def relax(search: Search, number: int, val: float, count: np.uint64) -> None:
    """Relax the first `count` switches in `labels.noted`, by offering a new label to the target arc of each.

    They are switches out of the settled label `number`, whose key at its arc's end is `val`.
    """
    rows = search.rows
    labels = search.labels
    new = labels.label[0]
    parent = labels.label[number]
    seconds = parent.seconds + search.arcs.seconds[parent.arc]
    for position in range(count):
        switch = np.uint64(labels.noted[position])
        new.arc = rows.target[switch]
        new.parent = number
        new.stage = parent.stage
        new.switch_flags = rows.flags[switch]
        new.switch_seconds = rows.seconds[switch]
        new.switch_walk = rows.walk[switch] if search.ties.walks else 0
        new.key = val + switch_cost(search, switch)
        new.seconds = seconds + new.switch_seconds
        new.transfers = parent.transfers + (new.switch_flags & 1)
        new.tie = tie_after(search, parent.tie, switch)
        if may_switch(search, parent.arc, new.arc, new.switch_flags):
            enqueue(search)


@step
def enqueue(search: Search) -> bool:
    """Offer the candidate label, held in slot 0, to its arc's queue, after filling in its other fields.

    Returns whether the label passed the query's bans and limits, even if a better label then kept it out.
    """
    rows = search.rows
    lanes = search.lanes
    new = search.labels.label[0]
    arc = new.arc
    lane = lanes.lane_of[arc]
    if lanes.potential[lane] == np.inf or not within_limits(search.filters, new.seconds, new.transfers):
        return False
    if len(lanes.latest) and new.seconds > lanes.latest[lane]:
        return False
    new.row = rows.first[arc]
    new.row_length = min(rows.length[arc], 255)
    new.finish_stop = lanes.finish_stop[arc]
    new.stage = stage_after(search, new.stage, lane)
    ahead = search.order.riding * search.arcs.seconds[arc] if search.by_val else lanes.potential[lane]
    offer(search.labels, search.dominance, search.ties.broken, new.key + ahead)
    return True
