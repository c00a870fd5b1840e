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


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def show(*parts: RenderableType) -> None:
    _console().print(*parts, markup=False, highlight=False, emoji=False)


def _console() -> Console:
    console = Console()
    if not console.is_terminal:
        console.width = 1000  # A pipe gets whole lines.
    return console


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]], right: Iterable[str] = ()) -> Table:
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(headings))
    for heading in headings:
        made.add_column(heading, justify="right" if heading in right else "left", overflow="fold")
    for row in rows:
        made.add_row(*(cell if isinstance(cell, Text) else Text(printable(str(cell))) for cell in row))
    return made


def show_answers(answers: Answers) -> None:
    parts = [_answer(words.SEARCHES[search], answer) for search, answer in answers.items()]
    if len(parts) > 1 and Console().width >= SIDE_BY_SIDE:
        columns = Table.grid(padding=(0, 4))
        columns.add_row(*parts)
        show(columns)
    else:
        show(Group(*[piece for part in parts for piece in (Text(), part)][1:]))


def _answer(search: str, answer: Answer | None) -> Group:
    title = [Text(search, "bold cyan")] if search else []
    if answer is None:
        return Group(*title, Text("No route"))
    totals = ", ".join(map(" ".join, words.totals(answer)))
    heading = Text.assemble((printable(words.ends(answer)), "bold"), f": {totals}")
    if not answer["legs"]:
        return Group(*title, heading)
    if words.is_path(answer):
        return Group(*title, heading, _path(answer))
    alerts = dict.fromkeys(f"Alert: {text}" for leg in answer["legs"] for text in leg["alerts"].splitlines())
    notes = [Text(printable(each), "yellow") for each in (*alerts, words.age(answer["realtime_age"])) if each]
    return Group(*title, heading, _journey(answer), *notes)


def _journey(answer: Answer) -> Table:
    rows: list[Sequence[Any]] = []
    width = _console().width
    for number, leg in enumerate(answer["legs"]):
        if between := words.before(answer["legs"], number):
            rows.append((Text(between, "yellow"), "", "", "", "", ""))
        leaves, arrives = (_time(answer, leg, side, width) for side in ("departure", "arrival"))
        origin, destination = words.place(leg, "origin"), words.place(leg, "destination")
        rows.append((words.service(leg), origin, leaves, destination, arrives, words.duration(leg["seconds"])))
    made = table(("By", "From", "Leaves", "To", "Arrives", "Takes"), rows, right=["Takes"])
    for column in made.columns:
        column.no_wrap = column.header in ("Leaves", "Arrives", "Takes") and width >= 80
    return made


def _time(answer: Answer, leg: Answer, side: str, width: int) -> str:
    due = words.due(leg, side)
    gap = " " if width >= DUE_BESIDE else "\n"
    return "~" * leg["approximate"] + words.clock(answer, leg, side) + f"{gap}({due})" * bool(due)


def _path(answer: Answer) -> Table:
    rows = paths.rows_of(answer)
    made = table(rows.headings, rows.cells, rows.figures)
    for row, is_banned in zip(made.rows, rows.banned, strict=True):
        row.style = "bold red" if is_banned else None
    return made
