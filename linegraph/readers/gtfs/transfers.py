"""Reads transfers.txt into the timetable's rules."""

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.arrays import pair
from linegraph.model.tables import NONE, station_of, table
from linegraph.model.timetable import DAY, IN_SEAT, MINIMUM_TIME, NO_TRANSFER, REBOARD, RULES, TIMED
from linegraph.readers.cells import coded, whole_numbers
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids
from linegraph.readers.gtfs.stops import Locations, stops_in
from linegraph.readers.sheet import Sheet

SIDES = ("from", "to")


def read_transfers(
    feed: Feed, locations: Locations, routes: pd.DataFrame, trips: pd.DataFrame, calls: pd.DataFrame
) -> pd.DataFrame:
    """Read the rules of transfers.txt, skipping those that name something unknown."""
    known_ids = {"stop": locations.stop_of.index, "route": routes["route_id"], "trip": trips["trip_id"]}
    id_columns = [column for noun in known_ids for column in _id_columns(noun)]
    sheet = feed.optional("transfers", "", f"{' '.join(id_columns)} transfer_type min_transfer_time")
    for noun, ids in known_ids.items():
        sheet = with_ids(sheet, ids, *_id_columns(noun))
    unknown = np.isnan(whole_numbers(sheet, "transfer_type", 0, REBOARD)) & ~sheet.blank("transfer_type")
    sheet = sheet.skip(unknown, "rule of an unknown transfer_type", "transfer_type")
    rules = table(
        RULES,
        from_stop=stops_in(sheet, "from_stop_id", locations.stop_of),
        to_stop=stops_in(sheet, "to_stop_id", locations.stop_of),
        from_route=sheet.positions("from_route_id", routes["route_id"]),
        to_route=sheet.positions("to_route_id", routes["route_id"]),
        from_trip=sheet.positions("from_trip_id", trips["trip_id"]),
        to_trip=sheet.positions("to_trip_id", trips["trip_id"]),
        transfer_type=coded(sheet, "transfer_type", high=REBOARD, default=0),
        seconds=coded(sheet, "min_transfer_time", high=limits.TRIP_DAYS * DAY, default=NONE),
    )
    kept = _complete_rules(sheet, rules)
    untimed = kept & ((rules["transfer_type"] == MINIMUM_TIME) & (rules["seconds"] == NONE)).to_numpy()
    sheet.note(untimed, "type 2 rule with no time, given the default", "repaired", "from_stop_id", "to_stop_id")
    for side in SIDES:  # A trip is more exact than its route.
        rules.loc[rules[f"{side}_trip"] != NONE, f"{side}_route"] = NONE
    sheet = sheet.where(kept)
    rules = rules[kept].reset_index(drop=True)
    _note_odd_times(sheet, rules, locations.stops)
    _report_misplaced_seats(sheet, rules, locations.stops, calls)
    return rules


def _id_columns(noun: str) -> list[str]:
    """The two columns of transfers.txt for a `stop`, `route` or `trip`, such as from_stop_id and to_stop_id."""
    return [f"{side}_{noun}_id" for side in SIDES]


def _complete_rules(sheet: Sheet, rules: pd.DataFrame) -> np.ndarray:
    """Which transfer rules have the stops or trips that their transfer_type needs, and name no unknown id.

    The other rules are reported as skipped.
    """
    between_trips = (rules["transfer_type"] >= IN_SEAT).to_numpy()
    kept = np.ones(len(rules), bool)
    for noun, is_needed in (("stop", ~between_trips), ("route", False), ("trip", between_trips)):
        lacking = np.zeros(len(rules), bool)
        for side in SIDES:
            is_named = ~sheet.blank(f"{side}_{noun}_id")
            lacking |= (rules[f"{side}_{noun}"].to_numpy() == NONE) & (is_needed | is_named)
        sheet.note(lacking & kept, f"rule whose {noun} is unknown or missing", "skipped", *_id_columns(noun))
        kept &= ~lacking
    return kept


def calls_there(rules: pd.DataFrame, side: str, place: np.ndarray, calls: pd.DataFrame) -> np.ndarray:
    """Whether each transfer rule's trip on one `side` calls at the rule's stop on that side.

    For `from` the trip must arrive there, and for `to` it must leave from there. Stops are compared by `place`, which
    maps each stop to its station or to itself.
    """
    trip = calls["trip"].to_numpy()
    stop = calls["stop"].to_numpy()
    # A trip does not arrive at its first call, or leave from its last.
    trip_step = np.diff(trip, prepend=NONE) if side == "from" else np.diff(trip, append=NONE)
    counts = trip_step == 0
    place_of_rule = np.append(place, NONE)[rules[f"{side}_stop"]]
    return np.isin(pair(rules[f"{side}_trip"].to_numpy(), place_of_rule), pair(trip[counts], place[stop[counts]]))


def _report_misplaced_seats(sheet: Sheet, rules: pd.DataFrame, stops: pd.DataFrame, calls: pd.DataFrame) -> None:
    """Report the in-seat rules that name a stop at which their trip does not call."""
    kind = "type 4 rule at a stop where its trip does not call, taken at"
    for side, terminus in (("from", "end"), ("to", "start")):
        stop = rules[f"{side}_stop"].to_numpy()
        names_a_stop = (rules["transfer_type"] == IN_SEAT).to_numpy() & (stop != NONE)
        if not names_a_stop.any():
            continue
        station = station_of(stops)
        at_station = calls_there(rules, side, station, calls)
        at_stop = calls_there(rules, side, np.arange(len(stops)), calls)
        at_other_platform = at_station & ~at_stop & (station[stop] != stop)
        shown = (f"{side}_stop_id", f"{side}_trip_id")
        sheet.note(names_a_stop & at_other_platform, f"{kind} the trip's own platform", "repaired", *shown)
        sheet.note(names_a_stop & ~at_station, f"{kind} the trip's {terminus}", "repaired", *shown)


def _note_odd_times(sheet: Sheet, rules: pd.DataFrame, stops: pd.DataFrame) -> None:
    """Note the transfer rules with odd times: timed transfers that give one, and walks of zero or unknown seconds."""
    shown = ("from_stop_id", "to_stop_id", "min_transfer_time")
    transfer_type = rules["transfer_type"].to_numpy()
    seconds = rules["seconds"].to_numpy()
    start = rules["from_stop"].to_numpy()
    end = rules["to_stop"].to_numpy()
    sheet.note((transfer_type == TIMED) & (seconds > 0), "time of a type 1 rule, which needs none", "noted", *shown)
    station = np.append(station_of(stops), NONE)
    is_walk = (transfer_type < NO_TRANSFER) & (transfer_type != TIMED) & (station[start] != station[end])
    sheet.note(is_walk & (seconds == 0), "walk between stations in 0 s, taken as given", "noted", *shown)
    lacks_position = np.append(stops["lat"].isna(), False)
    unmeasured = is_walk & (seconds == NONE) & (lacks_position[start] | lacks_position[end])
    sheet.note(unmeasured, "walk with no time and no position, so of unknown length", "noted", *shown)
