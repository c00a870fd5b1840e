"""Maps of journeys, and of the stations in reach."""

from collections.abc import Sequence

import numpy as np

from linegraph.views import canvas, words
from linegraph.views.canvas import Backdrop, Trace, markers, positions_of, with_positions
from linegraph.views.labels import place_labels
from linegraph.views.words import Answer, Answers

COLOURS = ("#1f66b3", "#c2410c", "#15803d", "#7e22ce", "#be185d", "#0e7490")
"""The colours that rides take in turn, where their routes have none."""
WALKING = "#475569"
BANNED = "#b91c1c"
MOST_LABELS = 12
LABEL_FONT = {"weight": "bold", "shadow": "auto"}


def colours_of(answer: Answer) -> list[str]:
    """A colour for each leg of an answer, used on both the timeline and the map.

    A ride takes its route's colour, unless that is missing or nearly white.
    """
    colours = []
    rides = 0
    for leg in answer["legs"]:
        route_colour = leg.get("route_color")
        if leg.get("kind") == "walk":
            colours.append(WALKING)
        elif route_colour and _lightness(route_colour) < 0.95:
            colours.append(route_colour)
        else:
            colours.append(COLOURS[rides % len(COLOURS)])
        if leg.get("kind") == "ride":
            rides += 1
    return colours


def _lightness(colour: str) -> float:
    """How light a colour such as `#FFCC00` is, from 0 for black to 1 for white."""
    red, green, blue = bytes.fromhex(colour[1:])
    return (0.299 * red + 0.587 * green + 0.114 * blue) / 255


def of_answers(answers: Answers, backdrop: Backdrop | None) -> dict[str, str]:
    """Draw a map of each journey or path, as HTML. All the maps show the same area."""
    located = {search: _located(answer, backdrop) for search, answer in answers.items() if answer}
    frame = np.array([position for answer in located.values() for leg in answer["legs"] for position in leg["line"]])
    return {search: _of_answer(answer, frame, backdrop) for search, answer in located.items()}


def _located(answer: Answer, backdrop: Backdrop | None) -> Answer:
    """Give a path through a graph in a plane the positions at which it is drawn. Other answers stay as they are."""
    if not canvas.is_plane(backdrop):
        return answer
    nodes = canvas.located([call for leg in answer["legs"] for call in leg["calls"]], "station", backdrop)
    legs = []
    for leg, tail, head in zip(answer["legs"], nodes[0::2], nodes[1::2], strict=True):
        calls = with_positions([tail, head])
        legs.append(leg | {"calls": calls, "line": positions_of(calls).tolist()})
    return answer | {"legs": legs}


def _of_answer(answer: Answer, frame: np.ndarray, backdrop: Backdrop | None) -> str:
    """Draw one journey or path as HTML, on a map that shows all the positions in `frame`.

    The HTML is empty if none of the answer's places has a position.
    """
    leg_ends = []
    for leg in answer["legs"]:
        if calls := with_positions(leg["calls"]):
            leg_ends += [calls[0], calls[-1]]
    if not leg_ends:
        return ""
    if words.is_path(answer):
        traces = _path_traces(answer, leg_ends) + _end_traces([leg_ends[0], leg_ends[-1]], frame)
    else:
        traces = _journey_traces(answer) + _end_traces(leg_ends, frame)
    return canvas.draw(traces, frame, backdrop)


def _line_of(leg: Answer) -> np.ndarray:
    """The positions that a leg passes through."""
    return np.array(leg["line"], float).reshape(-1, 2)


def _journey_traces(journey: Answer) -> list[Trace]:
    """A line for each leg of a journey, dashed for a walk, with a dot at each of its calls."""
    traces = []
    for leg, colour in zip(journey["legs"], colours_of(journey), strict=True):
        style = {"width": 3, "dash": "4px,3px"} if colour == WALKING else {"width": 4}
        traces.append(canvas.line(_line_of(leg), color=colour, **style))
        traces.append(markers(with_positions(leg["calls"]), marker={"size": 6, "color": colour}))
    return traces


def _path_traces(path: Answer, nodes: list[Answer]) -> list[Trace]:
    """A path's line, a dot at each node, and a cross at each banned turn. On roads, only turns that cost get a dot."""
    legs = [leg for leg in path["legs"] if len(leg["calls"]) > 1 and leg["calls"][0]["lat"] is not None]
    dot_colour = COLOURS[0]
    if words.is_on_roads(path):
        dot_colour = COLOURS[1]
        nodes = [
            leg["calls"][0] | {"name": f"{leg['turn']}: {words.duration(leg['switch_cost'])}"}
            for leg in legs
            if leg["switch_cost"]
        ]
    banned = [call | {"name": "banned turn"} for call in words.banned_turns(legs)]
    cross = {"size": 14, "symbol": "x", "color": BANNED, "line": {"color": "white", "width": 1}}
    banned_font = LABEL_FONT | {"color": BANNED}
    return [
        canvas.line(np.vstack([_line_of(leg) for leg in path["legs"]]), color=COLOURS[0], width=4),
        markers(nodes, marker={"size": 7, "color": dot_colour}),
        markers(banned, "markers+text", marker=cross, textposition="top center", textfont=banned_font),
    ]


def _end_traces(ends: list[Answer], frame: np.ndarray) -> list[Trace]:
    """The Plotly traces that put a ring at each place where a leg starts or ends.

    The places are also named, unless there are more than MOST_LABELS.
    """
    places = list({(call["station"], call["lat"], call["lon"]): call for call in ends}.values())
    ring = {"size": 12, "color": "white", "line": {"color": canvas.INK, "width": 3}}
    traces = [markers(places, marker=ring)]
    if len(places) <= MOST_LABELS:
        labels = list(place_labels(places, frame))
        labelled = [place for place, _ in labels]
        sides = [side for _, side in labels]
        traces.append(markers(labelled, "markers+text", marker=ring, textposition=sides, textfont=LABEL_FONT))
    return traces


def of_places(places: Sequence[Answer], origins: Sequence[Answer], backdrop: Backdrop | None) -> str:
    """Draw a map of stations or nodes, coloured by their cost or, with none, their time. They come nearest first."""
    places = with_positions(canvas.located(places, "node", backdrop))
    origins = canvas.located(origins, "node", backdrop)
    if not places:
        return ""
    if "seconds" in places[0]:
        measure = words.measure_of(places)
        unit, unit_seconds = ("hours", 3600) if places[-1][measure] > 5 * 3600 else ("minutes", 60)
        values = [place[measure] / unit_seconds for place in places]
        notes = [words.duration(place[measure]) for place in places]
        if measure == "cost":
            unit = f"cost in {unit}"
    else:
        unit = "cost"
        values = [place["cost"] for place in places]
        notes = [words.amount(place["cost"]) for place in places]
    colour_bar = {
        "title": {"text": unit, "side": "top"},
        "orientation": "h",
        "y": 0,
        "yanchor": "top",
        "thickness": 12,
        "len": 0.9,
    }
    dots = markers(places, marker={"size": 8, "color": values, "colorscale": "Viridis", "colorbar": colour_bar})
    dots["text"] = [f"{name}: {note}" for name, note in zip(dots["text"], notes, strict=True)]
    return canvas.draw([dots, canvas.stars(origins)], positions_of(places), backdrop)
