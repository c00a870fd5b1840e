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
        **dict(zip(_STREETS, (80, 45, 60, 40, 50, 35, 40, 30, 30, 25, 25), strict=True)),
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
"""Kilometres an hour, by `highway`."""
MODES = {"car": ("motorcar", "motor_vehicle", "vehicle"), "bike": ("bicycle", "vehicle"), "foot": ("foot",)}
"""The words for each in keys and in lists, the most exact first."""
PUSHING = 4.5

_OPEN = {"yes", "designated", "official", "permissive", "public", "destination", "customers", "dismount", "discouraged"}
_SHUT = {
    "no", "private", "use_sidepath", "military", "permit", "agricultural", "forestry", "delivery", "emergency", "psv",
    "bus", "taxi", "residents", "restricted",
}  # fmt: skip
_NOT_THERE = {"construction", "proposed", "planned", "abandoned", "razed", "no"}
_GATES = {
    "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control", "cattle_grid", "entrance",
    "height_restrictor", "sally_port", "kerb", "arch", "no",
}  # fmt: skip
_STOP_A_BIKE = {
    "wall",
    "fence",
    "retaining_wall",
    "hedge",
    "stile",
    "turnstile",
    "full-height_turnstile",
    "kissing_gate",
}
_ZONES = {"urban": 50, "rural": 90, "nsl_single": 96.56, "nsl_dual": 112.65, "living_street": 10, "walk": 7}
_UNITS = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}
_SIDES = ("forward", "backward")


class Road(NamedTuple):
    speeds: tuple[float, float]  # Along its nodes and against them. Zero where it may not be travelled.
    remarks: tuple[str, ...] = ()


class Profile:
    def __init__(self, name: str, speeds: Mapping[str, float]) -> None:
        self.name, self.speeds, self.modes = name, speeds, MODES[name]
        self.way_keys = (*foot.WAY_KEYS, "route") if name == "foot" else ("highway", "route")
        self.node_keys = ("barrier", "highway", "crossing", "access", *self.modes)
        self._conditions = {f"{key}:conditional" for key in (*self.modes, "access", "oneway")}

    def road(self, tags: Tags) -> Road:
        highway = tags.get("highway", "")
        if tags.get("route") == "ferry" and not highway:
            return Road((0, 0), ("ferry, which has no timetable here, left out",))
        if self.name == "foot":
            kind = foot.way_kind(tags)
            usual = kind is not None and not kind & foot.CLOSED
        elif not highway or highway in _NOT_THERE or tags.get("area") == "yes":
            return Road((0, 0))
        else:
            usual = highway in self.speeds and highway != OTHER and not self._closed_by_kind(tags)
        remarks: list[str] = []
        ways = zip(_SIDES, self._directions(tags, remarks), strict=True)
        forward, backward = (
            self._speed(tags, side, remarks) if leads and self._allowed(tags, usual, side) else 0
            for side, leads in ways
        )
        if forward or backward:
            if not self._conditions.isdisjoint(tags):
                remarks.append("way whose access or direction depends on a condition, taken by its plain tags")
            if self.name == "car" and self._access(tags) in ("destination", "customers"):
                remarks.append("way for those who have business there, taken as open to all")
        return Road((forward, backward), tuple(dict.fromkeys(remarks)))

    def blocks(self, tags: Tags) -> bool:
        """Whether a node stops it."""
        if self.name == "foot":
            return "barrier" in tags and foot.node_kind(tags) == foot.CLOSED
        barrier = tags.get("barrier", "no")
        passes = barrier in _GATES if self.name == "car" else barrier not in _STOP_A_BIKE
        if "barrier" not in tags and (self.name == "bike" or "highway" in tags):
            return False  # On a crossing, such tags are about the way across.
        return not self._allowed(tags, passes and tags.get("locked") != "yes")

    def _closed_by_kind(self, tags: Tags) -> bool:
        return tags.get("service") == "emergency_access" or (self.name == "bike" and tags.get("motorroad") == "yes")

    def _allowed(self, tags: Tags, usually: bool, side: str = "") -> bool:
        """The most exact tag decides. A general `access` can close a way, and does not open a footpath to cars."""
        if self.name == "foot":
            return usually and tags.get(f"foot:{side}") != "no"
        for mode in (*self.modes, "access"):
            values = {each.strip() for each in (tags.get(f"{mode}:{side}") or tags.get(mode, "")).split(";")}
            if values & _OPEN:
                return usually or mode not in ("access", "vehicle")
            if values & _SHUT:
                return False
        return usually

    def _access(self, tags: Tags) -> str:
        return next((tags[mode] for mode in (*self.modes, "access") if mode in tags), "")

    def _directions(self, tags: Tags, remarks: list[str]) -> tuple[bool, bool]:
        said = next((tags[key] for key in (f"oneway:{mode}" for mode in self.modes) if key in tags), None)
        if self.name == "foot":
            said = said or {"forward": "yes", "backward": "-1"}.get(tags.get("conveying", ""))
        elif said is None:
            implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
            said = "no" if self.name == "bike" and _has_contraflow(tags) else tags.get("oneway", "yes" * implied)
        if said == "reversible":
            remarks.append("way whose direction changes with the hour, left out")
        return said not in ("-1", "reverse", "reversible"), said not in ("yes", "true", "1", "reversible")

    def _speed(self, tags: Tags, side: str, remarks: list[str]) -> float:
        usual = self.speeds.get(tags.get("highway", ""), self.speeds[OTHER])
        if self.name == "bike" and tags.get("bicycle") == "dismount":
            return min(usual, PUSHING)
        text = tags.get(f"maxspeed:{side}") or tags.get("maxspeed")
        if not (text and usual) or self.name == "foot":
            return usual
        if not (limit := _limit(text)):
            remarks += ["maxspeed that is no number, taken from the table of speeds"] * (self.name == "car")
            return usual
        return limit if self.name == "car" else min(usual, limit)


def has_signals(tags: Tags) -> tuple[bool, bool]:
    """For those who pass a node along its way, and against it."""
    signals = tags.get("highway") == "traffic_signals" or tags.get("crossing") == "traffic_signals"
    side = tags.get("traffic_signals:direction") or tags.get("direction")
    return signals and side != "backward", signals and side != "forward"


def _has_contraflow(tags: Tags) -> bool:
    against = "yes" if tags.get("oneway") == "-1" else "-1"
    lanes = ((key, value) for key, value in tags.items() if key.startswith("cycleway"))
    return any(
        value.startswith("opposite") or (key.endswith(":oneway") and value in ("no", against)) for key, value in lanes
    )


def _limit(text: str) -> float:
    """In km/h, or zero. Of several, the lowest holds."""
    limits = []
    for each in re.split("[;|]", text.lower()):
        found = re.fullmatch(r" *(?:\w\w:zone:?)?([0-9]{1,3}(?:\.[0-9]+)?) *([a-z/]*) *", each)
        limits.append(float(found[1]) * _UNITS.get(found[2], 0) if found else _ZONES.get(each.rpartition(":")[2], 0))
    return min(filter(None, limits), default=0)
