"""Judges by how long flights take whether a table's times are local to its airports, or all on one clock."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.earth import EARTH_RADIUS, metres_between
from linegraph.model.timetable import DAY
from linegraph.readers.tables.airports import airports_among
from linegraph.readers.tables.calls import Calls
from linegraph.readers.tables.offsets import Gains, duration_fits, gains_of

GROUND_SECONDS = 40 * 60
"""About how long a flight takes besides cruising."""
AIR_SPEED = 220
"""About how many metres of the great circle a flight covers each second, in still air."""
WEST_WIND = 20
"""The metres a second that the wind adds to a flight due east."""
BELIEVABLE = 0.25
"""Real flights are on average within this share of the time that those figures give."""

_FLIGHT_WORDS = "flight|flt|airport|airline|iata|icao|航班|机场"
_TRAIN_WORDS = "train|rail|zug|车次"


class Verdict(NamedTuple):
    """Whether a table's times are local to its airports, all in one zone or unclear, with any reason for the user."""

    times: Literal["local", "one clock", "unclear"]
    reason: str = ""


def weigh_evidence(calls: Calls, airports: pd.DataFrame) -> Verdict:
    """Decide whether a table's times are local to its airports, by its durations and then by the distances.

    Only hops between different time zones are evidence. Durations that fit a single zone prove little, since the
    table's author may just have subtracted local times.
    """
    gains = gains_of(calls, airports["tz"].to_numpy())
    crosses_zones = (gains.least != 0) | (gains.most != 0)
    if not crosses_zones.any():
        return Verdict("one clock")
    telling = crosses_zones & np.isfinite(calls.hop_seconds_by_clock())
    if not telling.any():
        may_be_flights = _header_mentions(calls, _FLIGHT_WORDS) or _durations_like_flights(calls, airports)
        return Verdict("unclear" if may_be_flights else "one clock")

    local_share, one_clock_share = _shares_fitting_durations(calls, gains, telling)
    if local_share > 0.6 and local_share > one_clock_share + 0.3:
        return Verdict("local", f"they fit {calls.rows.name('duration')}")
    return _weigh_distances(calls, airports, gains, telling, durations_fit_one_clock=one_clock_share > 0.6)


def look_like_flights(calls: Calls, airports: pd.DataFrame) -> bool:
    """Whether a table whose stations have airports' codes is really one of flights.

    Railways have three-letter codes too, and many of those are some airport's.
    """
    return _header_mentions(calls, _FLIGHT_WORDS) or weigh_evidence(calls, airports).times == "local"


def shortest_flights(calls: Calls, gains: Gains) -> np.ndarray:
    """For each hop, a lower bound on its seconds if it is a flight half way round the world, and otherwise 0.

    Sydney 16:00 to London 06:00 takes 25 hours, though the times and zones alone would also allow one hour.
    """
    far = np.abs(gains.least) >= 5 * 3600
    airports = airports_among(calls.stops["stop_id"]) if far.any() else None
    if airports is None:
        return np.zeros(len(far))
    expected = _expected_seconds(calls, airports)
    airports_agree = gains_of(calls, airports["tz"].to_numpy()).least == gains.least
    return np.where(far & airports_agree & (expected > DAY / 2), expected // 2, 0)


def _shares_fitting_durations(calls: Calls, gains: Gains, hops: np.ndarray) -> tuple[float, float]:
    """The shares of hops whose duration fits their times when read as local times, and when read in a single zone.

    Only the hops in the mask `hops` that have a duration count.
    """
    with_duration = hops & np.isfinite(calls.duration[calls.hop_end])
    if calls.rows.shape != "hops" or not with_duration.any():
        return 0, 0
    fits_local, fits_one_clock = duration_fits(calls, gains)
    return fits_local[with_duration].mean(), fits_one_clock[with_duration].mean()


def _weigh_distances(
    calls: Calls, airports: pd.DataFrame, gains: Gains, telling: np.ndarray, durations_fit_one_clock: bool
) -> Verdict:
    """Decide whether a table's times are local or in one zone, by which gives more realistic flight times.

    Flight times are estimated from the distances. `telling` marks the hops that cross zones and have both times.
    """
    by_clock = calls.hop_seconds_by_clock()
    expected = _expected_seconds(calls, airports)
    local_misfits = np.minimum(_misfit(by_clock - gains.least, expected), _misfit(by_clock - gains.most, expected))
    one_clock_misfits = _misfit(by_clock, expected)
    local = local_misfits[telling].mean()
    one_clock = one_clock_misfits[telling].mean()
    local_overall = np.nanmean(local_misfits)
    says_flights = _header_mentions(calls, _FLIGHT_WORDS)
    says_trains = _header_mentions(calls, _TRAIN_WORDS)

    # Railways have three-letter codes too, and a few hops between those may fit by chance.
    flown = says_flights or (local_overall < BELIEVABLE and not says_trains)
    if flown and local < BELIEVABLE and one_clock > max(2 * local, local + 0.1):
        return Verdict("local", "they fit the distances")
    if (one_clock < BELIEVABLE and local > 1.5 * one_clock) or (durations_fit_one_clock and one_clock <= local):
        return Verdict("one clock", "they fit the distances between the airports better than local times")
    roughly_flights = min(local_overall, np.nanmean(one_clock_misfits)) < 2 * BELIEVABLE
    may_be_flights = says_flights or (roughly_flights and not says_trains)
    return Verdict("unclear" if may_be_flights else "one clock")


def _header_mentions(calls: Calls, pattern: str) -> bool:
    """Whether the name of any column of the table contains a pattern, in any case."""
    return bool(calls.rows.sheet.cells.columns.str.contains(pattern, case=False).any())


def _durations_like_flights(calls: Calls, airports: pd.DataFrame) -> bool:
    """Whether most durations are roughly what a flight between their airports would take."""
    misfit = _misfit(calls.duration[calls.hop_end], _expected_seconds(calls, airports))
    return bool((misfit < 2 * BELIEVABLE).mean() > 0.5)


def _expected_seconds(calls: Calls, airports: pd.DataFrame) -> np.ndarray:
    """About how long each hop would take as a flight, or NaN where an end is no airport."""
    positions = airports[["lat", "lon"]].to_numpy()
    start = positions[calls.stop[calls.hop_start]]
    end = positions[calls.stop[calls.hop_end]]
    metres = metres_between(start, end)
    return GROUND_SECONDS + metres / (AIR_SPEED + WEST_WIND * _eastward_share(start, end, metres))


def _eastward_share(start: np.ndarray, end: np.ndarray, metres: np.ndarray) -> np.ndarray:
    """How far each flight from `start` to `end`, `metres` apart, heads east: from 1 for due east to -1 for due west."""
    start_lat, start_lon = np.radians(start).T
    end_lat, end_lon = np.radians(end).T
    angle_east = (end_lon - start_lon + np.pi) % (2 * np.pi) - np.pi
    half_chord_east = np.sqrt(np.cos(start_lat) * np.cos(end_lat)) * np.sin(angle_east / 2)
    half_chord = np.sin(metres / (2 * EARTH_RADIUS))
    return half_chord_east / np.maximum(half_chord, 1e-9)


def _misfit(seconds: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The approximate relative error of each duration in `seconds`, modulo a day, against its `expected` duration.

    It is capped at 1, so that a few odd rows cannot dominate an average.
    """
    ratio = np.maximum(seconds % DAY, 1) / expected
    return np.minimum(np.abs(np.log(ratio)), 1)
