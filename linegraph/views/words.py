"""How answers are put into words, the same in the terminal and on a page. An answer is what `to_dict` gives."""

import math
from datetime import date, datetime
from typing import Any

Answer = dict[str, Any]
Answers = dict[str, Answer | None]
"""By the name of the search that found each, or "" where there is only one."""

SEARCHES = {"standard": "Standard Dijkstra, blind to switch costs", "extended": "Extended Dijkstra", "": ""}


def is_path(answer: Answer) -> bool:
    return "nodes" in answer


def banned_turns(legs: list[Answer]) -> list[Answer]:
    """The nodes at which standard Dijkstra takes one."""
    return [leg["calls"][0] for leg in legs if leg.get("switch_cost", 0) is None]


def duration(seconds: float) -> str:
    seconds = round(seconds)
    parts = ((seconds // 3600, "h"), (seconds // 60 % 60, "min"), (seconds % 60, "s"))
    kept = (part for part in parts if part[0] or (part[1] == "min" and parts[0][0] and parts[2][0]))
    return " ".join(f"{amount} {unit}" for amount, unit in kept) or "0 min"


def amount(cost: float | None) -> str:
    return "forbidden" if cost is None else f"{cost:,.10g}"


def distance(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 999.5 else f"{round(metres / 1000, 1 if metres < 1e5 else 0):,g} km"


def lightness(colour: str) -> float:
    """Of a colour such as `#FFCC00`, from 0 for black to 1 for white."""
    red, green, blue = bytes.fromhex(colour[1:])
    return (0.299 * red + 0.587 * green + 0.114 * blue) / 255


def records(table: Any) -> list[dict[str, Any]]:
    """A DataFrame's rows, with None for what is missing or infinite."""
    return table.astype(object).where(table.notna() & ~table.isin([math.inf]), None).to_dict("records")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def clock(answer: Answer, leg: Answer, side: str) -> str:
    """The local time of a leg's `departure` or `arrival`, and how many dates it lies after the journey's first."""
    moment = leg[f"{side}_local"]
    first_day, (day, time) = _day_and_time(answer["legs"][0]["departure_local"])[0], _day_and_time(moment)
    zone = leg["origin_timezone" if side == "departure" else "destination_timezone"]
    parts = (
        time.removesuffix(":00"),
        answer["zoned"] and _zone_name(moment, zone),
        day != first_day and f"{day - first_day:+}",
    )
    return " ".join(part for part in parts if part)


def due(leg: Answer, side: str) -> str:
    """The scheduled time of a leg's `departure` or `arrival`, where that is not the expected one."""
    scheduled = leg[f"scheduled_{side}_local"]
    return "" if scheduled == leg[f"{side}_local"] else f"due {_day_and_time(scheduled)[1].removesuffix(':00')}"


def age(seconds: int | None) -> str:
    if seconds is None:
        return ""
    return (
        f"The realtime data is {counted(seconds // 86400, 'day') if seconds > 172_800 else duration(seconds or 1)} old."
    )


def winners_and_losers(rows: list[Answer], unit: str) -> tuple[list[Answer], list[Answer]]:
    """Those that change most come first. Destinations that are gained or lost count before any time."""

    def gain(row: Answer) -> tuple[int, float]:
        return row.get("gained", 0) - row.get("lost", 0), (row["change"] or 0) * (1 if unit == "amount" else -1)

    ranked = sorted(rows, key=gain)
    return [row for row in ranked[::-1] if gain(row) > (0, 0)], [row for row in ranked if gain(row) < (0, 0)]


def impact_row(row: Answer, unit: str) -> dict[str, str]:
    figures = {
        name.capitalize(): figure(row[name], unit, signed=name == "change") for name in ("before", "after", "change")
    }
    counts = {name.capitalize(): f"{row[name]:,}" for name in ("gained", "lost") if name in row}
    return {"Origin": str(row.get("name", row["origin"]))} | figures | counts


def figure(value: float | None, unit: str, signed: bool = False) -> str:
    """Of `seconds`, or of anything else."""
    if value is None:
        return ""
    sign = "−" * (value < 0) + "+" * (signed and value > 0)
    return sign + (duration(abs(value)) if unit == "seconds" else amount(round(abs(value), 2)))


def _zone_name(moment: str, zone: str) -> str:
    """Such as CET or, where a zone has no letters, UTC+03."""
    from linegraph.model.zones import zone_named  # The command's help imports this module, and must not wait for NumPy.

    name = datetime.fromisoformat(moment).astimezone(zone_named(zone)).tzname() or ""
    return f"UTC{name}" if name.startswith(("+", "-")) else name


def _day_and_time(moment: str) -> tuple[int, str]:
    if "T" in moment:
        return date.fromisoformat(moment[:10]).toordinal(), moment[11:19]
    hours, _, rest = moment.partition(":")
    return int(hours) // 24, f"{int(hours) % 24:02}:{rest}"


def ends(answer: Answer) -> str:
    if not answer["legs"]:
        return "Already there"
    first, last = answer["legs"][0], answer["legs"][-1]
    day = f", {first['departure_local'][:10]}" if "T" in first.get("departure", "") else ""
    return f"{first['calls'][0]['name']} → {last['calls'][-1]['name']}{day}"


def elapsed(answer: Answer) -> int:
    """All of a journey's rides, walks and waits, the first wait too."""
    return sum(leg.get("wait", 0) + leg.get("seconds", 0) for leg in answer["legs"])


def totals(answer: Answer) -> list[tuple[str, str]]:
    """Figures, each with what it is."""
    legs = answer["legs"]
    if is_path(answer) and "metres" in answer:
        moving, cost = sum(leg["weight"] for leg in legs), answer["cost"]
        first = ("Forbidden", "by a turn") if cost is None else (duration(cost), "in all")
        return [first, (duration(moving), "on the move"), (distance(answer["metres"]), "long")]
    if is_path(answer):
        return [(amount(answer["cost"]), "in all"), (amount(sum(leg["weight"] for leg in legs)), "on arcs")]
    transfers = max(0, sum(leg["kind"] == "ride" and not leg["stays_aboard"] for leg in legs) - 1)
    return [
        (duration(elapsed(answer)), "in all"),
        (duration(answer["riding"]), "riding"),
        (str(transfers), "transfer" if transfers == 1 else "transfers"),
    ]


def service(leg: Answer) -> str:
    """What a rider looks for on the platform."""
    if leg["kind"] == "walk":
        return "walk" + (f" {distance(leg['metres'])}" if leg["metres"] else "")
    name = " ".join(dict.fromkeys(filter(None, (leg["route_name"], leg["trip_name"])))) or leg["trip"]
    if "T" not in leg["departure"] and name != leg["trip"]:
        name = f"{leg['trip']} ({name})"
    return " ".join(filter(None, (leg["mode"], name, leg["headsign"] and f"to {leg['headsign']}")))


def place(leg: Answer, side: str) -> str:
    platform = leg[f"{side}_platform"]
    return leg[f"{side}_name"] + (f" ({'platform ' * (len(platform) <= 3)}{platform})" if platform else "")


def before(legs: list[Answer], number: int) -> str:
    """What happens between a leg and the one before it."""
    leg = legs[number]
    wait = f"wait {duration(leg['wait'])}" if leg["wait"] else ""
    if leg["stays_aboard"]:
        return ", ".join(filter(None, ("stay aboard", wait)))
    changes = leg["kind"] == "ride" and any(each["kind"] == "ride" for each in legs[:number])
    return ", ".join(filter(None, ("transfer" * changes, wait)))
