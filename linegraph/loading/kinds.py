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
from linegraph.model.walking import walk_speed_in
from linegraph.views.console import say

MIN_TRANSFER = 120
WALK_RADIUS = 250
HOPS_STORED_UNASKED = 1_000_000
"""The most hops in a window whose line graph is stored when the user has not given `days`."""
HOPS_STORED_A_MINUTE = 350_000
"""About how fast a line graph is stored, for telling the user how long it would take."""


def settings_of(source: Any, options: Mapping[str, Any]) -> Settings:
    """Check the options that shape a source's line graph, and fill in the defaults for its kind."""
    switch_type = _switch_type_in(options)
    return _SETTINGS_OF_KIND[source.kind](source, options, switch_type)


def options_of(header: Header) -> dict[str, Any]:
    """The options that would give a header's settings again. A cost function is not among them."""
    if header.kind == "graph":
        return {}
    settings = header.settings
    options = {
        "form": settings.form,
        "switch_cost": None if settings.switch_type == CUSTOM else settings.switch_type,
        "min_transfer": settings.min_transfer,
        "walk_radius": settings.walk_radius,
        "walk_speed": settings.walk_speed,
        "date": date.fromordinal(settings.date) if settings.date else None,
        "days": settings.days if header.materialised else None,
    }
    return {name: value for name, value in options.items() if value is not None}


def header_if_unbuilt(source: Any, settings: Settings, options: Mapping[str, Any], name: str | None) -> Header | None:
    """Decide whether a line graph must be built now. Returns None if so, and otherwise the network's header.

    Building is skipped for `days=0` and for a large default window, and can be put off for a network in memory. A
    network with a `name` is to be stored, and a network without a name stays in memory.
    """
    if source.kind != "dated":
        return None
    header = bare_header(source, settings)
    if _days_in(options) == 0:
        return replace(header, materialised=False)
    hops = hops_in_window(source, settings)
    if name is None:
        if settings.form == "compact":
            remark_if_window_is_empty(header, hops)
            return header
        return None
    if "days" in options or hops <= HOPS_STORED_UNASKED:
        return None
    _say_how_to_materialise(name, settings, hops)
    return replace(header, materialised=False)


def _say_how_to_materialise(name: str, settings: Settings, hops: int) -> None:
    """Tell the user that a large line graph is left out, and which command would store it."""
    assert settings.date
    first_day = date.fromordinal(settings.date)
    command = f"linegraph materialise {shlex.quote(name)} --date {first_day} --days {settings.days}"
    hops_to_two_digits = round(hops, 2 - len(str(hops)))
    minutes = math.ceil(hops / HOPS_STORED_A_MINUTE)
    say(
        f"The window has about {hops_to_two_digits:,} hops, so only the timetable is stored. "
        "Every question works with that. "
        f"To store the line graph too, in about {minutes} minutes, run `{command}`."
    )


def most_pairs_priced(timetable: Timetable, settings: Settings, options: Mapping[str, Any]) -> int:
    """The most pairs that a cost function is to price at load time. Zero if the line graph is not even to be tried."""
    is_skipped = timetable.dated and (
        _days_in(options) == 0 or hops_in_window(timetable, settings) > HOPS_STORED_UNASKED
    )
    return 0 if is_skipped else limits.FULL_SWITCHES


def say_that_no_costs_are_kept(options: Mapping[str, Any], name: str | None) -> None:
    """Tell the user that a cost function has priced no line graph, and what that means for questions."""
    if _days_in(options) != 0:
        say("The timetable has too many pairs of hops to price at once, so each question prices those that it needs.")
    if name is not None:
        say(
            "Only the timetable is stored, and the cost function is not. "
            "Another process must give it with each question, as switch_cost=function or --switch-cost FILE.py:NAME."
        )


def remark_if_window_is_empty(header: Header, hops: int) -> None:
    """Tell the user if no trip of a dated timetable runs in its window."""
    if header.kind != "dated" or hops:
        return
    message = f"No trip runs in this window. The timetable {header.dates}, and a question may name any of its dates."
    if header.runs_before and header.runs_after:
        say(message)
    else:  # Only a window that lies outside the timetable altogether is likely to be a slip.
        warn(message)


def _plain_settings(_: Any, options: Mapping[str, Any], switch_type: int) -> Settings:
    """The settings of a plain graph, which takes no option but the form and a cost function."""
    form = _form_in(options, pairwise_costs=True)
    has_function = switch_type == CUSTOM
    allowed = {"form", "switch_cost"} if has_function else {"form"}
    if unfit := sorted(options.keys() - allowed):
        raise InputError(f"{unfit[0]}={options[unfit[0]]!r} is for timetables, and this is a plain graph.")
    return Settings(form, CUSTOM if has_function else 0)


def _daily_settings(_: Timetable, options: Mapping[str, Any], switch_type: int) -> Settings:
    """The settings of a timetable that runs every day, and so has no window."""
    settings = _timetable_settings(options, switch_type)
    if unfit := sorted(options.keys() & {"date", "days"}):
        raise InputError(f"{unfit[0]} is for dated feeds, and this timetable runs every day.")
    return settings


def _dated_settings(timetable: Timetable, options: Mapping[str, Any], switch_type: int) -> Settings:
    """The settings of a dated timetable, with its window. If no date is given, the user is told which was chosen."""
    settings = _timetable_settings(options, switch_type)
    days = _days_in(options)
    days = days or default_days(timetable)
    advice = "A question may name any date, whatever the window."
    limits.enforce(days, limits.WINDOW_DAYS, "The window would be {} days long", advice)
    if "date" in options:
        return replace(settings, date=day_in(options["date"], InputError), days=days)
    first_day, reason = default_date(timetable, runs_of(timetable).by_service(timetable))
    unit = "days" if days > 1 else "day"
    say(f"The window is {days} {unit} from {date.fromordinal(first_day)}, {reason}. --date moves it.")
    return replace(settings, date=first_day, days=days)


def _timetable_settings(options: Mapping[str, Any], switch_type: int) -> Settings:
    """The settings that daily and dated timetables share: the form, and those of transfers and walks."""
    form = _form_in(options, pairwise_costs=switch_type == CUSTOM)
    min_transfer = math.ceil(seconds_in(options.get("min_transfer", MIN_TRANSFER), "min_transfer", InputError))
    limits.enforce(min_transfer, limits.TRIP_DAYS * DAY, "min_transfer is {} seconds")
    walk_radius = number_in(options.get("walk_radius", WALK_RADIUS), "walk_radius", InputError, 0, 100_000)
    return Settings(form, switch_type, min_transfer, walk_radius, walk_speed=walk_speed_of(options))


def _switch_type_in(options: Mapping[str, Any]) -> int:
    """The type of switch cost that the options ask for: 0, 1, 2, or `CUSTOM` for a function."""
    cost = options.get("switch_cost", 2)
    if callable(cost):
        return CUSTOM
    if isinstance(cost, bool) or cost not in (0, 1, 2):
        raise InputError(f"switch_cost must be 0, 1, 2 or a function, not {cost!r}.")
    return int(cost)


def _days_in(options: Mapping[str, Any]) -> int | None:
    """The length of the window that the options ask for, or None if they do not say."""
    if "days" not in options:
        return None
    return int(number_in(options["days"], "days", InputError, 0, 10**9, whole=True))


def walk_speed_of(options: Mapping[str, Any]) -> float:
    """The walking speed that the options of a load ask for, in metres a second."""
    return walk_speed_in(options.get("walk_speed", WALKING_SPEED), InputError)


def _form_in(options: Mapping[str, Any], pairwise_costs: bool) -> Form:
    """The form of line graph that the options ask for. Costs on pairs of arcs allow only the full form."""
    default = "full" if pairwise_costs else "compact"
    form = choice_in(options.get("form", default), "form", InputError, "compact", "full")
    if form == "compact" and pairwise_costs:
        raise InputError(
            "Costs on pairs of arcs need form='full'. The compact form is for timetables of Type 0, 1 or 2."
        )
    return form


_SETTINGS_OF_KIND: dict[Kind, Callable[[Any, Mapping[str, Any], int], Settings]] = {
    "graph": _plain_settings,
    "daily": _daily_settings,
    "dated": _dated_settings,
}
