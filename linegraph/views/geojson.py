"""Answers as GeoJSON. A feature whose place is unknown has no geometry."""

from collections.abc import Sequence
from typing import Any

from linegraph.views import words
from linegraph.views.words import Answer, Answers

GeoJson = dict[str, Any]


def of_answers(answers: Answers) -> GeoJson:
    """Journeys or paths as GeoJSON: a line for each leg, and a point for each place where a leg starts or ends."""
    features = []
    for search, answer in answers.items():
        if not answer:
            continue
        legs = answer["legs"]
        found_by = {"search": search} if search else {}
        for number, leg in enumerate(legs):
            properties = {name: value for name, value in leg.items() if name not in ("calls", "line")}
            features.append(_line(leg["line"], found_by | {"leg": number} | properties))
        ends = {call["station"]: call for leg in legs for call in (leg["calls"][0], leg["calls"][-1])}
        for call in words.banned_turns(legs):
            ends[call["station"]] = call | {"banned_turn": True}
        features += [_point(found_by | call) for call in ends.values()]
    return {"type": "FeatureCollection", "features": features}


def of_places(places: Sequence[Answer]) -> GeoJson:
    """The rows of a table of places as GeoJSON, with a point for each."""
    return {"type": "FeatureCollection", "features": [_point(place) for place in places]}


def _point(place: Answer) -> GeoJson:
    if place["lat"] is None:
        return _feature(None, place)
    return _feature({"type": "Point", "coordinates": [place["lon"], place["lat"]]}, place)


def _line(positions: list[list[float]], properties: dict[str, Any]) -> GeoJson:
    if len(positions) < 2:
        return _feature(None, properties)
    return _feature({"type": "LineString", "coordinates": [[lon, lat] for lat, lon in positions]}, properties)


def _feature(geometry: GeoJson | None, properties: dict[str, Any]) -> GeoJson:
    properties = {name: value for name, value in properties.items() if name not in ("lat", "lon")}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
