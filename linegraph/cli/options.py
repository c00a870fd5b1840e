"""The groups of options that several commands share. Each is passed on to Python under its own name."""

import functools
import inspect
import runpy
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from linegraph.cli.output import tell
from linegraph.model.errors import InputError

if TYPE_CHECKING:
    from linegraph import Network

Name = Annotated[str, Argument(metavar="NETWORK", help="The name that the network was loaded under.")]
Origin = Annotated[str, Argument(metavar="FROM", help="A station's id or name, or a point as LAT,LON.")]
Destination = Annotated[str, Argument(metavar="TO", help="Likewise.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Html = Annotated[Path | None, Option(metavar="FILE", help="Also write a page that reads offline.")]
GeoJson = Annotated[Path | None, Option(metavar="FILE", help="Also write GeoJSON.")]
Replace = Annotated[bool, Option("--replace", help="Overwrite a network of that name.")]
NewName = Annotated[str, Option(help="The name to store it under.")]
Sources = Annotated[int, Option(help="How many stations to search from.")]
Seed = Annotated[int, Option(help="Seeds the choice of stations.")]

Group = dict[str, Any]

FEW_SECONDS = {"max_duration": 300, "within": 300, "max_walk": 61, "min_transfer": 60, "transfer_penalty": 60}
"""A bare number below these was likely meant as minutes."""
STORED = ("min_transfer", "walk_radius", "walk_speed", "switch_cost", "turn_cost")
"""Options of a load that are apt to be given to a question."""
_HIDDEN = Annotated[str | None, Option(hidden=True)]


def _option(kind: Any, metavar: str | None, text: str, *names: str) -> Any:
    return Annotated[kind | None, Option(*names, metavar=metavar, help=text, show_default=False)]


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
TIMING: Group = MOMENTS | {
    "wait_weight": _option(float, "FACTOR", "What a second of waiting counts as. Default: 1."),
    "walk_weight": _option(float, "FACTOR", "What a second of walking counts as. Default: 1."),
}
QUERY: Group = (
    TIMING
    | {
        "prefer": _option(str, "WHAT", "transfers or time. Default: time with a moment, else transfers."),
        "transfer_penalty": _option(str, "DURATION", "Count each transfer as this much time."),
    }
    | FILTERS
)
UNTIL: Group = {
    "until": _option(str, "MOMENT", "Set out at each minute from --depart until before this, and give the median."),
}
RANGE: Group = UNTIL | {
    "percentiles": _option(list[str], "N", "With --until, add these too, as 25,75.", "--percentiles", "--percentile"),
}


def taking(group: Group) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Turn a command's `**options` into the options of a group."""
    shapes_network = any(name in STORED or name in COSTS for name in group)
    misplaced = dict.fromkeys(() if shapes_network else STORED, _HIDDEN)

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            for name in misplaced:
                if values.pop(name) is not None:
                    option = f"--{name.replace('_', '-')}"
                    raise InputError(f"{option} is part of the network, and goes with `linegraph materialise`.")
            given = {name: value for name, value in values.items() if name not in group or value not in (None, [])}
            _hint_at_minutes(given)
            command(**{name: _READERS[name](value) if name in _READERS else value for name, value in given.items()})

        parameters = [*inspect.signature(command).parameters.values()][:-1]
        keyword = inspect.Parameter.KEYWORD_ONLY
        for name, kind in (group | misplaced).items():
            parameters.append(inspect.Parameter(name, keyword, default=None, annotation=kind))
        run.__dict__["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _hint_at_minutes(given: dict[str, Any]) -> None:
    for name, few in FEW_SECONDS.items():
        for text in str(given.get(name, "")).strip("[]").replace("'", "").split(","):
            if text.isdecimal() and 0 < int(text) < few:
                option = f"--{name.replace('_', '-')}"
                tell(f"{option} {text} is {text} seconds. For minutes, write {option} {text}m.")


def opened(network: "Network", options: dict[str, Any]) -> "Network":
    """With the changes that a command was given, which are taken out of its options."""
    return network.changed(*options.pop("changes")) if "changes" in options else network


def one_or_all(places: list[str]) -> str | list[str]:
    """One alone may also be a file."""
    return places[0] if len(places) == 1 else places


def sources_in(texts: list[str]) -> Any:
    """Each is a path, or NAME=PATH."""
    named = [text.partition("=")[::2] if "=" in text and not Path(text).exists() else ("", text) for text in texts]
    if not any(name for name, _ in named):
        return one_or_all(texts)
    sources = {name or Path(path).name.partition(".")[0]: path for name, path in named}
    if len(sources) < len(named):
        raise InputError("Two sources have one name. Give each its own, as in bus=feed.zip.")
    return sources


def _columns(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"--column takes KEY=NAME, as in trip=Train, not {pair!r}.")
    return {key.strip().lower(): name.strip() for key, _, name in (pair.partition("=") for pair in pairs)}


def _by_station(option: str, values: list[str]) -> dict[str, str] | str:
    """One word or file, or pairs of a station and its value."""
    if len(values) == 1 and ("=" not in values[0] or Path(values[0]).is_file()):
        return values[0]
    for value in values:
        if "=" not in value:
            raise InputError(f"Where {option} is repeated, each is STATION=VALUE, and {value!r} is not.")
    return {station.strip(): value.strip() for station, _, value in (pair.rpartition("=") for pair in values)}


def _switch_cost(text: str) -> Any:
    if text in ("0", "1", "2"):
        return int(text)
    where, _, name = text.rpartition(":")
    if not where:
        raise InputError(f"--switch-cost takes 0, 1, 2, FILE.py:NAME or MODULE:NAME, not {text!r}.")
    try:
        defined = runpy.run_path(where) if where.endswith(".py") else vars(import_module(where))
    except Exception as error:
        raise InputError(f"Cannot load the function {name!r} from {where}: {type(error).__name__}: {error}") from error
    if name not in defined:
        raise InputError(f"Cannot load the function {name!r}: {where} defines no such name.")
    return defined[name]


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _numbers_by_key(option: str, texts: list[str]) -> Any:
    """Pairs such as left=10, repeated or between commas; or one number or file."""
    if len(texts) == 1 and ("=" not in texts[0] or Path(texts[0]).is_file()):
        return _number_or_word(texts[0])
    pairs = [pair.partition("=") for text in texts for pair in text.split(",")]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f"{option} takes KEY=NUMBER, and {key!r} is not that.")
    return {key.strip(): _number_or_word(value.strip()) for key, _, value in pairs}


def _percentiles(texts: list[str]) -> list[float | str]:
    return [_number_or_word(each) for text in texts for each in text.split(",")]


_READERS: dict[str, Callable[[Any], Any]] = {
    "columns": _columns,
    "timezones": functools.partial(_by_station, "--timezones"),
    "min_transfer_at": functools.partial(_by_station, "--min-transfer-at"),
    "percentiles": _percentiles,
    "switch_cost": _switch_cost,
    "turn_costs": functools.partial(_numbers_by_key, "--turn-costs"),
    "speeds": functools.partial(_numbers_by_key, "--speeds"),
    "u_turns": _number_or_word,
}
