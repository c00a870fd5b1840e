"""Maps of journeys, and of the stations in reach."""

from collections.abc import Iterator, Sequence

import numpy as np

from linegraph.views import canvas, words
from linegraph.views.canvas import Backdrop, positions_of, trace
from linegraph.views.words import Answer, Answers

COLOURS = ("#1f66b3", "#c2410c", "#15803d", "#7e22ce", "#be185d", "#0e7490")
WALKING, BANNED = "#475569", "#b91c1c"
MOST_LABELS = 12
PHONE, LETTER = 350, 8.5
"""The pixels across a map on a phone, and across a letter of a label."""
LABEL_FONT = {"weight": "bold", "shadow": "auto"}


def colours_of(answer: Answer) -> list[str]:
    """A colour for each leg, the same on the timeline and the map. It is the route's own, unless that is white."""
    legs = answer["legs"]
    kinds = [leg.get("kind") for leg in legs]
    spare = [COLOURS[kinds[:number].count("ride") % len(COLOURS)] for number in range(len(legs))]
    own = [
        leg.get("route_color") if words.lightness(leg.get("route_color") or "#FFFFFF") < 0.95 else "" for leg in legs
    ]
    return [
        WALKING if kind == "walk" else first or second for kind, first, second in zip(kinds, own, spare, strict=True)
    ]


def of_answers(answers: Answers, backdrop: Backdrop | None) -> dict[str, str]:
    """A map of each, all in one frame."""
    placed = {search: _located(answer, backdrop) for search, answer in answers.items() if answer}
    lines = [position for answer in placed.values() for leg in answer["legs"] for position in leg["line"]]
    return {search: _of_answer(answer, np.array(lines), backdrop) for search, answer in placed.items()}


def _located(answer: Answer, backdrop: Backdrop | None) -> Answer:
    if not (backdrop and backdrop.ids):
        return answer
    calls = canvas.located([call for leg in answer["legs"] for call in leg["calls"]], "station", backdrop)
    ends = (
        [call for call in calls[2 * number : 2 * number + 2] if call["lat"] is not None]
        for number in range(len(calls) // 2)
    )
    legs = [
        leg | {"calls": own, "line": positions_of(own).tolist()} for leg, own in zip(answer["legs"], ends, strict=True)
    ]
    return answer | {"legs": legs}


def _of_answer(answer: Answer, frame: np.ndarray, backdrop: Backdrop | None) -> str:
    legs = [[call for call in leg["calls"] if call["lat"] is not None] for leg in answer["legs"]]
    if not any(legs):
        return ""
    traces, lines = [], [np.array(leg["line"], float).reshape(-1, 2) for leg in answer["legs"]]
    ends = [call for calls in legs if calls for call in (calls[0], calls[-1])]
    if words.is_path(answer):
        traces, ends = _of_path(answer, lines, ends), [ends[0], ends[-1]]
    for calls, line, colour in zip(legs, lines, colours_of(answer), strict=True) if not traces else ():
        style = {"width": 3, "dash": "4px,3px"} if colour == WALKING else {"width": 4}
        traces += [
            canvas.line(line, color=colour, **style),
            trace(calls, "markers", marker={"size": 6, "color": colour}),
        ]
    ends = list({(call["station"], call["lat"], call["lon"]): call for call in ends}.values())
    marker = {"size": 12, "color": "white", "line": {"color": canvas.INK, "width": 3}}
    traces.append(trace(ends, "markers", marker=marker))
    if len(ends) <= MOST_LABELS:
        labelled, sides = zip(*_labels(ends, frame), strict=True)
        traces.append(trace(labelled, "markers+text", marker=marker, textposition=sides, textfont=LABEL_FONT))
    return canvas.drawn(traces, frame, backdrop)


def _of_path(answer: Answer, lines: list[np.ndarray], nodes: list[Answer]) -> list[canvas.Trace]:
    """On roads, only the turns that cost something have a dot."""
    legs = [leg for leg in answer["legs"] if len(leg["calls"]) > 1 and leg["calls"][0]["lat"] is not None]
    if "metres" in answer:
        nodes = [
            leg["calls"][0] | {"name": f"{leg['turn']}: {words.duration(leg['switch_cost'])}"}
            for leg in legs
            if leg["switch_cost"]
        ]
    banned = [call | {"name": "banned turn"} for call in words.banned_turns(legs)]
    cross = {"size": 14, "symbol": "x", "color": BANNED, "line": {"color": "white", "width": 1}}
    return [
        canvas.line(np.vstack(lines), color=COLOURS[0], width=4),
        trace(nodes, "markers", marker={"size": 7, "color": COLOURS["metres" in answer]}),
        trace(banned, "markers+text", marker=cross, textposition="top center", textfont=LABEL_FONT | {"color": BANNED}),
    ]


def _labels(ends: Sequence[Answer], positions: np.ndarray) -> Iterator[tuple[Answer, str]]:
    """Each name goes on the first side of its marker that has room on a phone. The journey's own ends come first."""
    stretch = np.array([1, np.cos(np.radians(positions[0, 0]))])
    low, high = positions.min(axis=0), positions.max(axis=0)
    pixels = (positions_of(ends) - (low + high) / 2) * stretch * PHONE / (1.3 * ((high - low) * stretch).max() + 0.006)
    taken = [(north - 5, east - 5, north + 5, east + 5) for north, east in pixels.tolist()]
    named: set[str] = set()
    for number in dict.fromkeys([0, len(ends) - 1, *range(len(ends))]):
        (north, east), name = pixels[number].tolist(), ends[number]["name"]
        width = LETTER * len(name)
        fits: list[tuple[int, int, str, tuple[float, float, float, float]]] = []
        for side, left in (("center", east - width / 2), ("left", east - width - 6), ("right", east + 6)):
            for level, bottom in (("top", north + 6), ("bottom", north - 22)):
                box = bottom, left, bottom + 16, left + width
                clashes = sum(box[0] < n and box[1] < e and s < box[2] and w < box[3] for s, w, n, e in taken)
                fits.append((clashes + 2 * (max(-left, left + width) > PHONE / 2), len(fits), f"{level} {side}", box))
        faults, _, place, box = min(fits)
        if name not in named and (not faults or number in (0, len(ends) - 1)):
            named.add(name)
            taken.append(box)
            yield ends[number], place


def of_places(places: Sequence[Answer], origins: Sequence[Answer], backdrop: Backdrop | None) -> str:
    """Stations coloured by their time, or nodes by their cost. They come nearest first."""
    places, origins = (canvas.located(each, "node", backdrop) for each in (places, origins))
    placed = [place for place in places if place["lat"] is not None]
    if not placed:
        return ""
    if "seconds" in placed[0]:
        unit, size = ("hours", 3600) if placed[-1]["seconds"] > 5 * 3600 else ("minutes", 60)
        values, notes = [p["seconds"] / size for p in placed], [words.duration(p["seconds"]) for p in placed]
    else:
        unit, values, notes = "cost", [p["cost"] for p in placed], [words.amount(p["cost"]) for p in placed]
    scale = {
        "title": {"text": unit, "side": "top"},
        "orientation": "h",
        "y": 0,
        "yanchor": "top",
        "thickness": 12,
        "len": 0.9,
    }
    stations = trace(placed, "markers", marker={"size": 8, "color": values, "colorscale": "Viridis", "colorbar": scale})
    stations["text"] = [f"{name}: {note}" for name, note in zip(stations["text"], notes, strict=True)]
    return canvas.drawn([stations, canvas.stars(origins)], positions_of(placed), backdrop)
