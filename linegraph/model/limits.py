"""Sizes past which work is refused before it starts. Each lies well above a real national feed."""

from linegraph.model.errors import LimitError

UNZIPPED_BYTES = 16 * 2**30
ROWS = 200_000_000
CELLS = 2_000_000_000
FREQUENCY_CALLS = 200_000_000
WINDOW_DAYS = 400
HOPS = 200_000_000
SWITCHES = 1_000_000_000
FULL_SWITCHES = 30_000_000
STOP_PAIRS = 20_000_000
TRIP_DAYS = 60
RANGE_CELLS = 500_000_000
ADDED_RUNS = 1_000_000
REALTIME_BYTES = 2**27
OSM_BYTES = 2**30
OSM_NODES = 50_000_000
POINT_WALKS = 500_000_000

# How far a question looks beyond the window. Past the first five it stops with a warning.
HOPS_SEARCHED = 6_000_000
HOPS_PRICED = 4_000_000
PAIRS_PRICED = 40_000_000
HOPS_SCANNED = 100_000_000
DAYS_SEARCHED = 3660
REPEATING_DAYS = 100
"""Once a calendar only repeats its weeks, a journey is looked for over this many more days."""


def enforce(size: float, limit: int, what: str, advice: str = "") -> None:
    """Raise a LimitError if `size` is over `limit`. `what` is a phrase with `{}` where the size goes."""
    if size > limit:
        before, _, after = what.rpartition("{}")
        raise LimitError(f"{before}{int(size):,}{after}, past the limit of {limit:,}. {advice}".strip())
