"""A path as the rows of a table, the same in the terminal and on a page."""

from typing import NamedTuple

from linegraph.views.words import Answer, amount, distance, duration

TURNS = {"left": "left into ", "right": "right into ", "u_turn": "U-turn into "}


class Rows(NamedTuple):
    headings: tuple[str, ...]
    figures: tuple[str, ...]  # The headings of the columns of numbers.
    cells: list[tuple[str, ...]]
    banned: list[bool]  # By row, whether it starts with a turn that is.


def rows_of(answer: Answer) -> Rows:
    """A road network has a row for each stretch between turns, and any other graph one for each arc."""
    legs = answer["legs"]
    if "metres" not in answer:
        cells = [
            (leg["arc"], leg["origin"], leg["destination"], amount(leg["switch_cost"]), amount(leg["weight"]))
            for leg in legs
        ]
        headings: tuple[str, ...] = ("Arc", "From", "To", "Switch", "Weight")
        return Rows(headings, headings[3:], list(cells), [leg["switch_cost"] is None for leg in legs])
    stretches: list[list[Answer]] = []
    for leg in legs:
        goes_on = stretches and leg["turn"] not in TURNS and leg["switch_cost"] is not None
        if not (goes_on and leg["name"] in ("", stretches[-1][0]["name"])):
            stretches.append([])
        stretches[-1].append(leg)
    headings = ("Road", "Length", "Turning", "Takes")
    return Rows(
        headings, headings[1:], list(map(_cells, stretches)), [each[0]["switch_cost"] is None for each in stretches]
    )


def _cells(legs: list[Answer]) -> tuple[str, ...]:
    first, turning = legs[0], sum(leg["switch_cost"] or 0 for leg in legs)
    return (
        TURNS.get(first["turn"], "") + (first["name"] or f"way {first['way']}"),
        distance(sum(leg["metres"] for leg in legs)),
        "forbidden" if first["switch_cost"] is None else duration(turning) * bool(round(turning)),
        duration(max(1, sum(leg["weight"] for leg in legs))),
    )
