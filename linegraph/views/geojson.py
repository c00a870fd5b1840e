"""Answers as GeoJSON. A feature whose place is unknown has no geometry."""

from collections.abc import Sequence
from typing import Any

from linegraph.views import words
from linegraph.views.words import Answer, Answers


def of_answers(answers: Answers) -> dict[str, Any]:
    features = []
    for search, answer in answers.items():
        legs, found_by = answer["legs"] if answer else [], {"search": search} if search else {}
        for number, leg in enumerate(legs):
            described = {name: value for name, value in leg.items() if name not in ("calls", "line")}
            features.append(_feature(leg["line"], "LineString", found_by | {"leg": number} | described))
        ends = {call["station"]: call for leg in legs for call in (leg["calls"][0], leg["calls"][-1])}
        ends |= {call["station"]: call | {"banned_turn": True} for call in words.banned_turns(legs)}
        features += [_feature(_at(call), "Point", found_by | call) for call in ends.values()]
    return {"type": "FeatureCollection", "features": features}


def of_places(places: Sequence[Answer]) -> dict[str, Any]:
    return {"type": "FeatureCollection", "features": [_feature(_at(place), "Point", place) for place in places]}


def _at(place: Answer) -> list[list[float]]:
    return [] if place["lat"] is None else [[place["lat"], place["lon"]]]


def _feature(positions: list[list[float]], kind: str, properties: dict[str, Any]) -> dict[str, Any]:
    points = [[lon, lat] for lat, lon in positions]
    geometry = None
    if len(points) >= (1 if kind == "Point" else 2):
        geometry = {"type": kind, "coordinates": points[0] if kind == "Point" else points}
    properties = {name: value for name, value in properties.items() if name not in ("lat", "lon")}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
