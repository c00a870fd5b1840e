"""What OpenStreetMap's tags mean to a car, a bike and someone on foot. docs/roads.md has the rules as tables."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from linegraph.readers.osm import foot

Tags = Mapping[str, str]

OTHER = "other"
"""The entry of a table of speeds for a road that its tags open, and that the table does not list."""
_STREETS = (
    "trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link", "tertiary", "tertiary_link",
    "unclassified", "residential", "road",
)  # fmt: skip
SPEEDS: dict[str, dict[str, float]] = {
    "car": {
        "motorway": 100,
        "motorway_link": 50,
        "trunk": 80,
        "trunk_link": 45,
        "primary": 60,
        "primary_link": 40,
        "secondary": 50,
        "secondary_link": 35,
        "tertiary": 40,
        "tertiary_link": 30,
        "unclassified": 30,
        "residential": 25,
        "road": 25,
        "service": 15,
        "living_street": 10,
        OTHER: 10,
    },
    "bike": {
        **dict.fromkeys((*_STREETS, "cycleway", "service"), 15),
        **dict.fromkeys(("living_street", "track", "path", OTHER), 12),
    },
    "foot": {OTHER: 4.5},
}
"""Each profile's kilometres an hour, by `highway`."""
MODES = {"car": ("motorcar", "motor_vehicle", "vehicle"), "bike": ("bicycle", "vehicle"), "foot": ("foot",)}
"""OpenStreetMap's words for each profile, in keys and in lists, the most exact first."""
PUSHING = 4.5
"""The kilometres an hour of a bike that is pushed."""

_OPEN = {"yes", "designated", "official", "permissive", "public", "destination", "customers", "dismount", "discouraged"}
_SHUT = {
    "no", "private", "use_sidepath", "military", "permit", "agricultural", "forestry", "delivery", "emergency", "psv",
    "bus", "taxi", "residents", "restricted",
}  # fmt: skip
_GATES = {
    "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control", "cattle_grid", "entrance",
    "height_restrictor", "sally_port", "kerb", "arch", "no",
}  # fmt: skip
_STOP_A_BIKE = {*foot.WALLS, "stile", "turnstile", "full-height_turnstile", "kissing_gate"}
_ZONES = {"urban": 50, "rural": 90, "nsl_single": 96.56, "nsl_dual": 112.65, "living_street": 10, "walk": 7}
_UNITS = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}


class Road(NamedTuple):
    """The speed in each direction at which one profile can travel a way, and the remarks to report about the way."""

    speeds: tuple[float, float]  # In km/h, along its nodes and against them. Zero where it may not be travelled.
    remarks: tuple[str, ...] = ()


class Profile:
    """The rules by which a car, a bike or someone on foot reads the tags of ways and nodes."""

    def __init__(self, name: str, speeds: Mapping[str, float]) -> None:
        self.name = name
        self.speeds = speeds
        self.modes = MODES[name]
        self.way_keys = (*foot.WAY_KEYS, "route") if name == "foot" else ("highway", "route")
        self.node_keys = ("barrier", "highway", "crossing", "access", *self.modes)
        self._conditional_keys = {f"{key}:conditional" for key in (*self.modes, "access", "oneway")}

    def road(self, tags: Tags) -> Road:
        """Work out from a way's tags the profile's speed in each direction, and any remarks for the report."""
        highway = tags.get("highway", "")
        if tags.get("route") == "ferry" and not highway:
            return Road((0, 0), ("ferry, which has no timetable here, left out",))
        if self.name != "foot" and (not highway or highway in foot.NOT_THERE or tags.get("area") == "yes"):
            return Road((0, 0))
        oneway = self._oneway(tags)
        if oneway == "reversible":
            return Road((0, 0), ("way whose direction changes with the hour, left out",))
        usually_open = self._is_usually_open(tags)
        speeds = {}
        if oneway not in ("-1", "reverse") and self._allowed(tags, usually_open, "forward"):
            speeds["forward"] = self._speed(tags, "forward")
        if oneway not in ("yes", "true", "1") and self._allowed(tags, usually_open, "backward"):
            speeds["backward"] = self._speed(tags, "backward")
        open_sides = [side for side, speed in speeds.items() if speed]
        return Road((speeds.get("forward", 0), speeds.get("backward", 0)), self._remarks(tags, open_sides))

    def blocks(self, tags: Tags) -> bool:
        """Whether a node with these tags stops the traveller."""
        if self.name == "foot":
            return "barrier" in tags and foot.node_kind(tags) == foot.CLOSED
        if "barrier" not in tags and (self.name == "bike" or "highway" in tags):
            return False  # On a crossing, such tags are about the way across.
        barrier = tags.get("barrier", "no")
        passes = barrier in _GATES if self.name == "car" else barrier not in _STOP_A_BIKE
        return not self._allowed(tags, usually=passes and tags.get("locked") != "yes")

    def _is_usually_open(self, tags: Tags) -> bool:
        """Whether the profile may use a way of this kind, where no tag for its own mode says otherwise."""
        if self.name == "foot":
            kind = foot.way_kind(tags)
            return kind is not None and not kind & foot.CLOSED
        if tags.get("service") == "emergency_access" or (self.name == "bike" and tags.get("motorroad") == "yes"):
            return False
        return tags["highway"] in self.speeds and tags["highway"] != OTHER

    def _allowed(self, tags: Tags, usually: bool, side: str = "") -> bool:
        """Whether the access tags of a way or node let the traveller pass in the direction `side`.

        `usually` is the answer if no tag says otherwise. The most specific tag decides. A general `access` can close a
        way, but cannot open a footpath to cars.
        """
        if self.name == "foot":
            return usually and tags.get(f"foot:{side}") != "no"
        for mode in (*self.modes, "access"):
            text = tags.get(f"{mode}:{side}") or tags.get(mode, "")
            values = {value.strip() for value in text.split(";")}
            if values & _OPEN:
                return usually or mode not in ("access", "vehicle")
            if values & _SHUT:
                return False
        return usually

    def _oneway(self, tags: Tags) -> str | None:
        """The value of `oneway` that holds for this profile on a way, whether it is tagged or implied."""
        for_mode = _first_value(tags, [f"oneway:{mode}" for mode in self.modes])
        if self.name == "foot":
            return for_mode or {"forward": "yes", "backward": "-1"}.get(tags.get("conveying", ""))
        if for_mode is not None:
            return for_mode
        if self.name == "bike" and _has_contraflow(tags):
            return "no"
        is_implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
        return tags.get("oneway", "yes" if is_implied else "no")

    def _speed(self, tags: Tags, side: str) -> float:
        """The km/h on a way in one direction. A car goes at the limit, and a bike at most that fast."""
        usual = self.speeds.get(tags.get("highway", ""), self.speeds[OTHER])
        if self.name == "bike" and tags.get("bicycle") == "dismount":
            return min(usual, PUSHING)
        if self.name == "foot" or not usual:
            return usual
        limit = _speed_limit(_maxspeed(tags, side))
        if not limit:
            return usual
        return limit if self.name == "car" else min(usual, limit)

    def _remarks(self, tags: Tags, open_sides: list[str]) -> tuple[str, ...]:
        """The remarks for the report about tags of a way that are not fully heeded. A closed way has no remarks."""
        if not open_sides:
            return ()
        remarks = []
        maxspeeds = [_maxspeed(tags, side) for side in open_sides]
        if self.name == "car" and any(text and not _speed_limit(text) for text in maxspeeds):
            remarks.append("maxspeed that is no number, taken from the table of speeds")
        if not self._conditional_keys.isdisjoint(tags):
            remarks.append("way whose access or direction depends on a condition, taken by its plain tags")
        if self.name == "car" and _first_value(tags, [*self.modes, "access"]) in ("destination", "customers"):
            remarks.append("way for those who have business there, taken as open to all")
        return tuple(remarks)


def has_signals(tags: Tags) -> tuple[bool, bool]:
    """Whether a node has traffic signals, as a pair: for travel in its way's direction, and for travel against it."""
    signals = tags.get("highway") == "traffic_signals" or tags.get("crossing") == "traffic_signals"
    side = tags.get("traffic_signals:direction") or tags.get("direction")
    return signals and side != "backward", signals and side != "forward"


def _first_value(tags: Tags, keys: list[str]) -> str | None:
    """The value of the first of `keys` that is among the tags, or None."""
    return next((tags[key] for key in keys if key in tags), None)


def _has_contraflow(tags: Tags) -> bool:
    """Whether a street has a cycleway that runs against its one-way traffic."""
    against = "yes" if tags.get("oneway") == "-1" else "-1"
    return any(
        value.startswith("opposite") or (key.endswith(":oneway") and value in ("no", against))
        for key, value in tags.items()
        if key.startswith("cycleway")
    )


def _maxspeed(tags: Tags, side: str) -> str:
    """The text of a way's speed limit in one direction, or a blank."""
    return tags.get(f"maxspeed:{side}") or tags.get("maxspeed", "")


def _speed_limit(maxspeed: str) -> float:
    """The km/h that a value of `maxspeed` means, or zero if it cannot be read. Of several, the lowest holds."""
    limits = []
    for text in re.split("[;|]", maxspeed.lower()):
        if number := re.fullmatch(r" *(?:\w\w:zone:?)?([0-9]{1,3}(?:\.[0-9]+)?) *([a-z/]*) *", text):
            limits.append(float(number[1]) * _UNITS.get(number[2], 0))
        else:
            limits.append(_ZONES.get(text.rpartition(":")[2], 0))
    return min((limit for limit in limits if limit), default=0)
