"""What OpenStreetMap's tags mean to someone on foot. docs/streets.md has the rules as a table."""

from linegraph.model.lines import MOTORWAY, STEPS
from linegraph.readers.osm.extract import Tags

WAY_KEYS = ("highway", "railway", "public_transport", "man_made")
NODE_KEYS = ("barrier",)

# Further bits of a kind, beside a street's flags.
CLOSED = 4
ONE_WAY = 8
CONDITIONAL = 16

_USUAL = {
    "footway", "pedestrian", "path", "steps", "corridor", "platform", "elevator", "crossing", "cycleway", "bridleway",
    "track", "living_street", "residential", "service", "unclassified", "road", "tertiary", "tertiary_link",
    "secondary", "secondary_link", "primary", "primary_link", "trunk", "trunk_link",
}  # fmt: skip
NOT_THERE = {"construction", "proposed", "planned", "abandoned", "razed", "no"}
_OPEN = {"yes", "designated", "official", "permissive", "public", "destination", "customers"}
_SHUT = {"no", "private", "use_sidepath", "military", "permit", "agricultural", "forestry", "delivery", "emergency"}
WALLS = {"wall", "fence", "retaining_wall", "hedge"}
_TURNSTILES = {"stile", "turnstile", "full-height_turnstile", "kissing_gate", "step"}


def way_kind(tags: Tags) -> int | None:
    """The flags, such as CLOSED or STEPS, that say how a way can be walked, or None if it is no road or path at all."""
    highway = tags.get("highway")
    if highway is None:
        if "platform" not in (tags.get("railway"), tags.get("public_transport")) and tags.get("man_made") != "pier":
            return None
        highway = "platform"
    if highway in NOT_THERE:
        return None
    fast = highway.startswith("motorway") or tags.get("motorroad") == "yes"
    if not _allowed(tags, usually=highway in _USUAL and not fast):
        return CLOSED
    kind = MOTORWAY if fast else 0
    if _stops_a_wheelchair(tags, usually=highway == "steps" and tags.get("ramp:wheelchair") != "yes"):
        kind |= STEPS
    if tags.get("oneway:foot") in ("yes", "-1") or tags.get("conveying") in ("forward", "backward"):
        kind |= ONE_WAY
    if "foot:conditional" in tags or "access:conditional" in tags:
        kind |= CONDITIONAL
    return kind


def node_kind(tags: Tags) -> int | None:
    """What a barrier does: CLOSED if it stops a walker, STEPS if only a wheelchair, and None if anyone can pass."""
    barrier = tags.get("barrier")
    if not _allowed(tags, usually=barrier not in WALLS and tags.get("locked") != "yes"):
        return CLOSED
    return STEPS if _stops_a_wheelchair(tags, usually=barrier in _TURNSTILES) else None


def _allowed(tags: Tags, usually: bool) -> bool:
    """Whether a walker may pass a way or node, given whether its kind `usually` allows that.

    The tag `foot` decides. The general tag `access` can close a way, but cannot open a motorway.
    """
    foot = tags.get("foot")
    return foot in _OPEN or (usually and foot not in _SHUT and tags.get("access") not in _SHUT)


def _stops_a_wheelchair(tags: Tags, usually: bool) -> bool:
    """Whether a way or node stops a wheelchair: as its tag `wheelchair` says, or else as its kind `usually` does."""
    wheelchair = tags.get("wheelchair")
    return wheelchair == "no" or (usually and wheelchair not in ("yes", "designated"))
