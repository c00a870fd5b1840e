"""Local times, read by the zone of each station."""

import io
import textwrap
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import linegraph
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, FROM_ORIGIN, LOCAL, SERVICE_DAY
from linegraph.model.zones import zone_named
from linegraph.readers import read_source

WINTER, SUMMER = "2027-01-12", "2027-07-13"


def read(text, **options):
    rows = pd.read_csv(io.StringIO(textwrap.dedent(text).strip()), dtype="str", keep_default_na=False)
    return read_source(rows, **options)


def runs(timetable, day):
    """The trips of one service day: each one's id, and its stops with their departures, or the last one's arrival."""
    day, services = date.fromisoformat(day), timetable.services
    added = timetable.exceptions.query("date == @day.toordinal()").service
    within = (services.start <= day.toordinal()) & (day.toordinal() <= services.end)
    running = {*services.index[within & (services.weekdays // 2 ** day.weekday() % 2 == 1)], *added}
    midnight, names, zones = datetime(day.year, day.month, day.day), *timetable.stops[["stop_id", "timezone"]].T.values
    zones = [zone_named(zone or "UTC") for zone in zones]
    trips, calls = list(timetable.trips.itertuples()), {}
    for call in timetable.calls.itertuples():
        calls.setdefault(call.trip, []).append(call)
    for trip in trips:
        if timetable.dated and trip.service not in running:
            continue
        first, moments = calls[trip.Index][0], []
        for call in calls[trip.Index]:
            by = {LOCAL: call, FROM_ORIGIN: first, SERVICE_DAY: None}[trip.clock]
            start = midnight + timedelta(seconds=by.departure if by else 0)
            instant = start.replace(tzinfo=zones[by.stop] if by else ZoneInfo("UTC")).timestamp()
            instant += call.departure - (by.departure if by else 0)
            moments.append((names[call.stop], datetime.fromtimestamp(instant, zones[call.stop])))
        yield trip.trip_id, moments


def minutes(moments):
    return round(moments[-1][1].timestamp() - moments[0][1].timestamp()) // 60


def board(timetable, day=WINTER):
    """Lines such as `F1 A 23:00 B 01:00+1 120`, with local times and the true minutes."""

    def shown(moment):
        later = (moment.date() - date.fromisoformat(day)).days
        return f"{moment:%H:%M}" + (f"{later:+}" if later else "")

    return [
        " ".join([trip, *(f"{stop} {shown(moment)}" for stop, moment in moments), str(minutes(moments))])
        for trip, moments in runs(timetable, day)
    ]


def faults(timetable):
    return "\n".join(str(finding) for finding in timetable.findings if finding.action != "noted")


FLIGHTS = """
    flight,from,to,departure,arrival
    F1,BOS,SFO,08:00,11:30
    F2,SFO,BOS,22:00,06:35
"""
LOCAL_BOARD = ["F1 BOS 08:00 SFO 11:30 390", "F2 SFO 22:00 BOS 06:35+1 335"]
ZONES = {"BOS": "America/New_York", "SFO": "America/Los_Angeles"}


@pytest.mark.parametrize(
    "timezones",
    [None, "airports", ZONES, {"BOS": "us/eastern"}, pd.DataFrame(ZONES.items(), columns=["Station", "TZ"])],
)
def test_zones_from_the_option_or_the_evidence(timezones):
    timetable = read(FLIGHTS, timezones=timezones, strict=True)
    assert board(timetable) == board(timetable, SUMMER) == LOCAL_BOARD
    assert (timetable.zoned, timetable.timezone, timetable.usual_date) == (True, "UTC", None)
    assert timetable.services[["weekdays", "start", "end"]].values.tolist() == [[127, ALWAYS_SINCE, ALWAYS_UNTIL]]


def test_zones_from_a_file(tmp_path):
    (tmp_path / "zones.csv").write_text("station;timezone\nBOS;UTC-5\nSFO;-08:00\nLHR;Europe/London")
    assert board(read(FLIGHTS, timezones=str(tmp_path / "zones.csv"))) == LOCAL_BOARD


def test_one_zone_for_all():
    timetable = read(FLIGHTS, timezones="Europe/Paris")
    assert (timetable.timezone, board(timetable)[0]) == ("Europe/Paris", "F1 BOS 08:00 SFO 11:30 210")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timezones": "Mars/Olympus"}, "'Mars/Olympus' is none of these"),
        ({"timezones": 3}, "3 is none of these"),
        ({"timezones": {"Alder": "PST"}}, "gives 'Alder' the zone 'PST'"),
        ({"timezones": {"Alder": "UTC"}}, "no zone for 'Birch'"),
        ({"timezones": pd.DataFrame({"a": ["Alder"], "b": ["UTC"]})}, "needs the columns station and timezone"),
        ({"timezones": pd.DataFrame({"station": "Alder", "zone": ["UTC", "CET"]})}, "row 1.*another zone"),
        ({"timezones": "airports"}, "no station is an airport's code"),
    ],
)
def test_zones_that_cannot_be_used(options, message):
    with pytest.raises(linegraph.InputError, match=message):
        read("train,from,to,departure,arrival\nT,Alder,Birch,08:00,09:00", **options)


@pytest.mark.parametrize("zones", ["Europe/Lisbon,Europe/Madrid", "0,1", "UTC,UTC+1", "+00:00,+0100"])
def test_zone_columns(zones):
    timetable = read(f"train,from,to,dep,arr,dep_tz,arr_tz\nT,Elvas,Badajoz,08:00,09:15,{zones}", strict=True)
    assert board(timetable) == ["T Elvas 08:00 Badajoz 09:15 15"]


def test_a_zone_column_among_calls():
    text = """
        train,station,arrival,departure,timezone
        T,Badajoz,,00:10,Europe/Madrid
        T,Elvas,23:25,23:30,Europe/Lisbon
        T,Lisboa,02:00,,Europe/Lisbon
    """
    assert board(read(text, strict=True)) == ["T Badajoz 00:10 Elvas 23:30-1 Lisboa 02:00 170"]
    with pytest.raises(linegraph.InputError, match=r"row 0.*timezone 'Iberia'.*no zone"):
        read(text.replace("Europe/Madrid", "Iberia"))
    with pytest.raises(linegraph.InputError, match=r"row 2.*another zone"):
        read(text.replace("Lisboa", "Badajoz"))


def test_the_date_line():
    text = """
        flight,from,to,departure,arrival
        W,LAX,SYD,22:30,08:30
        E,HND,HNL,00:30,12:30
        S,NRT,SEA,18:00,10:00
    """
    assert board(read(text, strict=True)) == [
        "W LAX 22:30 SYD 08:30+2 900",
        "E HND 00:30 HNL 12:30-1 420",
        "S NRT 18:00 SEA 10:00 540",
    ]
    marked = text.replace("08:30", "08:30+2").replace("12:30", "12:30-1")
    assert board(read(marked, strict=True)) == board(read(text))


def test_local_times_hold_in_every_season():
    timetable = read("flight,from,to,departure,arrival\nF,PHX,SFO,10:00,11:10", timezones="airports", strict=True)
    assert board(timetable) + board(timetable, SUMMER) == ["F PHX 10:00 SFO 11:10 130", "F PHX 10:00 SFO 11:10 70"]


def test_a_row_that_summer_time_makes_impossible():
    text = "flight,from,to,departure,arrival,valid_from,valid_to\nF,PHX,LAS,10:00,09:58,2026-12-01,2027-02-28"
    assert board(read(text, timezones="airports", strict=True)) == ["F PHX 10:00 LAS 09:58 58"]
    all_year = read(text.replace("02-28", "11-30"), timezones="airports")
    assert board(all_year) == ["F PHX 10:00 LAS 09:58 58"]
    assert "a change of the clocks puts at or before the departure" in faults(all_year)


def test_a_table_of_one_date_keeps_its_durations_all_year():
    timetable = read("flight,date,from,to,departure,arrival\nF,2027-01-05,PHX,LAS,10:00,09:58", timezones="airports")
    assert (board(timetable, SUMMER), faults(timetable)) == (["F PHX 10:00 LAS 10:58 58"], "")
    assert timetable.usual_date == date(2027, 1, 5).toordinal()


def test_nights_on_which_the_clocks_change():
    text = """
        train,date,from,to,departure,arrival
        S,2027-03-27,A,B,23:00,07:00
        F,2027-10-30,A,B,23:00,07:00
    """
    timetable = read(text, timezones="Europe/Berlin", strict=True)
    assert board(timetable, "2027-03-27") == ["S A 23:00 B 07:00+1 420"]
    assert board(timetable, "2027-10-30") == ["F A 23:00 B 07:00+1 540"]


def test_offsets_on_one_date():
    timetable = read("flight,from,to,dep,arr\nF,A,B,2027-03-02T00:30+05:30,2027-03-01T23:00+03:00", strict=True)
    assert board(timetable, SUMMER) == ["F A 00:30 B 23:00-1 60"]
    assert timetable.stops.timezone.tolist() == ["+05:30", "+03:00"]


def test_offsets_over_several_dates_get_zones_that_fit():
    text = """
        flight,from,to,dep,arr
        W,CDG,LHR,2027-01-12 09:00:00+01,2027-01-12 09:15:00+00
        S,CDG,Hub,2027-07-13 09:00:00+02,2027-07-13 05:00:00-04
        X,CDG,Hub,2027-01-12 09:00:00+01,2027-01-12 05:00:00-05
    """
    timetable = read(text, strict=True)
    assert board(timetable) == ["W CDG 09:00 LHR 09:15 75", "X CDG 09:00 Hub 05:00 120"]
    assert board(timetable, SUMMER) == ["S CDG 09:00 Hub 05:00 120"]
    assert timetable.stops.timezone.tolist()[:2] == ["Europe/Paris", "Europe/London"]


def test_a_weekday_is_local_even_where_utc_is_still_in_the_day_before():
    timetable = read("flight,from,to,dep,arr,weekdays\nF,A,B,01:00+09:00,02:00+08:00,Tue", strict=True)
    assert (board(timetable, "2027-01-11"), board(timetable)) == (["F A 01:00+1 B 02:00+1 120"], [])


def test_times_in_utc_are_not_made_local():
    text = "flight,date,from,to,std_utc,sta_utc\nF,2027-01-12,BOS,SFO,13:00,19:30"
    assert not read(text, strict=True).dated
    assert board(read(text, timezones="airports", strict=True)) == ["F BOS 08:00 SFO 11:30 390"]


def test_airports_on_one_clock_stay_so():
    timetable = read(FLIGHTS.replace("11:30", "14:30").replace("06:35", "03:35"), strict=True)
    assert (timetable.dated, board(timetable)[0]) == (False, "F1 BOS 08:00 SFO 14:30 390")
    assert "one clock, since they fit the distances" in timetable.read_as


def test_unclear_evidence_is_doubted():
    text = "flight,from,to,departure,arrival\nF,BOS,SFO,08:00,13:00"
    assert (board(read(text)), "--timezones airports" in faults(read(text))) == (["F BOS 08:00 SFO 13:00 300"], True)
    assert faults(read(text, timezones="UTC")) == ""


def test_railway_codes_are_not_taken_for_airports():
    timetable = read("train,from,to,dep,arr\n1,MAS,SBC,06:00,11:00\n2,BPL,NGP,06:00,12:10\n3,HWH,BBS,06:00,12:00")
    assert (timetable.dated, faults(timetable)) == (False, "")


def test_a_naive_duration_is_no_evidence_of_one_clock():
    text = """
        flight,from,to,departure,arrival,duration
        W,AMS,BOS,10:00,12:00,2:00
        E,BOS,AMS,19:00,08:00,13:00
        P,NRT,SEA,18:00,10:00,16:00
    """
    assert [line.split()[-1] for line in board(read(text, strict=True))] == ["480", "420", "540"]


def test_nor_is_a_naive_day_of_arrival_believed():
    text = "flight,from,to,dep,arr,duration,arrival_day\nE,HKG,SFO,00:30,20:30,20:00,0"
    timetable = read(text)
    assert (board(timetable), "without the zones" in faults(timetable)) == (["E HKG 00:30 SFO 20:30-1 720"], True)


def test_a_flight_half_way_round_the_world():
    timetable = read("flight,from,to,dep,arr\nQ,SYD,LHR,16:00,06:00", timezones="airports")
    assert board(timetable) == ["Q SYD 16:00 LHR 06:00+1 1500"]


def test_an_unlisted_airport():
    text = """
        flight,from,to,departure,arrival,duration
        A,BOS,ORD,08:00,09:45,165
        B,BOS,Q9Z,08:00,10:00,180
    """
    timetable = read(text, strict=True)
    assert (timetable.stops.timezone[2], board(timetable)[1]) == ("America/Chicago", "B BOS 08:00 Q9Z 10:00 180")
    guessed = read(text, timezones="airports", columns={"duration": ""})
    assert "from its neighbours" in faults(guessed) and "Q9Z in America/New_York" in faults(guessed)


def test_durations_that_suggest_zones():
    timetable = read("train,from,to,dep,arr,duration\nT,Elvas,Badajoz,08:00,09:15,15m")
    assert "If they are local to several zones, give those with --timezones" in faults(timetable)


def test_arrivals_from_a_duration_across_zones():
    text = "flight,from,to,departure,duration\nF,BOS,SFO,08:00,6h 30m"
    assert board(read(text, timezones="airports", strict=True)) == ["F BOS 08:00 SFO 11:30 390"]
    assert "--timezones airports" in faults(read(text))
