"""Via stations. A label's *stage* is how many of them lie behind it, and a journey may finish only after the last."""

from linegraph.compiled import step
from linegraph.search.kernels.state import Search, Via


@step
def stage_at(via: Via, stage: int, stop: int) -> int:
    """How many via stations a journey has passed once it is at `stop`, given that it had passed `stage` before."""
    while stage < len(via.stations) and via.stations[stage] == via.station_of[stop]:
        stage += 1
    return stage


@step
def stage_after(search: Search, stage: int, lane: int) -> int:
    """How many via stations a journey has passed after an arc of `lane`, given that it had passed `stage` before."""
    via = search.via
    lanes = search.lanes
    if not len(via.stations) or lane < lanes.wait_lanes:
        return stage
    at_entry = stage_at(via, stage, lanes.entry_stop[lane])
    return stage_at(via, at_entry, lanes.exit_stop[lane])
