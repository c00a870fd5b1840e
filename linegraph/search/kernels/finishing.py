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


@step
def finish(search: Search, number: int, val: float) -> None:
    """Try ending the journey after a settled label's arc."""
    goals, walks, last = search.goals, search.goals.walks, search.labels.label[number]
    stop = last.finish_stop
    if stop < 0 or val > goals.useful[stop] or not may_alight(search, last.arc):
        return
    if goals.first_wins:
        goals.useful[stop] = val
    for way in range(walks.first[stop], walks.first[stop + 1]):
        end, walk = walks.stop[way], walks.seconds[way]
        seconds = last.seconds + search.arcs.seconds[last.arc] + walk
        if goals.slot[end] >= 0 and within_limits(search.filters, seconds, last.transfers):
            best = goals.finish[goals.slot[end]]
            key, tie = val + search.order.walking * walk, last.tie + TIE_PER_WALK * walk
            better = key < best.key or (key == best.key and tie < best.tie)
            if better and stage_at(search.via, last.stage, end) == len(search.via.stations):
                best.key, best.tie, best.seconds, best.transfers = key, tie, seconds, last.transfers
                best.label, best.stop, best.walk = number, end, walk
