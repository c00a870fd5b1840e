"""transfers.txt."""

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
    stop_of = locations.stop_of
    ids = [f"{side}_{thing}_id" for thing in ("stop", "route", "trip") for side in SIDES]
    sheet = feed.optional("transfers", "", f"{' '.join(ids)} transfer_type min_transfer_time")
    for thing, known in (("stop", stop_of.index), ("route", routes["route_id"]), ("trip", trips["trip_id"])):
        sheet = with_ids(sheet, known, *(f"{side}_{thing}_id" for side in SIDES))
    unknown = np.isnan(whole_numbers(sheet, "transfer_type", 0, REBOARD)) & ~sheet.blank("transfer_type")
    sheet = sheet.skip(unknown, "rule of an unknown transfer_type", "transfer_type")
    rules = table(
        RULES,
        **{f"{side}_stop": stops_in(sheet, f"{side}_stop_id", stop_of) for side in SIDES},
        **{f"{side}_route": sheet.positions(f"{side}_route_id", routes["route_id"]) for side in SIDES},
        **{f"{side}_trip": sheet.positions(f"{side}_trip_id", trips["trip_id"]) for side in SIDES},
        transfer_type=coded(sheet, "transfer_type", REBOARD, 0),
        seconds=coded(sheet, "min_transfer_time", limits.TRIP_DAYS * DAY, NONE),
    )
    between_trips = (rules["transfer_type"] >= IN_SEAT).to_numpy()
    kept = np.ones(len(rules), bool)
    for thing, needed in (("stop", ~between_trips), ("route", False), ("trip", between_trips)):
        columns = [f"{side}_{thing}_id" for side in SIDES]
        lost = np.any([(rules[name[:-3]] == NONE) & (needed | ~sheet.blank(name)) for name in columns], axis=0)
        sheet.note(lost & kept, f"rule whose {thing} is unknown or missing", "skipped", *columns)
        kept &= ~lost
    untimed = kept & ((rules["transfer_type"] == MINIMUM_TIME) & (rules["seconds"] == NONE)).to_numpy()
    sheet.note(untimed, "type 2 rule with no time, given the default", "repaired", "from_stop_id", "to_stop_id")
    for side in SIDES:
        rules.loc[rules[f"{side}_trip"] != NONE, f"{side}_route"] = NONE
    sheet, rules = sheet.where(kept), rules[kept].reset_index(drop=True)
    _note_times(sheet, rules, locations.stops)
    _report_seats(sheet, rules, locations.stops, calls)
    return rules


def calls_there(rules: pd.DataFrame, side: str, place: np.ndarray, calls: pd.DataFrame) -> np.ndarray:
    """Whether each rule's `from` trip arrives at the `place` of the rule's stop, or its `to` trip leaves from there."""
    trip, stop = calls["trip"].to_numpy(), calls["stop"].to_numpy()
    inner = (np.diff(trip, prepend=NONE) if side == "from" else np.diff(trip, append=NONE)) == 0
    wanted = np.append(place, NONE)[rules[f"{side}_stop"]]
    return np.isin(pair(rules[f"{side}_trip"].to_numpy(), wanted), pair(trip[inner], place[stop[inner]]))


def _report_seats(sheet: Sheet, rules: pd.DataFrame, stops: pd.DataFrame, calls: pd.DataFrame) -> None:
    kind = "type 4 rule at a stop where its trip does not call, taken at"
    for side, end in zip(SIDES, ("end", "start"), strict=True):
        stop, columns = rules[f"{side}_stop"].to_numpy(), (f"{side}_stop_id", f"{side}_trip_id")
        named = (rules["transfer_type"] == IN_SEAT).to_numpy() & (stop != NONE)
        if named.any():
            at_station = calls_there(rules, side, station_of(stops), calls)
            elsewhere = ~calls_there(rules, side, np.arange(len(stops)), calls) & (station_of(stops)[stop] != stop)
            sheet.note(named & at_station & elsewhere, f"{kind} the trip's own platform", "repaired", *columns)
            sheet.note(named & ~at_station, f"{kind} the trip's {end}", "repaired", *columns)


def _note_times(sheet: Sheet, rules: pd.DataFrame, stops: pd.DataFrame) -> None:
    columns = ("from_stop_id", "to_stop_id", "min_transfer_time")
    kind, seconds, here, there = (rules[c].to_numpy() for c in ("transfer_type", "seconds", "from_stop", "to_stop"))
    sheet.note((kind == TIMED) & (seconds > 0), "time of a type 1 rule, which needs none", "noted", *columns)
    station, unplaced = np.append(station_of(stops), NONE), np.append(stops["lat"].isna(), False)
    walks = (kind < NO_TRANSFER) & (kind != TIMED) & (station[here] != station[there])
    sheet.note(walks & (seconds == 0), "walk between stations in 0 s, taken as given", "noted", *columns)
    unmeasured = walks & (seconds == NONE) & (unplaced[here] | unplaced[there])
    sheet.note(unmeasured, "walk with no time and no position, so of unknown length", "noted", *columns)
