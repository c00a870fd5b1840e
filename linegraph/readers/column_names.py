"""The names that the columns of timetables and of tables of arcs usually have."""

from collections.abc import Mapping
from itertools import product

from linegraph.readers.graphs.directions import COLUMNS as DIRECTION_COLUMNS

Names = Mapping[str, str]
"""The usual names of each key's column, separated by spaces, likeliest first, as `plain_name` leaves them."""

_ORIGIN = (
    "origin from source orig ori originid originstation originairport fromstation fromstop fromstopid "
    "departurestation departureairport fromnode fromnodeid anode initnode tail src u 出发站 出发地 起点 起飞机场"
)
_DESTINATION = (
    "destination to target dest des destinationid destinationstation destinationairport tostation tostop "
    "tostopid arrivalstation arrivalairport tonode tonodeid bnode termnode head dst v 到达站 目的地 终点 到达机场"
)
_LEAVING = "departure dep depart"
_ARRIVING = "arrival arr arrive"


def _joined(*parts: str) -> str:
    """Every column name that can be made by joining one word from each of `parts`, in order.

    Each part lists words separated by spaces, and the word `-` lets the part be left out. The names are returned as one
    string, with a space before and after each.
    """
    choices = [part.split() for part in parts]
    names = ["".join(words).replace("-", "") for words in product(*choices)]
    return f" {' '.join(names)} "


def _scheduled(event: str) -> str:
    """The usual column names for a scheduled time, such as `scheduleddeparturetime`, separated by spaces.

    `event` lists the words for a departure, or the words for an arrival.
    """
    planned = "scheduled sched schedule sch planned plan crs aimed"
    time = "- time local timelocal datetime utc timeutc"
    return _joined(planned, event, time) + _joined(event, "- time", planned, "- time local utc")


def _timed(event: str) -> str:
    """The usual column names for a time that is not called scheduled, such as `deptimeutc`, separated by spaces.

    `event` lists the words for a departure, or the words for an arrival.
    """
    time = "time tim timelocal localtime local datetime timestamp at timeutc utc timegmt gmt"
    return _joined(event, time) + _joined("local actual", event, "- time")


SCHEDULED: Names = {
    "arrival": _scheduled(_ARRIVING) + "sta stalocal stautc 计划到达时间",
    "departure": _scheduled(_LEAVING) + "std stdlocal stdutc 计划起飞时间 计划出发时间",
}
_ZONE = "timezone tz tzname utcoffset"
_PLACE = "- airport apt station stn"
_CODE = "- code iata icao id name"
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
    + _joined("origin from source", _PLACE, _CODE)
    + _joined(_LEAVING, "airport apt station stn iata", _CODE),
    "destination": _DESTINATION
    + _joined("destination dest to", _PLACE, _CODE)
    + _joined(_ARRIVING, "airport apt station stn iata", _CODE),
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
