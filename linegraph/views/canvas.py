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


class Backdrop(NamedTuple):
    positions: np.ndarray  # By stop: lat, lon.
    origin: np.ndarray
    destination: np.ndarray
    streets: Streets | None = None
    ids: list[str] | None = (
        None  # Of the nodes, where they lie in a plane. It is then drawn as if it were a degree wide.
    )

    @classmethod
    def of_plane(cls, plane: np.ndarray, origin: np.ndarray, destination: np.ndarray, ids: list[str]) -> "Backdrop":
        low, high = np.nanmin(plane, axis=0), np.nanmax(plane, axis=0)
        return cls((plane - (low + high) / 2) / ((high - low).max() or 1), origin, destination, None, ids)


def located(places: Sequence[Answer], key: str, backdrop: Backdrop | None) -> Sequence[Answer]:
    """Where nodes lie in a plane, each place gets the position at which it is drawn. `key` holds its node's id."""
    if not (backdrop and backdrop.ids):
        return places
    at = {
        node: each for node, each in zip(backdrop.ids, backdrop.positions.tolist(), strict=True) if each[0] == each[0]
    }
    return [place | dict(zip(("lat", "lon"), at.get(place[key], ()), strict=False)) for place in places]


def script() -> str:
    from plotly.offline import get_plotlyjs

    return get_plotlyjs()


def positions_of(places: Sequence[Answer]) -> np.ndarray:
    return np.array([(place["lat"], place["lon"]) for place in places], float).reshape(-1, 2)


def trace(places: Sequence[Answer], mode: str, **style: Any) -> Trace:
    # Plotly reads some HTML in its labels.
    names = [escape(place["name"], quote=False) for place in places]
    x, y = ([place[axis] for place in places] for axis in ("lon", "lat"))
    return {"type": "scatter", "mode": mode, "x": x, "y": y, "text": names, "hoverinfo": "text", **style}


def line(positions: np.ndarray, **style: Any) -> Trace:
    """A row of NaN parts one line from the next."""
    y, x = positions.round(6).T.tolist()
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": style, "hoverinfo": "skip"}


def stars(origins: Sequence[Answer]) -> Trace:
    star = {"size": 18, "symbol": "star", "color": "#c2410c", "line": {"color": "white", "width": 1}}
    return trace([each for each in origins if math.isfinite(each["lat"])], "markers", marker=star)


def drawn(
    traces: list[Trace],
    positions: np.ndarray,
    backdrop: Backdrop | None,
    areas: Sequence[Trace] = (),
    rim: float = 0.15,
) -> str:
    """A map around some positions. `areas` lie under the background's lines, and `traces` over them."""
    from plotly.io import to_html

    margin = rim * (np.ptp(positions, axis=0).max() + 0.02)
    (south, west), (north, east) = box = np.array([positions.min(axis=0) - margin, positions.max(axis=0) + margin])
    streets = _streets(backdrop.streets, box) if backdrop and backdrop.streets else None
    if backdrop:
        background = _lines(backdrop, box) if streets is None else streets
        colour = "rgba(60, 70, 85, 0.28)" if areas else "#cfd5dd"
        traces = [line(background, color=colour, width=0.6 if areas else 1), *traces]
    stretch = 1 / max(0.05, math.cos(math.radians((south + north) / 2)))
    bar, label = _scale_bar(west, east, METRES_PER_DEGREE / stretch)
    credit = _note("Streets © OpenStreetMap contributors", x=1, xref="paper", xanchor="right", y=1, yanchor="top")
    has_scale = not (backdrop and backdrop.ids)
    layout = {
        "xaxis": {"visible": False, "range": [west, east]},
        "yaxis": {"visible": False, "range": [south, north], "scaleanchor": "x", "scaleratio": stretch},
        "shapes": [*areas, *[bar] * has_scale],
        "annotations": [label] * has_scale + [credit] * bool(backdrop and backdrop.streets),
        "margin": dict.fromkeys("lrtb", 0),
        "font": {"family": "system-ui, sans-serif", "color": INK},
        "plot_bgcolor": "#f6f8fa",
        "showlegend": False,
        "dragmode": "pan",
    }
    config = {"responsive": True, "displaylogo": False, "modeBarButtons": [["zoomIn2d", "zoomOut2d", "resetScale2d"]]}
    return to_html({"data": traces, "layout": layout}, config, include_plotlyjs=False, full_html=False, validate=False)


def _scale_bar(west: float, east: float, per_degree: float) -> tuple[Trace, Trace]:
    """Its length is in degrees, so it stays true when the map is zoomed."""
    most = (east - west) * per_degree / 4
    power = 10 ** math.floor(math.log10(most))
    metres, start = max(each * power for each in (1, 2, 5) if each * power <= most), west + (east - west) * 0.03
    ends = {"x0": start, "x1": start + metres / per_degree, "y0": 0.025, "y1": 0.025, "yref": "paper"}
    bar = {"type": "line", "name": "scale bar", "line": {"color": INK, "width": 3}, **ends}
    return bar, _note(words.distance(metres), x=start, xanchor="left", y=0.032, yanchor="bottom")


def _note(text: str, **place: Any) -> Trace:
    plain = {"showarrow": False, "font": {"size": 11}, "bgcolor": "rgba(246, 248, 250, 0.8)"}
    return {"text": text, "yref": "paper", **plain, **place}


def _lines(backdrop: Backdrop, box: np.ndarray) -> np.ndarray:
    pairs = np.unique(np.sort(np.column_stack([backdrop.origin, backdrop.destination])), axis=0)
    lines = backdrop.positions[pairs[pairs[:, 0] != pairs[:, 1]]]
    # The longest of those in the frame come first, and then the nearest of the others.
    away = (np.abs(lines - box.mean(axis=0)) / (np.diff(box, axis=0).max() / 2)).max(axis=2).min(axis=1)
    length = np.abs(lines[:, 0] - lines[:, 1]).sum(axis=1)
    lines = lines[np.argsort(np.where(away < 1, -length, away))[:MOST_LINES]].round(5)
    return np.concatenate([lines, np.full((len(lines), 1, 2), np.nan)], axis=1).reshape(-1, 2)


def _streets(streets: Streets, box: np.ndarray) -> np.ndarray | None:
    """Those nearest to the middle of a box. None if they are too many to fill it, or none is in it."""
    starts, sizes = streets.points[streets.first_point[:-1]] / PER_DEGREE, np.diff(streets.first_point)
    away = (np.abs(starts - box.mean(axis=0)) / (np.diff(box, axis=0).max() / 2)).max(axis=1)
    order = np.argsort(away)
    shown = order[(sizes[order].cumsum() <= MOST_STREET_POINTS) & (away[order] < 3)]
    if not 0 < ((starts > box[0]) & (starts < box[1])).all(axis=1).sum() <= len(shown):
        return None
    points = streets.points[members(streets.first_point, shown)[1]] / PER_DEGREE
    return np.insert(points.round(5), sizes[shown].cumsum(), np.nan, axis=0)
