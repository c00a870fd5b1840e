"""A dated timetable as flat arrays, from which a search derives each switch when it needs it.

A *convoy* is some runs of one pattern of which none overtakes another, on one day or from one day to the next. So the
first that can be caught is the best. A convoy has a lane for each hop of its pattern. docs/architecture.md has a
picture.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

RUN_BITS = 18
"""A convoy has fewer than 2**RUN_BITS runs, so that one int32 can name a run and its day."""
MOST_DAYS = 2 ** (31 - RUN_BITS) - 1
"""The most service days that such an int32 tells apart."""
LANDMARKS = 8
"""How many far-flung stops the lower bounds between stops are measured from."""
CLOCK_CHANGE = 7200
"""The most by which one service day may start earlier or later in the day than another."""


@dataclass(frozen=True, eq=False)
class Patterns:
    """A timetable's convoys, lanes, runs and transfers, as the search in rounds reads them.

    The running times are not here, as they are far larger. They lie in one array, which is read in *pieces*.
    """

    # Convoys.
    first_lane: np.ndarray  # By convoy, and lastly the number of lanes.
    first_run: np.ndarray  # By convoy, and lastly the number of runs.
    last_arrival: np.ndarray  # When its last run ends, from the start of the service day, as are all times here.
    pattern: np.ndarray  # The first trip that has its pattern.
    piece: np.ndarray  # The piece that holds its running times.
    # Pieces.
    first_time: np.ndarray  # Where its times start, and lastly the number of times.
    longest: np.ndarray  # Its largest time.
    # Lanes, as in a `Guide`.
    origin: np.ndarray
    destination: np.ndarray
    flags: np.ndarray
    route: np.ndarray
    headsign: np.ndarray
    headsigns: np.ndarray
    gate_out: np.ndarray  # The gate by which its hops leave.
    gate_in: np.ndarray  # The gate by which its hops arrive.
    usual_departure: np.ndarray  # The running times of its convoy's middle run, as a guess at those of the others.
    usual_arrival: np.ndarray
    # Runs, convoy by convoy and in order.
    run_start: np.ndarray
    run_times: np.ndarray  # Where its running times are: each hop's departure and arrival, in seconds after its start.
    run_headway: np.ndarray  # The least by which it follows the run ahead: for the first, the day before's last.
    run_period: np.ndarray
    run_trip: np.ndarray
    # A period is a service, between two days. Only trips on local clocks need several, as their times move.
    period_service: np.ndarray
    period_first: np.ndarray
    period_last: np.ndarray
    # The stop of each gate, and the transfers from an arriving gate to a leaving one, as in `Links`.
    arriving_stop: np.ndarray
    leaving_stop: np.ndarray
    change_source: np.ndarray
    change_target: np.ndarray
    change_need: np.ndarray
    change_preferred: np.ndarray
    change_walk: np.ndarray
    # The walks that may start or end a journey.
    walk_origin: np.ndarray
    walk_destination: np.ndarray
    walk_seconds: np.ndarray
    # A rider stays aboard from a run at the end of a lane to one at the start of a lane, so many service days later,
    # if the wait is at least zero and below a limit. The gap is that wait, less the time between the days' starts.
    stay_source_lane: np.ndarray
    stay_source_run: np.ndarray
    stay_target_lane: np.ndarray
    stay_target_run: np.ndarray
    stay_days: np.ndarray
    stay_gap: np.ndarray
    stay_limit: np.ndarray
    landmarks: np.ndarray  # By stop and landmark, the least seconds between the two, in either direction.


@dataclass(frozen=True, eq=False)
class Outline:
    """A summary of when a dated timetable runs, which can be read without its trips: its calendar and time bounds."""

    services: pd.DataFrame
    exceptions: pd.DataFrame
    used: np.ndarray  # By service, whether a trip has it.
    hops: np.ndarray  # By service, how many hops it has on one of its days.
    earliest: int  # With `latest`, bounds on when any hop leaves, from the start of its service day.
    latest: int
    local_clocks: bool  # Some trip's times do not count from the start of the timetable's own service day.


class Days(NamedTuple):
    """A range of consecutive service days, with the instant at which each starts and which runs are made on each."""

    first: int  # The first day, as an ordinal.
    start: np.ndarray  # By day, in Unix seconds.
    running: np.ndarray  # By period and day, whether the period's runs are made.


class Packed(NamedTuple):
    """What is stored for the search in rounds: a timetable's outline, patterns and running times.

    `patterns` is None if any trip goes by local clocks, because the patterns then depend on the days searched.
    """

    outline: Outline
    patterns: Patterns | None
    times: np.ndarray
