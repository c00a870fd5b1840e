"""Turn the Type 2 costs of a timetable's switches into those of another type, or of the user's function."""

import numpy as np
import pandas as pd

from linegraph.builders.costs import CostFunction, call_function, with_prefix
from linegraph.builders.hops import Hops
from linegraph.model.graph import ABOARD, Switches
from linegraph.model.plain import FORBIDDEN
from linegraph.model.tables import station_of
from linegraph.model.timetable import Timetable

MOST_SECONDS = 10**9


def priced_by_type(switches: Switches, switch_type: int) -> Switches:
    """Switches at the costs of a switch type: Type 2 counts seconds and transfers, Type 1 seconds, and Type 0 none."""
    seconds = switches.seconds if switch_type > 0 else np.zeros_like(switches.seconds)
    flags = switches.flags if switch_type == 2 else _without_transfers(switches.flags)
    return switches._replace(seconds=seconds, flags=flags)


def priced_by_function(
    switches: Switches, timetable: Timetable, hops: Hops, function: CostFunction
) -> tuple[Switches, bool]:
    """Price switches with the user's cost function, and drop those that it forbids.

    Returns the switches, and whether any now has fewer seconds or fewer transfers than its Type 2 cost.
    """
    hop_table = _hop_table(timetable, hops)
    arrives_at = _station_ids(timetable, hops.call + 1)

    def pairs_of(rows: slice) -> pd.DataFrame:
        batch = switches.select(rows)
        sides = with_prefix("in", hop_table, batch.source) | with_prefix("out", hop_table, batch.target)
        leading = {
            "station": arrives_at.take(batch.source),
            "in_trip": sides["in_trip"],
            "out_trip": sides["out_trip"],
            "wait": batch.seconds.astype(np.int64),
            "transfers": (batch.flags & 1).astype(np.int64),
            "same_trip": batch.flags >> 1 == ABOARD,
        }
        return pd.DataFrame(leading | sides)

    usual_transfers = switches.flags & 1
    cost, transfers = call_function(function, len(switches.source), pairs_of, usual_transfers, MOST_SECONDS)
    seconds = np.rint(cost)
    undercuts = bool(((seconds < switches.seconds) | (transfers < usual_transfers)).any())
    priced = switches._replace(seconds=seconds, flags=_without_transfers(switches.flags) | transfers)
    allowed = priced.select(cost != FORBIDDEN)
    return allowed._replace(seconds=allowed.seconds.astype(np.int32)), undercuts


def _hop_table(timetable: Timetable, hops: Hops) -> pd.DataFrame:
    """The columns that describe each hop to the user's cost function, including the user's extra columns."""
    trips = timetable.trips
    route_ids = timetable.routes["route_id"].array.take(trips["route"].to_numpy(), allow_fill=True, fill_value="")
    columns = {
        "trip": trips["trip_id"].array.take(hops.trip),
        "route": route_ids.take(hops.trip),
        "origin": _station_ids(timetable, hops.call),
        "destination": _station_ids(timetable, hops.call + 1),
        "seconds": hops.seconds,
    }
    extras = {name: timetable.extras[name].array.take(hops.call) for name in timetable.extras}
    return pd.DataFrame(columns).assign(**extras)


def _station_ids(timetable: Timetable, call: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """The id of the station at which each of some calls is made."""
    stop = timetable.calls["stop"].to_numpy()[call]
    return timetable.stops["stop_id"].array.take(station_of(timetable.stops)[stop])


def _without_transfers(flags: np.ndarray) -> np.ndarray:
    """The flags of switches, with the bit that counts a transfer cleared."""
    return flags & ~np.uint8(1)
