"""Which options shape the line graph of a daily timetable, a dated one and a plain graph, and their defaults."""

import math
import shlex
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from linegraph.builders import bare_header, default_date, default_days, hops_in_window, runs_of
from linegraph.model import limits
from linegraph.model.earth import WALKING_SPEED
from linegraph.model.errors import InputError, warn
from linegraph.model.graph import CUSTOM, Form, Header, Settings
from linegraph.model.tables import Kind
from linegraph.model.timetable import DAY, Timetable
from linegraph.model.values import choice_in, day_in, number_in, seconds_in
from linegraph.views.console import say

MIN_TRANSFER = 120
WALK_RADIUS = 250
FASTEST_WALK = 2.9
HOPS_STORED_UNASKED = 1_000_000
HOPS_STORED_A_MINUTE = 350_000


def settings_of(source: Any, options: Mapping[str, Any]) -> Settings:
    cost = options.get("switch_cost", 2)
    if not callable(cost) and (isinstance(cost, bool) or cost not in (0, 1, 2)):
        raise InputError(f"switch_cost must be 0, 1, 2 or a function, not {cost!r}.")
    return _SETTINGS[source.kind](source, options, CUSTOM if callable(cost) else int(cost))


def options_of(header: Header) -> dict[str, Any]:
    """The options that give a header's settings, but for a cost function."""
    if header.kind == "graph":
        return {}
    settings = header.settings
    options = {
        "form": settings.form,
        "switch_cost": None if settings.switch_type == CUSTOM else settings.switch_type,
        "min_transfer": settings.min_transfer,
        "walk_radius": settings.walk_radius,
        "walk_speed": settings.walk_speed,
        "date": settings.date and date.fromordinal(settings.date),
        "days": settings.days if header.materialised else None,
    }
    return {name: value for name, value in options.items() if value is not None}


def without_building(source: Any, settings: Settings, options: Mapping[str, Any], name: str | None) -> Header | None:
    """The header of a network whose line graph is left out, or can wait. One with a `name` is to be stored."""
    if source.kind != "dated" or settings.switch_type == CUSTOM:
        return None
    header = bare_header(source, settings)
    if "days" in options and not _days(options["days"]):
        return replace(header, materialised=False)
    hops = hops_in_window(source, settings)
    if name is None and header.clocked and settings.form == "compact":
        remark_on(header, hops)
        return header
    if name is None or "days" in options or hops <= HOPS_STORED_UNASKED:
        return None
    assert settings.date
    command = (
        f"linegraph materialise {shlex.quote(name)} --date {date.fromordinal(settings.date)} --days {settings.days}"
    )
    say(
        f"The window has about {round(hops, 2 - len(str(hops))):,} hops, so only the timetable is stored. "
        "Every question works with that. "
        f"To store the line graph too, in about {math.ceil(hops / HOPS_STORED_A_MINUTE)} minutes, run `{command}`."
    )
    return replace(header, materialised=False)


def remark_on(header: Header, hops: int) -> None:
    if header.kind == "dated" and not hops:
        # Only a window that lies outside the timetable altogether is likely to be a slip.
        (say if header.runs_before and header.runs_after else warn)(
            f"No trip runs in this window. The timetable {header.dates}, and a question may name any of its dates."
        )


def _plain(_: Any, options: Mapping[str, Any], switch_type: int) -> Settings:
    form, custom = _form(options, pairwise_costs=True), switch_type == CUSTOM
    if unfit := sorted(options.keys() - ({"form", "switch_cost"} if custom else {"form"})):
        raise InputError(f"{unfit[0]}={options[unfit[0]]!r} is for timetables, and this is a plain graph.")
    return Settings(form, CUSTOM if custom else 0)


def _daily(_: Timetable, options: Mapping[str, Any], switch_type: int) -> Settings:
    settings = _of_any_timetable(options, switch_type)
    if unfit := sorted(options.keys() & {"date", "days"}):
        raise InputError(f"{unfit[0]} is for dated feeds, and this timetable runs every day.")
    return settings


def _dated(timetable: Timetable, options: Mapping[str, Any], switch_type: int) -> Settings:
    settings = _of_any_timetable(options, switch_type)
    days = _days(options["days"]) if "days" in options else None
    if days == 0 and switch_type == CUSTOM:
        raise InputError("A cost function's prices are kept in the line graph, so days must be at least 1.")
    days = days or default_days(timetable)
    advice = "A question may name any date, whatever the window."
    limits.enforce(days, limits.WINDOW_DAYS, "The window would be {} days long", advice)
    if "date" in options:
        return replace(settings, date=day_in(options["date"], InputError), days=days)
    first, which = default_date(timetable, runs_of(timetable).by_service(timetable))
    say(f"The window is {days} day{'s' * (days > 1)} from {date.fromordinal(first)}, {which}. --date moves it.")
    return replace(settings, date=first, days=days)


def _days(value: Any) -> int:
    return int(number_in(value, "days", InputError, 0, 10**9, whole=True))


def _of_any_timetable(options: Mapping[str, Any], switch_type: int) -> Settings:
    form = _form(options, pairwise_costs=switch_type == CUSTOM)
    min_transfer = math.ceil(seconds_in(options.get("min_transfer", MIN_TRANSFER), "min_transfer", InputError))
    limits.enforce(min_transfer, limits.TRIP_DAYS * DAY, "min_transfer is {} seconds")
    walk_radius = number_in(options.get("walk_radius", WALK_RADIUS), "walk_radius", InputError, 0, 100_000)
    return Settings(form, switch_type, min_transfer, walk_radius, walk_speed=walk_speed_in(options))


def walk_speed_in(options: Mapping[str, Any]) -> float:
    speed = number_in(options.get("walk_speed", WALKING_SPEED), "walk_speed, in metres a second,", InputError, 0.1, 10)
    if speed > FASTEST_WALK:
        warn(f"walk_speed is in metres a second, and {speed:g} is a run. For {speed:g} km/h, give {speed / 3.6:.2f}.")
    return speed


def _form(options: Mapping[str, Any], pairwise_costs: bool) -> Form:
    form = choice_in(
        options.get("form", "full" if pairwise_costs else "compact"), "form", InputError, "compact", "full"
    )
    if form == "compact" and pairwise_costs:
        raise InputError(
            "Costs on pairs of arcs need form='full'. The compact form is for timetables of Type 0, 1 or 2."
        )
    return form


_SETTINGS: dict[Kind, Callable[[Any, Mapping[str, Any], int], Settings]] = {
    "graph": _plain,
    "daily": _daily,
    "dated": _dated,
}
