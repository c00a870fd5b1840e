"""Load options: from a source as the user has it to a line graph."""

import math
from collections.abc import Collection, Mapping
from datetime import date
from difflib import get_close_matches
from typing import Any, NamedTuple, TypedDict

from linegraph.api.console import say
from linegraph.api.values import Duration, choice_in, day_in, number_in, seconds_in
from linegraph.build import CostFunction, build, default_date, default_days, runs_of
from linegraph.model import limits
from linegraph.model.errors import InputError, LinegraphError, warn
from linegraph.model.graph import CUSTOM, Form, LineGraph, Settings
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import DAY, Timetable

Source = Timetable | PlainGraph

MIN_TRANSFER = 120
WALK_RADIUS = 250


class Built(NamedTuple):
    source: Source
    graph: LineGraph
    function: CostFunction | None


class GraphOptions(TypedDict, total=False):
    """The options that shape a line graph. None stands for the default."""

    min_transfer: Duration | None
    walk_radius: float | None
    date: date | str | None
    days: int | None
    form: Form | None
    switch_cost: int | CostFunction | None


class LoadOptions(GraphOptions, total=False):
    columns: Mapping[str, str] | None
    encoding: str | None
    strict: bool | None
    timezones: Any
    day_first: bool | None
    min_transfer_at: Any
    blocks: bool | None
    pathways: bool | None
    turns: Any
    restrictions: Any
    u_turns: str | float | None
    directed: bool | None


def given(options: Mapping[str, Any], known: Collection[str], error: type[LinegraphError]) -> dict[str, Any]:
    """The options that are not None. One that does not exist is refused."""
    for name in options:
        if name not in known:
            close = get_close_matches(name, known, 1)
            hint = f"Did you mean {close[0]!r}?" if close else f"The options are {', '.join(sorted(known))}."
            raise error(f"There is no option {name!r} here. {hint}")
    return {name: value for name, value in options.items() if value is not None}


def prepare(source: Any, options: Mapping[str, Any]) -> Built:
    from linegraph.readers import read_source

    options = given(options, LoadOptions.__optional_keys__, InputError)
    shaping = {name: options.pop(name) for name in GraphOptions.__optional_keys__ if name in options}
    if not isinstance(source, Source):
        source = read_source(source, **options)
    if source.read_as:
        say(source.read_as)
    if faults := [str(finding) for finding in source.findings if finding.action != "noted"]:
        warn("\n  ".join(["Some rows were skipped, repaired or doubted:", *faults]))
    return line_graph(source, shaping)


def line_graph(source: Source, options: Mapping[str, Any]) -> Built:
    cost = options.get("switch_cost")
    function = cost if callable(cost) else None
    graph = build(source, _settings(source, options), function)
    header = graph.header
    if header.dated and not header.arcs:
        # Only a window that lies outside the timetable altogether is likely to be a slip.
        (say if header.runs_before and header.runs_after else warn)(
            f"No trip runs in this window. The timetable {header.dates}, and a question may name any of its dates."
        )
    return Built(source, graph, function)


def options_of(settings: Settings, plain: bool) -> dict[str, Any]:
    """The options that give `settings`, but for a cost function."""
    if plain:
        return {}
    options = {
        "form": settings.form,
        "switch_cost": None if settings.switch_type == CUSTOM else settings.switch_type,
        "min_transfer": settings.min_transfer,
        "walk_radius": settings.walk_radius,
        "date": settings.date and date.fromordinal(settings.date),
        "days": settings.days,
    }
    return {name: value for name, value in options.items() if value is not None}


def _settings(source: Source, options: Mapping[str, Any]) -> Settings:
    cost = options.get("switch_cost", 2)
    custom = callable(cost)
    if not custom and (isinstance(cost, bool) or cost not in (0, 1, 2)):
        raise InputError(f"switch_cost must be 0, 1, 2 or a function, not {cost!r}.")
    plain = isinstance(source, PlainGraph)
    form = choice_in(
        options.get("form", "full" if custom or plain else "compact"), "form", InputError, "compact", "full"
    )
    if form == "compact" and (custom or plain):
        raise InputError(
            "Costs on pairs of arcs need form='full'. The compact form is for timetables of Type 0, 1 or 2."
        )
    if isinstance(source, PlainGraph):
        if unfit := sorted(options.keys() - ({"form", "switch_cost"} if custom else {"form"})):
            raise InputError(f"{unfit[0]}={options[unfit[0]]!r} is for timetables, and this is a plain graph.")
        return Settings(form, CUSTOM if custom else 0)

    min_transfer = math.ceil(seconds_in(options.get("min_transfer", MIN_TRANSFER), "min_transfer", InputError))
    limits.enforce(min_transfer, limits.TRIP_DAYS * DAY, "min_transfer is {} seconds")
    walk_radius = number_in(options.get("walk_radius", WALK_RADIUS), "walk_radius", InputError, 0, 100_000)
    switch_type = CUSTOM if custom else int(cost)
    if not source.dated:
        if unfit := sorted(options.keys() & {"date", "days"}):
            raise InputError(f"{unfit[0]} is for dated feeds, and this timetable runs every day.")
        return Settings(form, switch_type, min_transfer, walk_radius)
    days = options["days"] if "days" in options else default_days(source)
    days = int(number_in(days, "days", InputError, 1, 10**9, whole=True))
    limits.enforce(
        days,
        limits.WINDOW_DAYS,
        "The window would be {} days long",
        "A question may name any date, whatever the window.",
    )
    if "date" in options:
        first = day_in(options["date"], InputError)
    else:
        first, which = default_date(source, runs_of(source).by_service(source))
        say(f"The window is {days} day{'s' * (days > 1)} from {date.fromordinal(first)}, {which}. --date moves it.")
    return Settings(form, switch_type, min_transfer, walk_radius, first, days)
