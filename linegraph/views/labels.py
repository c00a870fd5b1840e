"""Places the names on a journey's map so that they do not cover one another, even on a phone."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from linegraph.views.canvas import positions_of
from linegraph.views.words import Answer

PHONE = 350
"""The pixels across a map on a phone."""
LETTER = 8.5
"""The pixels across a letter of a label."""


class _Box(NamedTuple):
    """The room that a marker or a label takes, in pixels from the middle of the map."""

    bottom: float
    left: float
    top: float
    right: float

    def overlaps(self, other: "_Box") -> bool:
        return (
            self.bottom < other.top and other.bottom < self.top and self.left < other.right and other.left < self.right
        )


def place_labels(places: Sequence[Answer], frame: np.ndarray) -> Iterator[tuple[Answer, str]]:
    """Choose which places to label on a map, and yield each with its Plotly `textposition`, such as "top left".

    `frame` holds the positions that the map must show. A label goes on the first side of its marker that has room. The
    first and last places choose first, and are labelled even if there is no room.
    """
    pixels = _pixels(positions_of(places), frame).tolist()
    taken = [_Box(y - 5, x - 5, y + 5, x + 5) for y, x in pixels]
    journey_ends = (0, len(places) - 1)
    named: set[str] = set()
    for number in dict.fromkeys([*journey_ends, *range(len(places))]):
        name = places[number]["name"]
        if name in named:
            continue
        y, x = pixels[number]
        boxes = _label_boxes(y, x, LETTER * len(name))
        side = min(boxes, key=lambda side: _faults(boxes[side], taken))
        if number in journey_ends or not _faults(boxes[side], taken):
            named.add(name)
            taken.append(boxes[side])
            yield places[number], side


def _pixels(positions: np.ndarray, frame: np.ndarray) -> np.ndarray:
    """Where positions fall on a phone-sized map, in pixels up and across from its middle.

    `frame` holds the positions that the map must show.
    """
    scale = np.array([1, np.cos(np.radians(frame[0, 0]))])
    low = frame.min(axis=0)
    high = frame.max(axis=0)
    degrees_across = 1.3 * ((high - low) * scale).max() + 0.006  # With the margin that `canvas.draw` leaves.
    return (positions - (low + high) / 2) * scale * PHONE / degrees_across


def _label_boxes(y: float, x: float, width: float) -> dict[str, _Box]:
    """The room that a label would take on each side of its marker, with the best side first."""
    boxes = {}
    for across, left in (("center", x - width / 2), ("left", x - width - 6), ("right", x + 6)):
        for level, bottom in (("top", y + 6), ("bottom", y - 22)):
            boxes[f"{level} {across}"] = _Box(bottom, left, bottom + 16, left + width)
    return boxes


def _faults(box: _Box, taken: list[_Box]) -> int:
    """Score how badly a label fits in `box`: 1 for each `taken` box that it overlaps, and 2 for running off the map."""
    faults = sum(box.overlaps(other) for other in taken)
    if max(-box.left, box.right) > PHONE / 2:
        faults += 2
    return faults
