"""Maps that colour areas: isochrones, accessibility, and what a change does."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linegraph.views import canvas, words
from linegraph.views.canvas import Backdrop, Trace
from linegraph.views.words import Answer

CLASSES = 10
"""About how many colours a map of amounts has."""
CORNERS = 8
"""The corners of the polygon that is drawn for a dot."""
MARGIN = 0.04

Key = list[tuple[str, str]]
"""A map's key: each colour, with what it stands for."""


class Surface(NamedTuple):
    """A map of coloured areas, with all that a page shows beside it."""

    heading: str
    drawn: str  # The map as HTML. It is empty where there is nothing to draw.
    key: Key
    totals: list[tuple[str, str]]  # Figures to show above the map, each with what it is.


def of_isochrones(areas: Answer, origins: Sequence[Answer], backdrop: Backdrop | None) -> Surface:
    """Draw isochrones from their GeoJSON `areas`, with the areas of the shorter times on top."""
    features = sorted(areas["features"], key=lambda feature: feature["properties"]["seconds"])
    colours = _colours("YlGnBu", len(features), 0.7, 0.15)
    key = []
    bands = []
    for feature, colour in zip(features, colours, strict=True):
        key.append((colour, f"within {words.duration(feature['properties']['seconds'])}"))
        if rings := _rings(feature):
            bands.append(_area(rings, colour, "evenodd"))
    widest = _rings(features[-1])
    if not widest:
        return Surface("", "", key, [])
    positions = np.vstack(widest)[:, ::-1]  # GeoJSON has the longitude first.
    return Surface("", canvas.draw([canvas.stars(origins)], positions, backdrop, bands[::-1], MARGIN), key, [])


def _rings(feature: Answer) -> list[np.ndarray]:
    """All the outlines and holes of a GeoJSON MultiPolygon."""
    return [np.array(ring) for polygon in feature["geometry"]["coordinates"] for ring in polygon]


def of_amounts(places: Sequence[Answer], column: str, backdrop: Backdrop | None) -> Surface:
    """Draw origins coloured by how much of something, such as jobs, each can reach."""
    places = [place for place in places if place[column] is not None]
    totals = [(f"{len(places):,}", "origins")]
    if places:
        percentiles = np.percentile([place[column] for place in places], [0, 50, 100])
        for value, name in zip(percentiles, ("least", "median", "most"), strict=True):
            totals.append((words.amount(round(value, 2)), name))

    places = canvas.with_positions(places)
    if not places:
        return Surface(column, "", [], totals)
    values = np.array([place[column] for place in places], float)
    bounds = _bounds(values.min(), values.max())
    spans = [f"{words.amount(low)} to {words.amount(high)}" for low, high in pairwise(bounds)]
    key = list(zip(_colours("YlOrRd", len(spans), 0.05, 1.0), spans, strict=True))
    classes = np.searchsorted(bounds[1:-1], values, "right")
    named = [place | {"name": f"{place['origin']}: {words.amount(place[column])}"} for place in places]
    return Surface(column, _draw_dots(named, classes, key, backdrop), key, totals)


def of_impact(places: Sequence[Answer], unit: str, backdrop: Backdrop | None) -> Surface:
    """Draw origins coloured by what a change does to each: blue for a gain, and red for a loss.

    An origin that reaches more or fewer destinations than before gets a colour for that instead.
    """
    places = canvas.with_positions(places)
    if not places:
        return Surface("", "", [], [])
    changes = np.array([place["change"] or 0 for place in places], float)
    largest = np.abs(changes).max()
    round_to = 60 if unit == "seconds" and largest > 240 else 1
    bounds = [bound * round_to for bound in _bounds(0, largest / round_to, 4)]
    key = _impact_key(bounds, unit)

    # Each origin's class is its position in that key.
    size_class = np.searchsorted(bounds[1:-1], np.abs(changes))
    first_gain = 1
    first_loss = first_gain + len(bounds) - 1
    is_loss = changes < 0 if unit == "amount" else changes > 0
    classes = np.where(is_loss, first_loss, first_gain) + size_class
    classes[changes == 0] = 0
    net_gains = np.array([words.net_gain(place) for place in places])
    classes[net_gains > 0] = len(key) - 2
    classes[net_gains < 0] = len(key) - 1

    named = [place | {"name": "{Origin}: {Change}".format_map(words.impact_row(place, unit))} for place in places]
    used_key = [key[number] for number in np.unique(classes)]
    return Surface("", _draw_dots(named, classes, key, backdrop), used_key, [])


def _impact_key(bounds: list[float], unit: str) -> Key:
    """The key of a map of impact: no change, each size of gain, each size of loss, more places, and fewer places."""
    spans = []
    for low, high in pairwise(bounds):
        if low == 0 and unit == "seconds":
            spans.append(f"up to {words.figure(high, unit)}")
        else:
            spans.append(f"{words.figure(low, unit)} to {words.figure(high, unit)}")
    better, worse = ("more", "fewer") if unit == "amount" else ("less", "more")
    blues = _colours("Blues", len(spans), 0.35, 0.85)
    reds = _colours("Reds", len(spans), 0.3, 0.75)
    return [
        ("#e2e5e9", "no change"),
        *((blue, f"{span} {better}") for blue, span in zip(blues, spans, strict=True)),
        *((red, f"{span} {worse}") for red, span in zip(reds, spans, strict=True)),
        ("#15803d", "reaches more places"),
        ("#1c2430", "reaches fewer places"),
    ]


def _draw_dots(places: Sequence[Answer], classes: np.ndarray, key: Key, backdrop: Backdrop | None) -> str:
    """Draw a map on which each place is a dot in the colour of its class, which is a position in `key`."""
    positions = canvas.positions_of(places)
    outlines = _dot_outlines(positions)
    areas = []
    for number in np.unique(classes):
        colour, _ = key[number]
        areas.append(_area(outlines[classes == number], colour, "nonzero"))
    tooltips = canvas.markers(places, marker={"size": 8, "color": "rgba(0, 0, 0, 0)"})
    return canvas.draw([tooltips], positions, backdrop, areas, MARGIN)


def _dot_outlines(positions: np.ndarray) -> np.ndarray:
    """The outline of a dot around each position, as rows of longitude and latitude.

    The dots are about as wide as the usual gap between positions, so that a grid of dots fills the map.
    """
    from scipy.spatial import KDTree

    scale = np.array([1, canvas.longitude_scale(positions[:, 0].mean())])
    flat = positions * scale
    spacing = 0.0
    if len(flat) > 1:
        to_neighbour, _ = KDTree(flat).query(flat, [2])
        spacing = np.median(to_neighbour)
    extent = np.ptp(flat, axis=0).max() + 0.02
    radius = np.clip(0.66 * spacing, extent / 200, extent / 40)
    angles = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False) + np.pi / CORNERS
    corners = radius * np.column_stack([np.sin(angles), np.cos(angles)]) / scale
    return (positions[:, None] + corners)[:, :, ::-1]  # A ring has the longitude first.


def _bounds(low: float, high: float, classes: int = CLASSES) -> list[float]:
    """Evenly spaced round numbers that split the range from `low` to `high` into about `classes` classes.

    The first is at most `low`, and the last is at least `high`.
    """
    least_step = (high - low) / classes or 1
    power = 10.0 ** math.floor(math.log10(least_step))
    step = min(factor * power for factor in (1, 2, 2.5, 5, 10) if factor * power >= least_step)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    return [number * step for number in range(first, last + 1)]


def _colours(scale: str, count: int, first: float, last: float) -> list[str]:
    """`count` evenly spaced colours from a Plotly colour scale, between the fractions `first` and `last` of it."""
    from plotly.colors import sample_colorscale

    return sample_colorscale(scale, np.linspace(first, last, count).tolist())


def _area(rings: Iterable[np.ndarray], colour: str, fill_rule: str) -> Trace:
    """A Plotly shape that fills some rings with a colour. Each ring has rows of longitude and latitude."""
    path = "".join(_svg_path(ring) for ring in rings)
    return {
        "type": "path",
        "path": path,
        "fillcolor": colour,
        "fillrule": fill_rule,
        "line": {"width": 0},
        "layer": "below",
    }


def _svg_path(ring: np.ndarray) -> str:
    return "M" + "L".join(f"{x:.6f},{y:.6f}" for x, y in ring.tolist()) + "Z"
