"""The groups of options that several commands share. Each is passed on to Python under its own name."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from linegraph.cli.output import tell
from linegraph.cli.parsing import PARSERS
from linegraph.model.errors import InputError

if TYPE_CHECKING:
    from linegraph import Network

Name = Annotated[str, Argument(metavar="NETWORK", help="The name that the network was loaded under.")]
Origin = Annotated[str, Argument(metavar="FROM", help="A station's id or name, or a point as LAT,LON.")]
Destination = Annotated[str, Argument(metavar="TO", help="A station's id or name, or a point as LAT,LON.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Html = Annotated[Path | None, Option(metavar="FILE", help="Also write a page that reads offline.")]
GeoJson = Annotated[Path | None, Option(metavar="FILE", help="Also write GeoJSON.")]
Replace = Annotated[bool, Option("--replace", help="Overwrite a network of that name.")]
NewName = Annotated[str, Option(help="The name to store it under.")]
Sources = Annotated[int, Option(help="How many stations to search from.")]
Seed = Annotated[int, Option(help="Seeds the choice of stations.")]
Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write a .csv or .parquet file instead.")]
Workers = Annotated[int | None, Option(help="Threads. Default: one for each core.")]
Destinations = Annotated[
    list[str] | None,
    Option(
        "--destinations", "--to", help="A file of points, or a station or LAT,LON, repeated. Default: every station."
    ),
]

Group = dict[str, Any]
"""Some options that commands share: the annotation from which Typer makes each, by its name in Python."""
Command = Callable[..., None]

FEW_SECONDS = {"max_duration": 300, "within": 300, "max_walk": 61, "min_transfer": 60, "transfer_penalty": 60}
"""For each option that is a duration, the seconds below which a bare number was likely meant as minutes."""
OF_THE_NETWORK = ("walk_radius", "switch_cost")
"""The options of a load that are apt to be given to a question. One that does not take them says where they go."""
_HIDDEN = Annotated[str | None, Option(hidden=True)]


def _option(value_type: Any, metavar: str | None, help_text: str, *flags: str) -> Any:
    """Make the Typer annotation of an option that defaults to None. With no `flags`, the parameter's name is used."""
    return Annotated[value_type | None, Option(*flags, metavar=metavar, help=help_text, show_default=False)]


COSTS: Group = {
    "switch_cost": _option(str, "COST", "The paper's Type 0, 1 or 2 (the default), or a function as FILE.py:NAME."),
    "turn_costs": _option(
        list[str],
        "KIND=COST",
        "Roads: left, right, straight, u_turn or signals. Repeatable.",
        "--turn-costs",
        "--turn-cost",
    ),
}
LINE_GRAPH: Group = COSTS | {
    "min_transfer": _option(str, "DURATION", "The least time for a change, such as 20m. Default: 2m."),
    "walk_radius": _option(float, "METRES", "Make walks between stops this close; 0 for none. Default: 250."),
    "walk_speed": _option(float, "M/S", "Metres a second on foot. Default: 1.25."),
    "date": _option(str, "DATE", "The window's first day, and that of a bare time. Default: today, else the busiest."),
    "days": _option(int, "N", "The window's length, or 0 for no line graph. Default: 2, or 7 for a weekly timetable."),
    "form": _option(str, "FORM", "compact (the default) or full."),
}
PLAIN_GRAPH: Group = {
    "turns": _option(Path, "FILE", "Plain graphs: a table of from_arc, to_arc and cost."),
    "restrictions": _option(Path, "FILE", "Plain graphs: a table of path and cost."),
    "u_turns": _option(str, "POLICY", "Plain graphs: allow, forbid or a cost. Default: allow, or for roads forbid."),
    "directed": _option(bool, None, "Plain graphs: whether arcs run one way only.", "--directed/--undirected"),
}
READING: Group = {
    "columns": _option(list[str], "KEY=NAME", "Say which column is which, as in trip=Train. Repeatable.", "--column"),
    "encoding": _option(str, "NAME", "The text encoding, where it cannot be told."),
    "timezones": _option(
        list[str],
        "ZONES",
        "Tables: airports, one zone such as Europe/Paris, a file of stations and zones, or STATION=ZONE repeated.",
        "--timezones",
        "--timezone",
    ),
    "day_first": _option(bool, None, "Tables: whether 02/03/2026 is in March.", "--day-first/--month-first"),
    "min_transfer_at": _option(
        list[str], "STATION=DURATION", "One station's own time for a change. Repeatable; or a file of them."
    ),
    "blocks": _option(bool, None, "GTFS: stay aboard between the trips of a block_id.", "--blocks/--no-blocks"),
    "pathways": _option(bool, None, "GTFS: time changes by pathways.txt. Default: on.", "--pathways/--no-pathways"),
    "streets": _option(Path, "FILE", "An OpenStreetMap extract, whose streets all walks then follow."),
    "profile": _option(str, "NAME", "Roads: car (the default for OpenStreetMap), bike or foot."),
    "speeds": _option(
        list[str], "HIGHWAY=KM/H", "Roads: the speed on a kind of road. Repeatable; or a file.", "--speeds", "--speed"
    ),
    "strict": _option(bool, None, "Refuse a source with rows to skip or repair.", "--strict"),
}
FILTERS: Group = {
    "max_duration": _option(
        str, "DURATION", "The longest time, such as 90m, from --depart or to --arrive-by. A bare number is seconds."
    ),
    "max_transfers": _option(int, "N", "The most transfers allowed."),
    "max_walk": _option(str, "DURATION", "The longest single walk. Default: 30m."),
    "min_transfer": _option(str, "DURATION", "The least time for a transfer, such as 5m. Default: the network's."),
    "walk_speed": _option(float, "M/S", "Metres a second on foot. Default: the network's."),
    "via": _option(list[str], "STATION", "Pass through this station. Repeatable, in order."),
    "avoid_stations": _option(
        list[str], "STATION", "Never call here. Repeatable.", "--avoid-stations", "--avoid-station"
    ),
    "avoid_routes": _option(
        list[str], "ROUTE", "Never ride this route. Repeatable.", "--avoid-routes", "--avoid-route"
    ),
    "avoid_trips": _option(list[str], "TRIP", "Never ride this trip. Repeatable.", "--avoid-trips", "--avoid-trip"),
    "modes": _option(
        list[str], "MODE", "Ride only this, such as bus or rail; or walk. Repeatable.", "--modes", "--mode"
    ),
    "wheelchair": _option(
        bool, None, "Avoid steps in the streets, and trips and stops that are not accessible.", "--wheelchair"
    ),
    "changes": _option(list[Path], "FILE", "Ask as if these TOML changes or realtime snapshots held. Repeatable."),
    "algorithm": _option(str, "NAME", "auto (the default), extended or pruned."),
}
DATE: Group = {"date": _option(str, "DATE", "The date of a bare time. With no time, leave as that day begins.")}
MOMENTS: Group = {
    "depart": _option(str, "MOMENT", "Leave no earlier, as 08:00, 8am, now, 'tomorrow 08:00' or 2026-03-08T08:00."),
    "arrive_by": _option(str, "MOMENT", "Arrive no later."),
} | DATE
OWN_COSTS: Group = {
    "wait_weight": _option(float, "FACTOR", "What a second of waiting counts as. Default: 1."),
    "walk_weight": _option(float, "FACTOR", "What a second of walking counts as. Default: 1."),
    "ride_weights": _option(
        list[str],
        "MODE=FACTOR",
        "What a second aboard a mode or a route counts as, as in bus=1.2. Repeatable.",
        "--ride-weights",
        "--ride-weight",
    ),
    "transfer_penalty": _option(
        str,
        "PENALTY",
        "What a transfer counts as: a duration such as 5m, a file with a table of them, or a function as FILE.py:NAME.",
    ),
    "switch_cost": _option(str, "FILE.py:NAME", "A function that prices each switch, for this question only."),
    "turn_costs": COSTS["turn_costs"],
}
"""The costs that one question may bring with it."""
ASKING_OR_LOADING: Group = {
    "switch_cost": _option(
        str, "COST", "A function as FILE.py:NAME. With --load it is the network's, and may be Type 0, 1 or 2."
    ),
}
"""The options that mean more to a command that can load its network before it asks."""
ORDER: Group = {"prefer": _option(str, "WHAT", "transfers or time. Default: time with a moment, else transfers.")}
QUERY: Group = MOMENTS | ORDER | OWN_COSTS | FILTERS
UNTIL: Group = {
    "until": _option(str, "MOMENT", "Set out at each minute from --depart until before this, and give the median."),
}
RANGE: Group = UNTIL | {
    "percentiles": _option(list[str], "N", "With --until, add these too, as 25,75.", "--percentiles", "--percentile"),
}


def taking(group: Group) -> Callable[[Command], Command]:
    """Make a decorator that replaces a command's `**options` with the shell options in `group`.

    The command receives only the options that the user gave, already parsed.
    """
    is_a_question = "changes" in group  # Every question takes this, and no other command does.
    refused = [name for name in OF_THE_NETWORK if is_a_question and name not in group]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            for name in refused:
                if values.pop(name) is not None:
                    raise InputError(f"{flag_of(name)} is part of the network, and goes with `linegraph materialise`.")
            for name in group:
                if values[name] in (None, []):
                    del values[name]
            _hint_at_minutes(values)
            command(**{name: PARSERS[name](value) if name in PARSERS else value for name, value in values.items()})

        signature = _with_options(command, group | dict.fromkeys(refused, _HIDDEN))
        run.__dict__["__signature__"] = signature
        run.__annotations__ = {name: parameter.annotation for name, parameter in signature.parameters.items()}
        return run

    return decorate


def _with_options(command: Command, group: Group) -> inspect.Signature:
    """A command's signature for Typer to read, with a group's options in place of its final `**options`."""
    *parameters, _ = inspect.signature(command).parameters.values()
    for name, annotation in group.items():
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
    return inspect.Signature(parameters)


def _hint_at_minutes(values: dict[str, Any]) -> None:
    """Tell the user when a duration is a small bare number, which means seconds but was probably meant as minutes."""
    for name, few in FEW_SECONDS.items():
        value = values.get(name) or ""
        listed = ", ".join(value) if isinstance(value, list) else value
        for text in listed.split(","):
            if text.isdecimal() and 0 < int(text) < few:
                flag = flag_of(name)
                tell(f"{flag} {text} is {text} seconds. For minutes, write {flag} {text}m.")


def flag_of(name: str) -> str:
    """How an option is written in the shell, such as --max-walk for `max_walk`."""
    return "--" + name.replace("_", "-")


def with_changes(network: "Network", options: dict[str, Any]) -> "Network":
    """The network with the files of --changes applied, if any were given. Removes "changes" from `options`."""
    if "changes" not in options:
        return network
    return network.changed(*options.pop("changes"))
