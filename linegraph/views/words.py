"""How answers are put into words, the same in the terminal and on a page."""

import math
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

Answer = dict[str, Any]
"""A journey or a path as `to_dict` gives it, or a part of one such as a leg or a call, or a row of a table."""
Answers = dict[str, Answer | None]
"""Answers by the name of the search that found each, which is "" where there is only one. None means no route."""

SEARCHES = {"standard": "Standard Dijkstra, blind to switch costs", "extended": "Extended Dijkstra", "": ""}
"""The heading for the answer of each search."""


# Numbers and lists


def duration(seconds: float) -> str:
    """A number of seconds in words, such as "1 h 5 min" or "40 s"."""
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    parts = []
    if hours:
        parts.append(f"{hours} h")
    if minutes or (hours and seconds):
        parts.append(f"{minutes} min")
    if seconds:
        parts.append(f"{seconds} s")
    return " ".join(parts) or "0 min"


def amount(cost: float | None) -> str:
    """A cost or any other number, with commas between its thousands. None is "forbidden"."""
    return "forbidden" if cost is None else f"{cost:,.10g}"


def distance(metres: float) -> str:
    """A length in words, such as "250 m" or "1.2 km"."""
    if metres < 999.5:
        return f"{metres:,.0f} m"
    decimals = 1 if metres < 100_000 else 0
    return f"{round(metres / 1000, decimals):,g} km"


def figure(value: float | None, unit: str, signed: bool = False) -> str:
    """A value in words: a duration if its unit is "seconds", or else an amount. With `signed`, a rise has a plus."""
    if value is None:
        return ""
    size = duration(abs(value)) if unit == "seconds" else amount(round(abs(value), 2))
    if value < 0:
        return f"−{size}"
    return f"+{size}" if signed and value > 0 else size


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as "1 trip" or "1,200 trips"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def first_few(items: Sequence[str]) -> str:
    """A list cut short after three items, such as "a, b, c and 4 more"."""
    listed = ", ".join(items[:3])
    return f"{listed} and {len(items) - 3} more" if len(items) > 3 else listed


def age(seconds: int | None) -> str:
    """A sentence that says how old the realtime data is. It is empty if there is none."""
    if seconds is None:
        return ""
    how_old = counted(seconds // 86_400, "day") if seconds > 2 * 86_400 else duration(seconds or 1)
    return f"The realtime data is {how_old} old."


def records(table: Any) -> list[dict[str, Any]]:
    """A DataFrame's rows, with None for what is missing or infinite."""
    has_value = table.notna() & ~table.isin([math.inf])
    return table.astype(object).where(has_value, None).to_dict("records")


def measure_of(places: Sequence[Answer]) -> str:
    """The column by which the rows of a table of places are ranked and coloured: `cost` if they have it."""
    return "cost" if places and "cost" in places[0] else "seconds"


# Whole answers


def is_path(answer: Answer) -> bool:
    """Whether an answer is a path through a plain graph, and not a journey on a timetable."""
    return "nodes" in answer


def is_on_roads(path: Answer) -> bool:
    """Whether a path is through a road network, so that it has lengths and its costs are seconds."""
    return "metres" in path


def banned_turns(legs: list[Answer]) -> list[Answer]:
    """The nodes at which a path takes a banned turn, as one from standard Dijkstra may."""
    return [leg["calls"][0] for leg in legs if "switch_cost" in leg and leg["switch_cost"] is None]


def ends(answer: Answer) -> str:
    """An answer's title: its origin and its destination and, if it has one, its date."""
    if not answer["legs"]:
        return "Already there"
    first = answer["legs"][0]
    last = answer["legs"][-1]
    title = f"{first['calls'][0]['name']} → {last['calls'][-1]['name']}"
    if _has_date(first.get("departure", "")):
        title += f", {first['departure_local'][:10]}"
    return title


def elapsed(answer: Answer) -> int:
    """The seconds of all a journey's rides, walks and waits, the first wait too."""
    return sum(leg.get("wait", 0) + leg.get("seconds", 0) for leg in answer["legs"])


def totals(answer: Answer) -> list[tuple[str, str]]:
    """The figures that sum up a journey or path, each with its label, such as ("25 min", "riding")."""
    if is_path(answer):
        return _path_totals(answer)
    boardings = sum(leg["kind"] == "ride" and not leg["stays_aboard"] for leg in answer["legs"])
    transfers = max(0, boardings - 1)
    figures = [
        (duration(elapsed(answer)), "in all"),
        (duration(answer["riding"]), "riding"),
        (str(transfers), "transfer" if transfers == 1 else "transfers"),
    ]
    if shows_costs(answer):
        figures.append((duration(answer["cost"]), "of cost"))
    return figures


def shows_costs(journey: Answer) -> bool:
    """Whether a journey's costs are shown beside its times, as they are if some leg's cost differs from its time."""
    return any(leg["cost"] != leg["wait"] + leg["seconds"] + leg["spare"] for leg in journey["legs"])


def _path_totals(path: Answer) -> list[tuple[str, str]]:
    cost = path["cost"]
    on_arcs = sum(leg["weight"] for leg in path["legs"])
    if not is_on_roads(path):
        return [(amount(cost), "in all"), (amount(on_arcs), "on arcs")]
    in_all = ("Forbidden", "by a turn") if cost is None else (duration(cost), "in all")
    return [in_all, (duration(on_arcs), "on the move"), (distance(path["metres"]), "long")]


# The legs of a journey


def service(leg: Answer) -> str:
    """How a leg is travelled, as a rider looks for it on the platform: "bus 12 to Airport", or "walk 200 m"."""
    if leg["kind"] == "walk":
        return f"walk {distance(leg['metres'])}" if leg["metres"] else "walk"
    name = _joined(" ", leg["route_name"], leg["trip_name"] if leg["trip_name"] != leg["route_name"] else "")
    if not name:
        name = leg["trip"]
    elif name != leg["trip"] and not _has_date(leg["departure"]):
        name = f"{leg['trip']} ({name})"
    towards = f"to {leg['headsign']}" if leg["headsign"] else ""
    return _joined(" ", leg["mode"], name, towards)


def place(leg: Answer, side: str) -> str:
    """The name of a leg's `origin` or `destination`, with its platform if it has one."""
    name = leg[f"{side}_name"]
    platform = leg[f"{side}_platform"]
    if not platform:
        return name
    return f"{name} (platform {platform})" if len(platform) <= 3 else f"{name} ({platform})"


def before(legs: list[Answer], number: int) -> str:
    """Describe what happens just before the leg `number`, such as "transfer, wait 5 min". The text may be empty."""
    leg = legs[number]
    wait = f"wait {duration(leg['wait'])}" if leg["wait"] else ""
    if leg["stays_aboard"]:
        return _joined(", ", "stay aboard", wait)
    is_transfer = leg["kind"] == "ride" and any(earlier["kind"] == "ride" for earlier in legs[:number])
    return _joined(", ", "transfer", wait) if is_transfer else wait


def spare(journey: Answer) -> str:
    """How long before `arrive_by` a journey arrives, as "5 min to spare". It is empty unless costs are shown."""
    seconds = journey["legs"][-1]["spare"] if shows_costs(journey) else 0
    return f"{duration(seconds)} to spare" if seconds else ""


def clock(answer: Answer, leg: Answer, side: str) -> str:
    """The local time of a leg's `departure` or `arrival` as text, such as "08:05".

    A time on another date than the journey's first departure gets the difference in days, as in "00:15 +1".
    """
    moment = leg[f"{side}_local"]
    day, text = _day_and_time(moment)
    if answer["zoned"]:
        zone = leg["origin_timezone" if side == "departure" else "destination_timezone"]
        text = _joined(" ", text, _zone_name(moment, zone))
    first_day, _ = _day_and_time(answer["legs"][0]["departure_local"])
    if day != first_day:
        text += f" {day - first_day:+}"
    return text


def due(leg: Answer, side: str) -> str:
    """The scheduled time of a leg's `departure` or `arrival`, as "due 08:05". It is empty if the leg is on time."""
    scheduled = leg[f"scheduled_{side}_local"]
    if scheduled == leg[f"{side}_local"]:
        return ""
    _, time = _day_and_time(scheduled)
    return f"due {time}"


def _has_date(moment: str) -> bool:
    """Whether a moment is from a dated network, as 2026-03-08T08:00:00 is and 32:00:00 is not."""
    return "T" in moment


def _day_and_time(moment: str) -> tuple[int, str]:
    """Split a moment into a number for its day and its time of day, which has seconds only if they are not 0."""
    if _has_date(moment):
        day = date.fromisoformat(moment[:10]).toordinal()
        time = moment[11:19]
    else:
        hours, _, rest = moment.partition(":")
        day, hour = divmod(int(hours), 24)
        time = f"{hour:02}:{rest}"
    return day, time.removesuffix(":00")


def _zone_name(moment: str, zone: str) -> str:
    """The short name that a time zone has at a moment, such as CET or, where it has no letters, UTC+03."""
    from linegraph.model.zones import zone_named  # The command's help imports this module, and must not wait for NumPy.

    name = datetime.fromisoformat(moment).astimezone(zone_named(zone)).tzname() or ""
    return f"UTC{name}" if name.startswith(("+", "-")) else name


def _joined(separator: str, *parts: str | None) -> str:
    """Join the parts with `separator`, leaving out any that is empty or None."""
    return separator.join(part for part in parts if part)


# The impact of a change


def net_gain(row: Answer) -> int:
    """How many more destinations an origin reaches after a change than before it."""
    return row.get("gained", 0) - row.get("lost", 0)


def winners_and_losers(rows: list[Answer], unit: str) -> tuple[list[Answer], list[Answer]]:
    """The origins that gain by a change, and the origins that lose by it, each list with the most affected first.

    Origins are ranked by the destinations that they gain or lose, and only then by the change in time or amount.
    """

    def gain(row: Answer) -> tuple[int, float]:
        change = row["change"] or 0
        return net_gain(row), change if unit == "amount" else -change

    ranked = sorted(rows, key=gain)
    winners = [row for row in reversed(ranked) if gain(row) > (0, 0)]
    losers = [row for row in ranked if gain(row) < (0, 0)]
    return winners, losers


def impact_rows(winners: list[Answer], losers: list[Answer], unit: str, most: int) -> list[dict[str, str]]:
    """The rows of a table of impact: up to `most` winners and `most` losers, from the best off to the worst."""
    return [impact_row(row, unit) for row in (*winners[:most], *reversed(losers[:most]))]


def impact_row(row: Answer, unit: str) -> dict[str, str]:
    """What a change does to one origin, as the cells of a table's row by their headings."""
    cells = {
        "Origin": str(row.get("name", row["origin"])),
        "Before": figure(row["before"], unit),
        "After": figure(row["after"], unit),
        "Change": figure(row["change"], unit, signed=True),
    }
    for column in ("gained", "lost"):
        if column in row:
            cells[column.capitalize()] = f"{row[column]:,}"
    return cells
