"""Answers and tables for the terminal. The user's text is never read as markup, nor as a control code."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from linegraph.views import paths, words
from linegraph.views.words import Answer, Answers

SIDE_BY_SIDE = 150
"""The least width at which two answers stand in columns."""
DUE_BESIDE = 110
"""The least width at which a scheduled time stands beside the expected one, and not under it."""
UNWRAPPED_TIMES = 80
"""The least width at which the columns of times are never wrapped."""


def printable(text: str) -> str:
    """Text with every control code but the newline replaced, so that it is safe to print."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def show(*parts: RenderableType) -> None:
    """Print tables or text to standard output, without reading any of it as markup."""
    _console().print(*parts, markup=False, highlight=False, emoji=False)


def _console() -> Console:
    console = Console()
    if not console.is_terminal:
        console.width = 1000  # A pipe gets whole lines.
    return console


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]], right: Iterable[str] = ()) -> Table:
    """Make a table for `show`. `right` has the headings of the columns that are aligned to the right."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(headings))
    for heading in headings:
        result.add_column(heading, justify="right" if heading in right else "left", overflow="fold")
    for row in rows:
        cells = [cell if isinstance(cell, Text) else Text(printable(str(cell))) for cell in row]
        result.add_row(*cells)
    return result


def show_answers(answers: Answers) -> None:
    """Print journeys or paths: side by side in a wide terminal, or else one under another."""
    blocks = [_answer_block(words.SEARCHES[search], answer) for search, answer in answers.items()]
    if len(blocks) > 1 and Console().width >= SIDE_BY_SIDE:
        columns = Table.grid(padding=(0, 4))
        columns.add_row(*blocks)
        show(columns)
        return
    stacked: list[RenderableType] = []
    for block in blocks:
        if stacked:
            stacked.append(Text())
        stacked.append(block)
    show(Group(*stacked))


def _answer_block(search: str, answer: Answer | None) -> Group:
    """All that is printed for one answer: the name of its search, its totals, its legs and any alerts."""
    title = [Text(search, "bold cyan")] if search else []
    if answer is None:
        return Group(*title, Text("No route"))
    totals = ", ".join(f"{figure} {meaning}" for figure, meaning in words.totals(answer))
    heading = Text.assemble((printable(words.ends(answer)), "bold"), f": {totals}")
    if not answer["legs"]:
        return Group(*title, heading)
    if words.is_path(answer):
        return Group(*title, heading, _path_table(answer))
    alerts = dict.fromkeys(f"Alert: {text}" for leg in answer["legs"] for text in leg["alerts"].splitlines())
    notes = [Text(printable(note), "yellow") for note in (*alerts, words.age(answer["realtime_age"])) if note]
    return Group(*title, heading, _journey_table(answer), *notes)


def _journey_table(journey: Answer) -> Table:
    """A table with a row for each leg of a journey, and one for each transfer or wait between legs.

    If the journey's costs are shown, they have a column, and each penalty and any time to spare have a row.
    """
    width = _console().width
    legs = journey["legs"]
    rows: list[Sequence[Any]] = []
    for number, leg in enumerate(legs):
        if between := words.before(legs, number):
            rows.append(_note_row(between, leg["wait_cost"]))
        if leg["penalty"]:
            rows.append(_note_row("penalty", leg["penalty"]))
        rows.append(
            (
                words.service(leg),
                words.place(leg, "origin"),
                _time_cell(journey, leg, "departure", width),
                words.place(leg, "destination"),
                _time_cell(journey, leg, "arrival", width),
                words.duration(leg["seconds"]),
                words.duration(leg["travel_cost"]),
            )
        )
    if spare := words.spare(journey):
        rows.append(_note_row(spare, legs[-1]["spare_cost"]))
    headings = ["By", "From", "Leaves", "To", "Arrives", "Takes"]
    if words.shows_costs(journey):
        headings.append("Cost")
    result = table(headings, [row[: len(headings)] for row in rows], right=["Takes", "Cost"])
    for column in result.columns:
        column.no_wrap = column.header in ("Leaves", "Arrives", "Takes", "Cost") and width >= UNWRAPPED_TIMES
    return result


def _note_row(note: str, cost: float) -> Sequence[Any]:
    """The row of a journey's table for something that is no leg, such as a wait."""
    return Text(note, "yellow"), "", "", "", "", "", Text(words.figure(cost, "seconds"), "yellow")


def _time_cell(journey: Answer, leg: Answer, side: str, width: int) -> str:
    """A leg's `departure` or `arrival`, with "~" if it is approximate, and its scheduled time if that differs."""
    text = words.clock(journey, leg, side)
    if leg["approximate"]:
        text = f"~{text}"
    if due := words.due(leg, side):
        gap = " " if width >= DUE_BESIDE else "\n"
        text += f"{gap}({due})"
    return text


def _path_table(path: Answer) -> Table:
    """A table of the arcs or roads of a path, in which any that starts with a banned turn is red."""
    rows = paths.rows_of(path)
    result = table(rows.headings, rows.cells, rows.figures)
    for row, is_banned in zip(result.rows, rows.banned, strict=True):
        row.style = "bold red" if is_banned else None
    return result
