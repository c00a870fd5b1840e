"""The zones of stations that are airport codes, and whether a table's times are local to them."""

from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.earth import EARTH_RADIUS
from linegraph.model.text import fitting
from linegraph.model.timetable import DAY
from linegraph.readers.tables.calls import ARRIVAL, DEPARTURE, Calls
from linegraph.readers.tables.durations import SLACK, off_by
from linegraph.readers.tables.offsets import Gains, fixed_zone, gains_of, offset_on, period_of

GROUND_SECONDS, METRES_A_SECOND, WEST_WIND = 40 * 60, 220, 20
"""A flight takes about this long on the ground, and covers the great circle at about this speed, in this wind."""
BELIEVABLE = 0.25
"""Flights are on average within this share of that estimate."""

_FLIGHTS, _TRAINS = "flight|flt|airport|airline|iata|icao|航班|机场", "train|rail|zug|车次"


class Verdict(NamedTuple):
    times: Literal["local", "one clock", "unclear"]
    reason: str = ""


def airports_among(ids: pd.Series, insist: bool = False) -> pd.DataFrame | None:
    """`tz`, `lat` and `lon` for each id, with a blank zone for one that is no airport. None unless most are."""
    if not insist and ids.pipe(fitting, "[A-Z][A-Z0-9]{2,3}").mean() <= 0.5:
        return None
    codes = ids.str.upper().tolist()
    found = pd.DataFrame([_listed(len(code)).get(code, {}) for code in codes], columns=["tz", "lat", "lon"])
    known = found["tz"].notna()
    if not known.any() or not (insist or known.mean() > 0.5):
        return None
    return found.assign(tz=found["tz"].fillna("")).astype({"lat": float, "lon": float})


@cache
def _listed(letters: int) -> dict[str, Any]:
    """By IATA's codes, those of cities too, or by ICAO's."""
    import airportsdata

    if letters != 3:
        return airportsdata.load("ICAO") if letters == 4 else {}
    cities = {code: next(iter(city["airports"].values())) for code, city in airportsdata.load_iata_macs().items()}
    return cities | airportsdata.load("IATA")


def _speaks_of(calls: Calls, words: str) -> bool:
    return bool(calls.rows.sheet.cells.columns.str.contains(words, case=False).any())


def weigh_evidence(calls: Calls, airports: pd.DataFrame) -> Verdict:
    """Only hops between different clocks tell anything. Durations that fit one clock may be a naive subtraction."""
    gains = gains_of(calls, airports["tz"].to_numpy())
    crossing = (gains.least != 0) | (gains.most != 0)
    if not crossing.any():
        return Verdict("one clock")
    by_clock, duration = _by_the_clocks(calls), calls.duration[calls.leaving + 1]
    timed = crossing & np.isfinite(by_clock)
    if not timed.any():
        return Verdict("unclear" if _speaks_of(calls, _FLIGHTS) or _like_flights(calls, airports) else "one clock")
    told = timed & np.isfinite(duration) & (calls.rows.shape == "hops")
    fit_local, fit_clock = (fits[told].mean() if told.any() else 0 for fits in duration_fits(calls, gains))
    if fit_local > 0.6 and fit_local > fit_clock + 0.3:
        return Verdict("local", f"they fit {calls.rows.name('duration')}")

    expected = _expected_seconds(calls, airports)
    misfit = np.minimum(*(_misfit(by_clock - gain, expected) for gain in gains))
    local, one_clock = misfit[timed].mean(), _misfit(by_clock, expected)[timed].mean()
    overall = np.nanmean(misfit)
    # Railways have three-letter codes too, and a few hops between those may fit by chance.
    flown = _speaks_of(calls, _FLIGHTS) or (overall < BELIEVABLE and not _speaks_of(calls, _TRAINS))
    if flown and local < BELIEVABLE and one_clock > max(2 * local, local + 0.1):
        return Verdict("local", "they fit the distances")
    if (one_clock < BELIEVABLE and local > 1.5 * one_clock) or (fit_clock > 0.6 and one_clock <= local):
        return Verdict("one clock", "they fit the distances between the airports better than local times")
    flights = min(overall, np.nanmean(_misfit(by_clock, expected))) < 2 * BELIEVABLE and not _speaks_of(calls, _TRAINS)
    return Verdict("unclear" if flights or _speaks_of(calls, _FLIGHTS) else "one clock")


def duration_fits(calls: Calls, gains: Gains) -> tuple[np.ndarray, np.ndarray]:
    """For each hop, whether its duration is what local times make it, and whether it is what one clock does."""
    excess = _by_the_clocks(calls) - calls.duration[calls.leaving + 1]
    return np.minimum(*(off_by(excess - gain) for gain in gains)) < SLACK, off_by(excess) < SLACK


def shortest_flights(calls: Calls, gains: Gains) -> np.ndarray:
    """For each hop half way round the world, a time that it cannot beat, and else 0.

    Sydney 16:00 to London 06:00 takes 25 hours, though the clocks would allow one.
    """
    far = np.abs(gains.least) >= 5 * 3600
    if not far.any() or (airports := airports_among(calls.stops["stop_id"])) is None:
        return np.zeros(len(far))
    expected = _expected_seconds(calls, airports)
    confirmed = gains_of(calls, airports["tz"].to_numpy()).least == gains.least
    return np.where(far & confirmed & (expected > DAY / 2), expected // 2, 0)


def with_unlisted(calls: Calls, zones: np.ndarray) -> np.ndarray:
    """Gives a zone to each station that has none: by the durations if they are true ones, else its neighbours'."""
    zones, rows = zones.copy(), calls.rows
    start, end = calls.stop[calls.leaving], calls.stop[calls.leaving + 1]
    gain = (_by_the_clocks(calls) - calls.duration[calls.leaving + 1] + DAY / 2) % DAY - DAY / 2
    local, one_clock = (
        fits[(zones[start] != "") & (zones[end] != "")].sum() for fits in duration_fits(calls, gains_of(calls, zones))
    )
    gain[(gain % 900 != 0) | (local <= one_clock) | (rows.shape != "hops")] = np.nan
    day = period_of(calls)[0][calls.leaving]
    links = pd.DataFrame(
        {"stop": [*end, *start], "other": [*start, *end], "gain": [*gain, *-gain], "day": [*day, *day]}
    )
    usual = pd.Series(zones[calls.stop]).loc[lambda each: each != ""].value_counts().index.tolist()
    measured, guessed = np.zeros((2, len(zones)), bool)
    for stop, own in links[(zones[links["stop"]] == "")].groupby("stop"):
        own = own.assign(zone=zones[own["other"]]).query("zone != ''")
        nearby = own["zone"].value_counts().index.tolist() + usual
        own = own.dropna()
        offsets = pd.Series(
            [(offset_on(each.zone, each.day) + each.gain + 11 * 3600) % DAY - 11 * 3600 for each in own.itertuples()]
        )
        measured[stop], guessed[stop] = len(own) > 0, not len(own)
        zones[stop] = _fitting_zone(nearby, offsets, own["day"].tolist()) if len(own) else nearby[0]
    advice = "Give it with --timezones CODE=Area/City"
    for stops, kind in ((measured, "from the durations"), (guessed, f"from its neighbours. {advice}")):
        examples = (f"{calls.stops['stop_id'].iloc[stop]} in {zones[stop]}" for stop in np.flatnonzero(stops))
        action: Literal["noted", "doubted"] = "noted" if stops is measured else "doubted"
        rows.sheet.report.add(
            rows.sheet.file, f"station that is no known airport, with a zone {kind}", action, stops.sum(), examples
        )
    return zones


def _fitting_zone(zones: list[str], offsets: pd.Series, days: list[int]) -> str:
    def fits(zone: str) -> int:
        return sum(offset_on(zone, day) == offset for day, offset in zip(days, offsets, strict=True))

    return max([*dict.fromkeys(zones), fixed_zone(offsets.mode()[0])], key=fits)


def _by_the_clocks(calls: Calls) -> np.ndarray:
    return calls.clock[calls.leaving + 1, ARRIVAL] - calls.clock[calls.leaving, DEPARTURE]


def _expected_seconds(calls: Calls, airports: pd.DataFrame) -> np.ndarray:
    lat, lon = (np.radians(airports[name].to_numpy())[calls.stop] for name in ("lat", "lon"))
    start, end = calls.leaving, calls.leaving + 1
    north = np.sin((lat[end] - lat[start]) / 2)
    east = np.sqrt(np.cos(lat[start]) * np.cos(lat[end])) * np.sin(
        ((lon[end] - lon[start] + np.pi) % (2 * np.pi) - np.pi) / 2
    )
    chord = np.clip(np.hypot(north, east), 1e-9, 1)
    return GROUND_SECONDS + 2 * EARTH_RADIUS * np.arcsin(chord) / (METRES_A_SECOND + WEST_WIND * east / chord)


def _misfit(seconds: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """About the share by which each is off, and at most 1, so that a few odd rows do not decide."""
    return np.minimum(np.abs(np.log(np.maximum(seconds % DAY, 1) / expected)), 1)


def _like_flights(calls: Calls, airports: pd.DataFrame) -> bool:
    misfit = _misfit(calls.duration[calls.leaving + 1], _expected_seconds(calls, airports))
    return bool((misfit < 2 * BELIEVABLE).mean() > 0.5)


def look_like_flights(calls: Calls, airports: pd.DataFrame) -> bool:
    """Railways have three-letter codes too, and many of those are some airport's."""
    return _speaks_of(calls, _FLIGHTS) or weigh_evidence(calls, airports).times == "local"
