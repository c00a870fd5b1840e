"""Via stations. A label's *stage* is how many of them lie behind it, and a journey may finish only after the last."""

from linegraph.compiled import step
from linegraph.search.kernels.state import Search, Via


@step
def stage_at(via: Via, stage: int, stop: int) -> int:
    while stage < len(via.stations) and via.stations[stage] == via.station_of[stop]:
        stage += 1
    return stage


@step
def stage_after(search: Search, stage: int, lane: int) -> int:
    """The stage once an arc of `lane` is done."""
    via, lanes = search.via, search.lanes
    if not len(via.stations) or lane < lanes.wait_lanes:
        return stage
    return stage_at(via, stage_at(via, stage, lanes.entry_stop[lane]), lanes.exit_stop[lane])
