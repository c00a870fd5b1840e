"""Maps that colour areas: isochrones, and accessibility."""

import math
from collections.abc import Iterable, Sequence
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
    """Each origin is a dot that is about as wide as they lie apart, so that a grid of them fills the map."""
    from scipy.spatial import KDTree

    amounts = np.array([place[column] for place in places if place[column] is not None], float)
    spread = zip(
        np.percentile(amounts, [0, 50, 100]) if len(amounts) else (), ("least", "median", "most"), strict=False
    )
    totals = [(f"{len(amounts):,}", "origins"), *((words.amount(round(each, 2)), name) for each, name in spread)]
    placed = [place for place in places if place["lat"] is not None and place[column] is not None]
    if not placed:
        return Surface(column, "", [], totals)
    positions, values = canvas.positions_of(placed), np.array([place[column] for place in placed], float)
    stretch = np.array([1, max(0.05, math.cos(math.radians(positions[:, 0].mean())))])
    flat = positions * stretch
    apart = np.median(KDTree(flat).query(flat, [2])[0]) if len(flat) > 1 else 0.0
    extent = np.ptp(flat, axis=0).max() + 0.02
    radius = np.clip(0.66 * apart, extent / 400, extent / 30)
    angles = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False) + np.pi / CORNERS
    dots = (positions[:, None] + radius * np.column_stack([np.sin(angles), np.cos(angles)]) / stretch)[:, :, ::-1]

    bounds = _bounds(values.min(), values.max())
    kind, colours = np.searchsorted(bounds[1:-1], values, "right"), _colours("YlOrRd", len(bounds) - 1, 0.05, 1.0)
    areas = [_area(dots[kind == each], colour, "nonzero") for each, colour in enumerate(colours) if each in kind]
    key = [
        (colour, f"{words.amount(low)} to {words.amount(high)}")
        for colour, low, high in zip(colours, bounds, bounds[1:], strict=False)
    ]
    named = [place | {"name": f"{place['origin']}: {words.amount(place[column])}"} for place in placed]
    tips = canvas.trace(named, "markers", marker={"size": 8, "color": "rgba(0, 0, 0, 0)"})
    return Surface(column, canvas.drawn([tips], positions, backdrop, areas, rim=0.04), key, totals)


def _bounds(low: float, high: float) -> list[float]:
    """Round numbers, equally far apart, from at most `low` to at least `high`."""
    least = (high - low) / CLASSES or 1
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
