"""The rules by which a rider walks and transfers."""

from typing import Any, NamedTuple

from linegraph.model.errors import LinegraphError, warn
from linegraph.model.values import number_in

FASTEST_WALK = 2.9
"""The metres a second above which a `walk_speed` is suspected of being in km/h."""
MAX_WALK = 1800
"""The seconds of the longest walk, unless a question gives another limit."""


class Walking(NamedTuple):
    """How a rider walks. A network is built for one such set of rules, and a question may give another."""

    speed: float  # Metres a second.
    min_transfer: int  # The least seconds between two vehicles, where the feed gives no time.
    max_walk: int | None = None  # The seconds of the longest walk between two stations. None is no limit.
    step_free: bool = False


def walk_speed_in(value: Any, error: type[LinegraphError]) -> float:
    """Check a `walk_speed` option, and return it in metres a second. Warns if the value looks like km/h."""
    speed = number_in(value, "walk_speed, in metres a second,", error, 0.1, 10)
    if speed > FASTEST_WALK:
        warn(f"walk_speed is in metres a second, and {speed:g} is a run. For {speed:g} km/h, give {speed / 3.6:.2f}.")
    return speed
