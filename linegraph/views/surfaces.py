"""Maps that colour areas: isochrones, accessibility, and what a change does."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from linegraph.views import canvas, words
from linegraph.views.canvas import Backdrop, Trace
from linegraph.views.words import Answer

CLASSES = 10
CORNERS = 8


class Surface(NamedTuple):
    heading: str
    drawn: str  # Empty where there is nothing to draw.
    key: list[tuple[str, str]]  # Each colour, and what it stands for.
    totals: list[tuple[str, str]]


def of_isochrones(areas: Answer, origins: Sequence[Answer], backdrop: Backdrop | None) -> Surface:
    features = sorted(areas["features"], key=lambda feature: feature["properties"]["seconds"])
    rings = [[np.array(ring) for polygon in each["geometry"]["coordinates"] for ring in polygon] for each in features]
    colours = _colours("YlGnBu", len(features), 0.7, 0.15)
    key = [
        (colour, f"within {words.duration(each['properties']['seconds'])}")
        for colour, each in zip(colours, features, strict=True)
    ]
    if not rings[-1]:
        return Surface("", "", key, [])
    bands = [_area(each, colour, "evenodd") for each, colour in zip(rings, colours, strict=True) if each][::-1]
    drawn = canvas.drawn([canvas.stars(origins)], np.vstack(rings[-1])[:, ::-1], backdrop, bands, rim=0.04)
    return Surface("", drawn, key, [])


def of_amounts(places: Sequence[Answer], column: str, backdrop: Backdrop | None) -> Surface:
    amounts = [place[column] for place in places if place[column] is not None]
    spread = zip(np.percentile(amounts, [0, 50, 100]) if amounts else (), ("least", "median", "most"), strict=False)
    totals = [(f"{len(amounts):,}", "origins"), *((words.amount(round(each, 2)), name) for each, name in spread)]
    if not (placed := [place for place in places if place["lat"] is not None and place[column] is not None]):
        return Surface(column, "", [], totals)
    values = np.array([place[column] for place in placed], float)
    bounds = _bounds(values.min(), values.max())
    said = (f"{words.amount(low)} to {words.amount(high)}" for low, high in pairwise(bounds))
    key = list(zip(_colours("YlOrRd", len(bounds) - 1, 0.05, 1.0), said, strict=True))
    named = [place | {"name": f"{place['origin']}: {words.amount(place[column])}"} for place in placed]
    return Surface(column, _dots(named, np.searchsorted(bounds[1:-1], values, "right"), key, backdrop), key, totals)


def of_changes(places: list[Answer], unit: str, backdrop: Backdrop | None) -> Surface:
    """Gains are blue and losses red. Where destinations are gained or lost on balance, that is shown instead."""
    if not (placed := [place for place in places if place["lat"] is not None]):
        return Surface("", "", [], [])
    change = np.array([place["change"] or 0 for place in placed], float)
    most = np.abs(change).max()
    per_unit = 60 if unit == "seconds" and most > 240 else 1
    bounds = [each * per_unit for each in _bounds(0, most / per_unit, 4)]
    size, steps = np.searchsorted(bounds[1:-1], np.abs(change)) + 1, len(bounds) - 1
    spans = [
        f"{words.figure(low, unit)} to {words.figure(high, unit)}".replace("0 min to", "up to", low == 0)
        for low, high in pairwise(bounds)
    ]
    better, worse = ("more", "fewer") if unit == "amount" else ("less", "more")
    key = [
        ("#e2e5e9", "no change"),
        *zip(_colours("Blues", steps, 0.35, 0.85), (f"{span} {better}" for span in spans), strict=True),
        *zip(_colours("Reds", steps, 0.3, 0.75), (f"{span} {worse}" for span in spans), strict=True),
        ("#15803d", "reaches more places"),
        ("#1c2430", "reaches fewer places"),
    ]
    kind = np.where(change == 0, 0, size + steps * ((change < 0) == (unit == "amount")))
    balance = np.array([place.get("gained", 0) - place.get("lost", 0) for place in placed])
    kind = np.where(balance == 0, kind, 2 * steps + 1 + (balance < 0))
    named = [place | {"name": "{Origin}: {Change}".format_map(words.impact_row(place, unit))} for place in placed]
    return Surface("", _dots(named, kind, key, backdrop), [key[each] for each in np.unique(kind)], [])


def _dots(places: Sequence[Answer], kind: np.ndarray, key: list[tuple[str, str]], backdrop: Backdrop | None) -> str:
    """Each place is a dot that is about as wide as they lie apart, so that a grid of them fills the map."""
    from scipy.spatial import KDTree

    positions = canvas.positions_of(places)
    stretch = np.array([1, max(0.05, math.cos(math.radians(positions[:, 0].mean())))])
    flat = positions * stretch
    apart = np.median(KDTree(flat).query(flat, [2])[0]) if len(flat) > 1 else 0.0
    extent = np.ptp(flat, axis=0).max() + 0.02
    radius = np.clip(0.66 * apart, extent / 200, extent / 40)
    angles = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False) + np.pi / CORNERS
    dots = (positions[:, None] + radius * np.column_stack([np.sin(angles), np.cos(angles)]) / stretch)[:, :, ::-1]
    areas = [_area(dots[kind == each], key[each][0], "nonzero") for each in np.unique(kind)]
    tips = canvas.trace(places, "markers", marker={"size": 8, "color": "rgba(0, 0, 0, 0)"})
    return canvas.drawn([tips], positions, backdrop, areas, rim=0.04)


def _bounds(low: float, high: float, classes: int = CLASSES) -> list[float]:
    """Round numbers, equally far apart, from at most `low` to at least `high`."""
    least = (high - low) / classes or 1
    power = 10.0 ** math.floor(math.log10(least))
    step = min(each * power for each in (1, 2, 2.5, 5, 10) if each * power >= least)
    first = math.floor(low / step)
    return [number * step for number in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _colours(scale: str, count: int, first: float, last: float) -> list[str]:
    from plotly.colors import sample_colorscale

    return sample_colorscale(scale, np.linspace(first, last, count).tolist())


def _area(rings: Iterable[Any], colour: str, rule: str) -> Trace:
    """Each ring has rows of longitude and latitude."""
    path = "".join("M" + "L".join(f"{x:.6f},{y:.6f}" for x, y in ring.tolist()) + "Z" for ring in rings)
    return {"type": "path", "path": path, "fillcolor": colour, "fillrule": rule, "line": {"width": 0}, "layer": "below"}
