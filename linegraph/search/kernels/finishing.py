"""Finishing: a vertex's answer is its cheapest incoming arc, with a last walk where there is one."""

import numpy as np

from linegraph.compiled import step
from linegraph.search.kernels.filters import may_alight, within_limits
from linegraph.search.kernels.state import Search
from linegraph.search.kernels.ties import TIE_PER_WALK
from linegraph.search.kernels.via import stage_at

FINISH = np.dtype(
    [
        ("key", "f8"),
        ("tie", "f8"),
        ("seconds", "f8"),
        ("transfers", "i4"),
        ("label", "i4"),
        ("stop", "i4"),
        ("walk", "i4"),
    ],
    align=True,
)
"""The best way so far to end at one goal: its cost, its last label, and the stop and seconds of its last walk."""


@step
def finish(search: Search, number: int, val: float) -> None:
    """Try ending the journey after the arc of settled label `number`, whose key at the arc's end is `val`.

    Each goal within a last walk keeps this finish if it is better than the goal's best so far.
    """
    goals = search.goals
    walks = goals.walks
    last = search.labels.label[number]
    stop = last.finish_stop
    if stop < 0 or val > goals.useful_key[stop] or not may_alight(search, last.arc):
        return
    if goals.first_wins:
        goals.useful_key[stop] = val
    for position in range(walks.first[stop], walks.first[stop + 1]):
        end = walks.stop[position]
        walk = walks.seconds[position]
        seconds = last.seconds + search.arcs.seconds[last.arc] + walk
        if goals.slot[end] >= 0 and within_limits(search.filters, seconds, last.transfers):
            best = goals.finish[goals.slot[end]]
            key = val + search.order.walking * walk
            tie = last.tie + TIE_PER_WALK * walk
            better = key < best.key or (key == best.key and tie < best.tie)
            if better and stage_at(search.via, last.stage, end) == len(search.via.stations):
                best.key = key
                best.tie = tie
                best.seconds = seconds
                best.transfers = last.transfers
                best.label = number
                best.stop = end
                best.walk = walk
