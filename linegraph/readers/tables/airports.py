"""Finds the zones and positions of stations whose ids are airport codes."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.text import fitting
from linegraph.model.timetable import DAY
from linegraph.readers.tables.calls import Calls
from linegraph.readers.tables.durations import within_half_a_day
from linegraph.readers.tables.offsets import duration_fits, fixed_zone, gains_of, offset_on, period_of

_WESTMOST_OFFSET = -11 * 3600
"""An offset that is known only up to whole days is taken to lie within a day from this."""


def airports_among(ids: pd.Series, insist: bool = False) -> pd.DataFrame | None:
    """Look station ids up as airport codes, and return `tz`, `lat` and `lon` for each.

    An id that is no airport has a blank zone. Returns None unless most ids are airports. With `insist`, one airport is
    enough.
    """
    if not insist and fitting(ids, "[A-Z][A-Z0-9]{2,3}").mean() <= 0.5:
        return None
    records = [_airports_by_code(len(code)).get(code, {}) for code in ids.str.upper().tolist()]
    airports = pd.DataFrame(records, columns=["tz", "lat", "lon"])
    known = airports["tz"].notna()
    enough_known = known.any() if insist else known.mean() > 0.5
    if not enough_known:
        return None
    return airports.assign(tz=airports["tz"].fillna("")).astype({"lat": float, "lon": float})


@cache
def _airports_by_code(letters: int) -> dict[str, Any]:
    """Map airport codes of one length to their airports: IATA codes for 3, city codes included, or ICAO codes for 4."""
    import airportsdata

    if letters == 3:
        cities = {code: next(iter(city["airports"].values())) for code, city in airportsdata.load_iata_macs().items()}
        return cities | airportsdata.load("IATA")
    if letters == 4:
        return airportsdata.load("ICAO")
    return {}


def airport_zones(calls: Calls, airports: pd.DataFrame) -> np.ndarray:
    """Each stop's time zone, taken from its row in `airports`.

    A stop that is no known airport gets the zone that its hops' durations imply, if those are real elapsed times.
    Otherwise it gets the commonest zone among its neighbours.
    """
    zones = airports["tz"].to_numpy().copy()
    links = _links_with_gains(calls, zones)
    usual_zones = _commonest_first(pd.Series(zones[calls.stop]))
    measured = []
    guessed = []
    for stop, stop_links in links[zones[links["stop"]] == ""].groupby("stop"):
        stop_links = stop_links.assign(zone=zones[stop_links["neighbour"]]).query("zone != ''")
        candidates = _commonest_first(stop_links["zone"]) + usual_zones
        links_with_gain = stop_links.dropna()
        if len(links_with_gain):
            zones[stop] = _zone_fitting_gains(candidates, links_with_gain)
            measured.append(stop)
        else:
            zones[stop] = candidates[0]
            guessed.append(stop)

    def examples(stops: list[int]) -> Iterator[str]:
        return (f"{calls.stops['stop_id'].iloc[stop]} in {zones[stop]}" for stop in stops)

    sheet = calls.rows.sheet
    kind = "station that is no known airport, with a zone"
    advice = "Give it with --timezones CODE=Area/City"
    sheet.report.add(sheet.file, f"{kind} from the durations", "noted", len(measured), examples(measured))
    sheet.report.add(sheet.file, f"{kind} from its neighbours. {advice}", "doubted", len(guessed), examples(guessed))
    return zones


def _links_with_gains(calls: Calls, zones: np.ndarray) -> pd.DataFrame:
    """A row for each end of each hop: its `stop`, the `neighbour` at the other end, a `day`, and the `gain`.

    The gain is the seconds by which the stop's clock is ahead of the neighbour's, as the hop's duration implies. It is
    NaN if the duration does not tell.
    """
    start = calls.stop[calls.hop_start]
    end = calls.stop[calls.hop_end]
    fits_local, fits_one_clock = duration_fits(calls, gains_of(calls, zones))
    both_known = (zones[start] != "") & (zones[end] != "")
    true_durations = calls.rows.shape == "hops" and fits_local[both_known].sum() > fits_one_clock[both_known].sum()
    gain = within_half_a_day(calls.hop_seconds_by_clock() - calls.duration[calls.hop_end])
    gain = np.where(true_durations & (gain % 900 == 0), gain, np.nan)
    day = period_of(calls).since[calls.hop_start]
    return pd.DataFrame(
        {"stop": [*end, *start], "neighbour": [*start, *end], "gain": [*gain, *-gain], "day": [*day, *day]}
    )


def _commonest_first(zones: pd.Series) -> list[str]:
    """The distinct zones that are not blank, from the commonest to the rarest."""
    return zones[zones != ""].value_counts().index.tolist()


def _zone_fitting_gains(candidates: list[str], links: pd.DataFrame) -> str:
    """The time zone for one stop that best explains how far its clock is ahead of its neighbours' clocks.

    Each row of `links` has a neighbour's `zone`, a `day`, and the `gain` in seconds over that neighbour. The result is
    one of `candidates`, or a fixed UTC offset if that fits more rows.
    """
    days = links["day"].tolist()
    offsets = pd.Series([offset_on(link.zone, link.day) + link.gain for link in links.itertuples()])
    offsets = (offsets - _WESTMOST_OFFSET) % DAY + _WESTMOST_OFFSET

    def links_explained(zone: str) -> int:
        """How many of the stop's links imply the UTC offset that `zone` has on their day."""
        return sum(offset_on(zone, day) == offset for day, offset in zip(days, offsets, strict=True))

    return max([*dict.fromkeys(candidates), fixed_zone(offsets.mode()[0])], key=links_explained)
