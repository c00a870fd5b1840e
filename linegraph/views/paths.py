"""A path as the rows of a table, the same in the terminal and on a page."""

from typing import NamedTuple

from linegraph.views.words import Answer, amount, distance, duration, is_on_roads

TURNS = {"left": "left into ", "right": "right into ", "u_turn": "U-turn into "}
"""The turns that start a new row, each with the words that go before the road's name."""


class Rows(NamedTuple):
    """A table of the steps of a path, with every cell in words."""

    headings: tuple[str, ...]
    figures: tuple[str, ...]  # The headings of the columns of numbers.
    cells: list[tuple[str, ...]]
    banned: list[bool]  # For each row, whether it starts with a banned turn.


def rows_of(answer: Answer) -> Rows:
    """Make the table of a path: a row for each stretch of road between turns or, off roads, for each arc."""
    legs = answer["legs"]
    if is_on_roads(answer):
        stretches = _stretches(legs)
        return Rows(
            headings=("Road", "Length", "Turning", "Takes"),
            figures=("Length", "Turning", "Takes"),
            cells=[_stretch_cells(stretch) for stretch in stretches],
            banned=[_starts_banned(stretch[0]) for stretch in stretches],
        )
    return Rows(
        headings=("Arc", "From", "To", "Switch", "Weight"),
        figures=("Switch", "Weight"),
        cells=[_arc_cells(leg) for leg in legs],
        banned=[_starts_banned(leg) for leg in legs],
    )


def _starts_banned(leg: Answer) -> bool:
    """Whether the turn into a leg is a banned one."""
    return leg["switch_cost"] is None


def _arc_cells(leg: Answer) -> tuple[str, ...]:
    """The cells of a path's table for one arc: its id, origin, destination, switch cost and weight."""
    return leg["arc"], leg["origin"], leg["destination"], amount(leg["switch_cost"]), amount(leg["weight"])


def _stretches(legs: list[Answer]) -> list[list[Answer]]:
    """Group the legs of a path on roads into stretches. A new one starts at each turn, and at each new road name."""
    stretches: list[list[Answer]] = []
    for leg in legs:
        turns = leg["turn"] in TURNS or _starts_banned(leg)
        if stretches and not turns and leg["name"] in ("", stretches[-1][0]["name"]):
            stretches[-1].append(leg)
        else:
            stretches.append([leg])
    return stretches


def _stretch_cells(legs: list[Answer]) -> tuple[str, ...]:
    """The cells of a path's table for one stretch of road: its name, length, turning time and travel time."""
    first = legs[0]
    road = first["name"] or f"way {first['way']}"
    turning_seconds = sum(leg["switch_cost"] or 0 for leg in legs)
    if _starts_banned(first):
        turning = "forbidden"
    elif round(turning_seconds):
        turning = duration(turning_seconds)
    else:
        turning = ""
    return (
        TURNS.get(first["turn"], "") + road,
        distance(sum(leg["metres"] for leg in legs)),
        turning,
        duration(max(1, sum(leg["weight"] for leg in legs))),
    )
