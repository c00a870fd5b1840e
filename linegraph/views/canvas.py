"""What every map has, drawn by Plotly. It fetches no tiles: the network's own streets or lines are the background."""

import math
from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.arrays import members
from linegraph.model.earth import METRES_PER_DEGREE
from linegraph.model.lines import PER_DEGREE, Streets
from linegraph.views import words
from linegraph.views.words import Answer

INK = "#1c2430"
MOST_LINES = 20_000
MOST_STREET_POINTS = 150_000

Trace = dict[str, Any]
"""Something for Plotly to draw: a trace, a shape or an annotation."""


class Backdrop(NamedTuple):
    """What a map shows behind an answer: the network's streets or, failing those, straight lines between its stops."""

    positions: np.ndarray  # The latitude and longitude of each stop.
    origin: np.ndarray  # The stop at which each line starts.
    destination: np.ndarray  # The stop at which each line ends.
    streets: Streets | None = None
    ids: list[str] | None = None  # The id of each node, but only for a graph that lies in a plane and not on the earth.

    @classmethod
    def of_plane(cls, plane: np.ndarray, origin: np.ndarray, destination: np.ndarray, ids: list[str]) -> "Backdrop":
        """The backdrop of a graph whose nodes lie in a plane, which is drawn as if it were a degree wide."""
        low = np.nanmin(plane, axis=0)
        high = np.nanmax(plane, axis=0)
        width = (high - low).max() or 1
        return cls((plane - (low + high) / 2) / width, origin, destination, None, ids)


def is_plane(backdrop: Backdrop | None) -> bool:
    """Whether a map is of a graph that lies in a plane, and not on the earth."""
    return bool(backdrop and backdrop.ids)


def located(places: Sequence[Answer], id_column: str, backdrop: Backdrop | None) -> Sequence[Answer]:
    """Give `places` the `lat` and `lon` at which they are drawn, if the graph lies in a plane and not on the earth.

    For any other map, the places are returned unchanged.
    """
    if not (backdrop and backdrop.ids):
        return places
    position_of = {
        node: {"lat": lat, "lon": lon}
        for node, (lat, lon) in zip(backdrop.ids, backdrop.positions.tolist(), strict=True)
        if not math.isnan(lat)
    }
    return [place | position_of.get(place[id_column], {}) for place in places]


def with_positions(places: Sequence[Answer]) -> list[Answer]:
    """The places whose latitude and longitude are known."""
    return [place for place in places if place["lat"] is not None]


def positions_of(places: Sequence[Answer]) -> np.ndarray:
    """A row of latitude and longitude for each of some places."""
    return np.array([(place["lat"], place["lon"]) for place in places], float).reshape(-1, 2)


def longitude_scale(latitude: float) -> float:
    """The length of a degree of longitude as a fraction of a degree of latitude. It stays above 0 at the poles."""
    return max(0.05, math.cos(math.radians(latitude)))


def script() -> str:
    """The whole of Plotly's JavaScript, for a page that must read offline."""
    from plotly.offline import get_plotlyjs

    return get_plotlyjs()


def markers(places: Sequence[Answer], mode: str = "markers", **style: Any) -> Trace:
    """A trace with a marker at each of some places, which shows the place's name under the pointer."""
    return {
        "type": "scatter",
        "mode": mode,
        "x": [place["lon"] for place in places],
        "y": [place["lat"] for place in places],
        "text": [escape(place["name"], quote=False) for place in places],  # Plotly reads some HTML in its labels.
        "hoverinfo": "text",
        **style,
    }


def line(positions: np.ndarray, **style: Any) -> Trace:
    """A trace with a line through some positions. A row of NaN parts one line from the next."""
    y, x = positions.round(6).T.tolist()
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": style, "hoverinfo": "skip"}


def stars(origins: Sequence[Answer]) -> Trace:
    """A trace with a star at each origin whose position is known."""
    star = {"size": 18, "symbol": "star", "color": "#c2410c", "line": {"color": "white", "width": 1}}
    return markers([origin for origin in origins if math.isfinite(origin["lat"])], marker=star)


def draw(
    traces: list[Trace],
    positions: np.ndarray,
    backdrop: Backdrop | None,
    areas: Sequence[Trace] = (),
    margin: float = 0.15,
) -> str:
    """Draw a map around some positions, as HTML. `areas` lie under the backdrop's lines, and `traces` over them.

    `margin` is the room around the positions, as a share of their extent.
    """
    from plotly.io import to_html

    room = margin * (np.ptp(positions, axis=0).max() + 0.02)
    box = np.array([positions.min(axis=0) - room, positions.max(axis=0) + room])
    if backdrop:
        style = {"color": "rgba(60, 70, 85, 0.28)", "width": 0.6} if areas else {"color": "#cfd5dd", "width": 1}
        traces = [line(_background(backdrop, box), **style), *traces]
    figure = {"data": traces, "layout": _layout(box, backdrop, areas)}
    config = {"responsive": True, "displaylogo": False, "modeBarButtons": [["zoomIn2d", "zoomOut2d", "resetScale2d"]]}
    return to_html(figure, config, include_plotlyjs=False, full_html=False, validate=False)


def _layout(box: np.ndarray, backdrop: Backdrop | None, areas: Sequence[Trace]) -> dict[str, Any]:
    """Plotly's layout for a map of a box: its axes, coloured areas, scale bar and the credit for its streets."""
    (south, west), (north, east) = box
    stretch = 1 / longitude_scale((south + north) / 2)
    shapes = list(areas)
    notes = []
    if not is_plane(backdrop):
        bar, label = _scale_bar(west, east, METRES_PER_DEGREE / stretch)
        shapes.append(bar)
        notes.append(label)
    if backdrop and backdrop.streets:
        credit = "Streets © OpenStreetMap contributors"
        notes.append(_note(credit, x=1, xref="paper", xanchor="right", y=1, yanchor="top"))
    return {
        "xaxis": {"visible": False, "range": [west, east]},
        "yaxis": {"visible": False, "range": [south, north], "scaleanchor": "x", "scaleratio": stretch},
        "shapes": shapes,
        "annotations": notes,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
        "font": {"family": "system-ui, sans-serif", "color": INK},
        "plot_bgcolor": "#f6f8fa",
        "showlegend": False,
        "dragmode": "pan",
    }


def _scale_bar(west: float, east: float, metres_per_degree: float) -> tuple[Trace, Trace]:
    """A map's scale bar, and its label. The bar's length is in degrees, so it stays true when the map is zoomed."""
    longest = (east - west) * metres_per_degree / 4
    power = 10 ** math.floor(math.log10(longest))
    metres = max(digit * power for digit in (1, 2, 5) if digit * power <= longest)
    start = west + (east - west) * 0.03
    ends = {"x0": start, "x1": start + metres / metres_per_degree, "y0": 0.025, "y1": 0.025, "yref": "paper"}
    bar = {"type": "line", "name": "scale bar", "line": {"color": INK, "width": 3}, **ends}
    return bar, _note(words.distance(metres), x=start, xanchor="left", y=0.032, yanchor="bottom")


def _note(text: str, **placement: Any) -> Trace:
    """An annotation in small print, whose `y` is a share of the map's height."""
    style = {"showarrow": False, "font": {"size": 11}, "bgcolor": "rgba(246, 248, 250, 0.8)"}
    return {"text": text, "yref": "paper", **style, **placement}


def _background(backdrop: Backdrop, box: np.ndarray) -> np.ndarray:
    """The positions of the grey lines behind a map: its streets if they can be shown, or else the network's lines."""
    streets = _street_lines(backdrop.streets, box) if backdrop.streets else None
    return _network_lines(backdrop, box) if streets is None else streets


def _network_lines(backdrop: Backdrop, box: np.ndarray) -> np.ndarray:
    """The positions of straight lines between stops, for a map's background, with a row of NaN after each line.

    At most MOST_LINES are kept: first the longest lines in `box`, and then the nearest lines outside it.
    """
    pairs = np.unique(np.sort(np.column_stack([backdrop.origin, backdrop.destination])), axis=0)
    lines = backdrop.positions[pairs[pairs[:, 0] != pairs[:, 1]]]
    off_centre = _off_centre(lines, box).min(axis=1)
    length = np.abs(lines[:, 0] - lines[:, 1]).sum(axis=1)
    order = np.argsort(np.where(off_centre < 1, -length, off_centre))
    lines = lines[order[:MOST_LINES]].round(5)
    gaps = np.full((len(lines), 1, 2), np.nan)
    return np.concatenate([lines, gaps], axis=1).reshape(-1, 2)


def _street_lines(streets: Streets, box: np.ndarray) -> np.ndarray | None:
    """The positions of the streets nearest the middle of `box`, with a row of NaN after each street.

    Returns None if the box holds no streets, or too many to draw.
    """
    starts = streets.points[streets.first_point[:-1]] / PER_DEGREE
    sizes = np.diff(streets.first_point)
    off_centre = _off_centre(starts, box)
    order = np.argsort(off_centre)
    shown = order[(sizes[order].cumsum() <= MOST_STREET_POINTS) & (off_centre[order] < 3)]
    streets_in_box = ((starts > box[0]) & (starts < box[1])).all(axis=1).sum()
    if streets_in_box == 0 or streets_in_box > len(shown):
        return None
    _, points = members(streets.first_point, shown)
    positions = streets.points[points] / PER_DEGREE
    return np.insert(positions.round(5), sizes[shown].cumsum(), np.nan, axis=0)


def _off_centre(positions: np.ndarray, box: np.ndarray) -> np.ndarray:
    """How far each position lies from the middle of `box`, where 1 is the edge of the smallest enclosing square."""
    half_side = np.diff(box, axis=0).max() / 2
    return (np.abs(positions - box.mean(axis=0)) / half_side).max(axis=-1)
