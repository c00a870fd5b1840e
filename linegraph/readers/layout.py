"""Works out which column of a table is which, and so what kind of table it is."""

import re
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, Literal

from linegraph.model.errors import InputError
from linegraph.readers.cells import ordinal, tidy
from linegraph.readers.graphs.directions import COLUMNS as DIRECTION_COLUMNS
from linegraph.readers.sheet import Sheet, plain_name

Names = Mapping[str, str]
"""For each key, the usual names of its column, likeliest first, as `plain_name` leaves them."""

Shape = Literal["calls", "hops", "arcs"]

_ORIGIN = (
    "origin from source orig ori originid originstation originairport fromstation fromstop fromstopid "
    "departurestation departureairport fromnode fromnodeid anode initnode tail src u 出发站 出发地 起点 起飞机场"
)
_DESTINATION = (
    "destination to target dest des destinationid destinationstation destinationairport tostation tostop "
    "tostopid arrivalstation arrivalairport tonode tonodeid bnode termnode head dst v 到达站 目的地 终点 到达机场"
)
_LEAVING, _ARRIVING = "departure dep depart", "arrival arr arrive"


def _joined(*parts: str) -> str:
    """Every name made of one word from each part in turn, where `-` is no word."""
    return "".join(f" {''.join(words).replace('-', '')}" for words in product(*map(str.split, parts))) + " "


def _scheduled(event: str) -> str:
    planned, time = "scheduled sched schedule sch planned plan crs aimed", "- time local timelocal datetime utc timeutc"
    return _joined(planned, event, time) + _joined(event, "- time", planned, "- time local utc")


def _timed(event: str) -> str:
    time = "time tim timelocal localtime local datetime timestamp at timeutc utc timegmt gmt"
    return _joined(event, time) + _joined("local actual", event, "- time")


SCHEDULED: Names = {
    "arrival": _scheduled(_ARRIVING) + "sta stalocal stautc 计划到达时间",
    "departure": _scheduled(_LEAVING) + "std stdlocal stdutc 计划起飞时间 计划出发时间",
}
_ZONE = "timezone tz tzname utcoffset"
_PLACE = "- airport apt station stn", "- code iata icao id name"
TIMETABLE: Names = {
    "trip": (
        "trip tripid train trainid trainno trainnumber traincode flight flightid flightno flightnumber flightnum "
        "trainnum flightcode flightiata flnum fltno fltnum opcarrierflnum mktcarrierflnum flightnumberreportingairline "
        "service run journey zug zugnummer 车次 航班 航班号"
    ),
    "station": (
        "station stationid stationcode stopid stopcode stop stationname stopname airport bahnhof haltestelle "
        "gare 车站 站名 车站名称"
    ),
    "origin": _ORIGIN
    + _joined("origin from source", *_PLACE)
    + _joined(_LEAVING, "airport apt station stn iata", _PLACE[1]),
    "destination": _DESTINATION
    + _joined("destination dest to", *_PLACE)
    + _joined(_ARRIVING, "airport apt station stn iata", _PLACE[1]),
    "arrival": (
        f"{SCHEDULED['arrival']} arrival arrivaltime arr arrtime arrive arrives arrivetime endtime ankunft "
        f"arrivee 到达时间 到站时间 到达 到点 {_timed(_ARRIVING)}"
    ),
    "departure": (
        f"{SCHEDULED['departure']} departure departuretime dep deptime depart departs departtime starttime "
        f"abfahrt time 出发时间 发车时间 开车时间 起飞时间 出发 开点 {_timed(_LEAVING)}"
    ),
    "sequence": "sequence seq stopsequence stopnumber stopno stoporder order 站序 站次",
    "name": "stationname stopname",
    "route": "route routeid line",
    "mode": "routetype",
    "date": f"date flightdate servicedate 日期 fldate {_joined(_LEAVING, 'date')} traveldate dateofjourney datum",
    "lat": "lat latitude stoplat",
    "lon": "lon lng longitude stoplon",
    "weekdays": (
        "weekdays daysofweek daysofoperation operatingdays operationdays runningdays rundays runson servicedays "
        f"daysofrun verkehrstage 班期 weekday dayofweek dow {_joined(_LEAVING, 'weekday dayofweek')} "
        "days frequency freq"
    ),
    "day": f"day {_joined(_LEAVING, 'day dayoffset')} daycount daynumber dayno dayofjourney journeyday 天数",
    "arrival_day": (
        f"{_joined(_ARRIVING, 'day days dayoffset daycount weekday dayofweek')} dayoffset plusdays dayslater daychange"
    ),
    "arrival_date": _joined(_ARRIVING, "date"),
    "duration": (
        "scheduledtime crselapsedtime scheduledelapsedtime scheduledduration "
        + _joined(
            "duration traveltime journeytime blocktime flightduration", "- min mins minutes s sec seconds h hours"
        )
        + "elapsedtime flighttime dauer fahrzeit 历时"
    ),
    "carrier": (
        "carrier carriercode airlinecode airlineiata opcarrier opuniquecarrier uniquecarrier mktcarrier "
        "reportingairline airline airlineid airlinename carriername 航空公司"
    ),
    "valid_from": "validfrom effectivefrom effectivedate effdate efffrom startdate fromdate datefrom periodfrom",
    "valid_to": (
        "validto validuntil validtill effectiveto effectiveuntil discontinuedate discontinueddate discdate enddate "
        "effto todate dateto periodto"
    ),
    "timezone": _joined("- stop station", _ZONE),
    "origin_timezone": _joined(f"origin orig from source {_LEAVING}", _ZONE),
    "destination_timezone": _joined(f"destination dest to {_ARRIVING}", _ZONE),
    "cancelled": "cancelled canceled iscancelled iscanceled",
}
ARCS: Names = {
    "arc": "arc arcid edge edgeid link linkid id gid",
    "origin": _ORIGIN,
    "destination": _DESTINATION,
    "weight": "weight cost length distance traveltime",
    "reverse_weight": "reverseweight reversecost",
    "direction": DIRECTION_COLUMNS,
}
REQUIRED: dict[Shape, tuple[str, ...]] = {
    "hops": ("origin", "destination", "departure", "arrival"),
    "calls": ("trip", "station", "departure"),
    "arcs": ("origin", "destination", "weight"),
}
_UNUSED = {
    "hops": ("station", "sequence", "name", "lat", "lon"),
    "calls": ("origin", "destination", "origin_timezone", "destination_timezone"),
}
_CLOCK = r"(?:^|[ t])\d{1,2}[:h][0-5]\d"
SAMPLED = 60


class Columns(dict[str, str]):
    """The column of each key that has one."""

    def __init__(self, found: Mapping[str, str], named: Iterable[str]) -> None:
        super().__init__(found)
        self.named = frozenset(named)
        """The keys that the user gave, as a column or as none. Nothing is guessed or doubted about those."""


def checked(columns: Any) -> Mapping[str, str]:
    """The option `columns`."""
    if not isinstance(columns or {}, Mapping):
        raise InputError(f"columns maps keys to column names, as in {{'trip': 'Train'}}, and cannot be {columns!r}.")
    return columns or {}


def known_names(*tables: Names, columns: Mapping[str, str] | None = None) -> set[str]:
    usual = {name for table in tables for names in table.values() for name in names.split()}
    return usual | {plain_name(str(name)) for name in (columns or {}).values() if name}


def match(sheet: Sheet, names: Names, columns: Mapping[str, str]) -> dict[str, str]:
    """The column of each key that has one. The user's `columns` come first, and an empty name there means none."""
    present = {plain_name(name): name for name in reversed(sheet.cells.columns)}
    found = {}
    for key in names.keys() & columns.keys():
        name = str(columns[key])
        if name and name not in sheet and plain_name(name) not in present:
            raise InputError(f"{sheet.file}: there is no column {name!r} for {key}. {_columns_found(sheet)}")
        if name:
            found[key] = name if name in sheet else present[plain_name(name)]
    for key in names:
        free = [present[name] for name in names[key].split() if name in present and present[name] not in found.values()]
        if free and key not in columns:
            found[key] = free[0]
    return found


def sample(sheet: Sheet, column: str) -> list[str]:
    """Some of a column's different texts, from all over it, to tell what it holds."""
    texts = sheet[column].iloc[:: len(sheet) // 1000 + 1].unique()
    texts = texts if len(texts) > 1 else sheet[column].unique()
    return [tidy(text) for text in texts[: SAMPLED + 1].tolist() if text]


def mostly(marks: Iterable[object]) -> bool:
    found = [bool(mark) for mark in marks]
    return 2 * sum(found) > len(found)


def layout_of(sheet: Sheet, columns: Mapping[str, str]) -> tuple[Shape, dict[str, str]]:
    if unknown := sorted(map(str, columns.keys() - TIMETABLE.keys() - ARCS.keys())):
        raise InputError(f"There is no column key {unknown[0]!r}. The keys are {', '.join({**TIMETABLE, **ARCS})}.")
    if not len(sheet.cells.columns):
        raise InputError(f"{sheet.file} is empty.")
    timed = _timetable_columns(sheet, columns)
    layouts: dict[Shape, dict[str, str]] = {
        "hops": {key: name for key, name in timed.items() if key not in _UNUSED["hops"]},
        "calls": {key: name for key, name in timed.items() if key not in _UNUSED["calls"]},
        "arcs": match(sheet, ARCS, columns),
    }
    if "weight" in columns:
        del layouts["hops"], layouts["calls"]
    elif _is_timetable(sheet, timed):
        del layouts["arcs"]  # A timetable with a `distance` column is still a timetable.
        if "station" in timed and "origin" not in columns:  # Its `origin` would be where the whole trip starts.
            del layouts["hops"]
    missing = {shape: [key for key in REQUIRED[shape] if key not in found] for shape, found in layouts.items()}
    if "arcs" not in layouts and "duration" in timed and "arrival" in missing.get("hops", ()):
        missing["hops"].remove("arrival")
    shape = min(missing, key=lambda each: (bool(missing[each]), 2 * len(missing[each]) - len(REQUIRED[each])))
    if missing[shape]:
        raise InputError(_what_is_missing(sheet, missing[shape], layouts[shape], "arcs" not in layouts))
    if shape == "arcs" and "weight" not in columns:
        for name in _clock_columns(sheet, timed):
            advice = f"If it is no timetable, say so with --column weight={layouts[shape]['weight']}"
            sheet.report.add(
                sheet.file, f"column of clock times in a plain graph. {advice}", "doubted", 1, [repr(name)]
            )
    return shape, Columns(layouts[shape], columns)


def _timetable_columns(sheet: Sheet, columns: Mapping[str, str]) -> dict[str, str]:
    """Of the columns named like times, the first that holds some. Both are scheduled ones or, if possible, neither."""
    found = match(sheet, TIMETABLE, columns)
    present = {plain_name(name): name for name in reversed(sheet.cells.columns)}
    others = {name for key, name in found.items() if key not in SCHEDULED or key in columns}
    fitting = {}
    for key in SCHEDULED.keys() - columns.keys():
        alike = [present[name] for name in TIMETABLE[key].split() if name in present and present[name] not in others]
        fitting[key] = [name for name in dict.fromkeys(alike) if len(set(alike)) > 1 and _may_be_times(sheet, name)]
        found |= {key: fitting[key][0]} if fitting[key] else {}
    if sum(is_scheduled(key, found.get(key, "")) for key in SCHEDULED) == 1 and found.keys() >= SCHEDULED.keys():
        for key, names in fitting.items():
            found[key] = next((name for name in names if not is_scheduled(key, name)), found[key])
    for key, word in (("origin", "departure"), ("destination", "arrival")):
        name = present.get(word, "")
        if (
            name
            and name not in found.values()
            and not {key, "station"} & {*found, *columns}
            and _may_be(sheet, name, key)
        ):
            found[key] = name
    return found


def is_scheduled(key: str, name: str) -> bool:
    return plain_name(name) in SCHEDULED[key].split()


def _may_be_times(sheet: Sheet, name: str) -> bool:
    return mostly(re.search(r"\d", text) and not ordinal(text) > 0 for text in sample(sheet, name))


def _holds_clocks(sheet: Sheet, name: str) -> bool:
    return mostly(re.search(_CLOCK, text) for text in sample(sheet, name))


def _clock_columns(sheet: Sheet, timed: Mapping[str, str]) -> list[str]:
    others = {timed.get(key) for key in ("duration", "origin", "destination")}
    return [
        name
        for name in sheet.cells
        if name not in others and not re.search("creat|updat|modif", name.lower()) and _holds_clocks(sheet, name)
    ]


def _is_timetable(sheet: Sheet, timed: Mapping[str, str]) -> bool:
    if timed.keys() >= SCHEDULED.keys():
        return True
    # In a plain graph, `time` may well be how long an arc takes.
    times = [timed[key] for key in SCHEDULED if key in timed]
    clocks = _clock_columns(sheet, timed)
    return len(clocks) > 1 or any(name in clocks or re.search("dep|arr", name.lower()) for name in times)


def _what_is_missing(sheet: Sheet, missing: list[str], found: Mapping[str, str], timetable: bool) -> str:
    if any(re.match(_CLOCK, name) for name in sheet.cells):
        return f"{sheet.file} seems to have no header, as its first row holds times. Add a row that names the columns."
    key = missing[0]
    spare = [name for name in sheet.cells if name not in found.values() and _may_be(sheet, name, key)]
    example = spare[0] if len(spare) == 1 or (spare and not found) else "NAME"
    graph = " It has clock times, so it is read as a plain graph only if --column weight=NAME says so."
    return (
        f"{sheet.file}: cannot tell which column is the {', '.join(missing)}. {_columns_found(sheet)} "
        f"Name each as in --column {key}={example}, if that column holds the {key}, or with columns={{...}} in Python. "
        "A table of calls has trip, station, arrival and departure; one of hops has origin, destination, departure, "
        "and arrival or duration; a plain graph has origin, destination and weight."
        + (graph if timetable and found.keys() >= {"origin", "destination"} else "")
    )


def _may_be(sheet: Sheet, name: str, key: str) -> bool:
    """Whether a column is worth showing as an example for a key."""
    if _holds_clocks(sheet, name):
        return key in SCHEDULED
    texts = sample(sheet, name)
    words = mostly(re.search(r"[^\W\d]", text) and not ordinal(text) > 0 for text in texts)
    return key not in SCHEDULED and bool(texts) and words != (key == "weight")


def _columns_found(sheet: Sheet) -> str:
    return f"The columns found are {', '.join(map(repr, sheet.cells))[:600]}."
