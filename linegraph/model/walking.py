"""The rules by which a rider walks and transfers."""

from typing import NamedTuple

MAX_WALK = 1800
"""The seconds of the longest walk, unless a question gives another limit."""


class Walking(NamedTuple):
    """How a rider walks. A network is built for one such set of rules, and a question may give another."""

    speed: float  # Metres a second.
    min_transfer: int  # The least seconds between two vehicles, where the feed gives no time.
    max_walk: int | None = None  # The seconds of the longest walk between two stations. None is no limit.
    step_free: bool = False
