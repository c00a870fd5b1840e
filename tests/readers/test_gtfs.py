import zipfile

import pytest

import linegraph
from linegraph.readers import read_source
from tests.feeds import gtfs, told

DIRTY = """
# stops
stop_id,stop_name,stop_lat,stop_lon,parent_station,location_type
A,Aa,1,1,Nowhere,
A,Again,1,1,,
B,Bb,91,1,,
C,Cc,1,3,,
Door,Way in,1,3,C,2
# trips
trip_id,route_id,service_id
Night,Unlisted,all
Undated,R,never
# calendar_dates
service_id,date,exception_type
all,20260602,1
all,20260602,2
# stop_times
trip_id,stop_id,stop_sequence,arrival_time,departure_time,start_pickup_drop_off_window
Night,A,1,23:50:00,23:50:00,
Night,Gone,2,23:55:00,23:55:00,
Night,B,3,00:10:00,00:10:00,
Night,A,4,00:05:00,00:05:00,
Night,C,4,00:20:00,,
Night,A,5,,,
Ghost,A,1,08:00:00,08:00:00,
Undated,A,1,,,08:00:00
# transfers
from_stop_id,to_stop_id,transfer_type
A,Gone,1
"""


def test_what_is_sound_is_loaded_and_the_rest_is_kept_as_a_report(db, tmp_path):
    with pytest.warns(linegraph.LinegraphWarning, match="rows 2 and 3: service_id 'all', date '20260602'"):
        db.load(gtfs(tmp_path, files=DIRTY), "dirty", date="2026-06-01")
    network = db.network("dirty")
    assert told(network.route("A", "C", depart="12:00")) == "Night A 23:50 C 00:20"
    assert network.info()["hops"] == 2 + 1  # Monday's run, and the end of Sunday's. Tuesday's is removed.
    assert [
        (f["file"][:-4], f["action"], f["kind"].split(",")[0], f["examples"][0].split(":")[0])
        for f in network.info()["report"]
    ] == [
        ("stops", "skipped", "repeated stop_id", "row 3"),
        ("stops", "repaired", "stop whose parent is no station", "row 2"),
        ("stops", "repaired", "impossible position", "row 4"),
        ("calendar_dates", "repaired", "service both added and removed on a date", "rows 2 and 3"),
        ("stop_times", "skipped", "on-demand row", "row 9"),
        ("stop_times", "skipped", "call of an unknown trip", "row 8"),
        ("stop_times", "skipped", "call at an unknown stop", "row 3"),
        ("stop_times", "repaired", "repeated stop_sequence", "row 6"),
        ("stop_times", "repaired", "time that starts again at midnight", "row 4"),
        ("stop_times", "skipped", "call earlier than one before it", "row 5"),
        ("stop_times", "skipped", "call with no time at the start or end of its trip", "row 7"),
        ("trips", "skipped", "trip whose service is in no calendar", "row 3"),
        ("trips", "repaired", "trip whose route is not in routes.txt", "row 2"),
        ("transfers", "skipped", "rule whose stop is unknown or missing", "row 2"),
    ]


def test_what_no_journey_depends_on_is_kept_and_never_refused(tmp_path):
    files = """
        # agency
        agency_id,agency_name,agency_timezone
        a,Alpha,UTC
        b,Beta,UTC
        # routes
        route_id,agency_id,route_color,route_text_color
        R,b,#ff8800,white
        S,nobody,,000000
        # trips
        trip_id,route_id,service_id,direction_id,shape_id,block_id
        T,R,all,1,curve,unit
        U,S,all,north,,
        # stops
        stop_id,stop_code
        A,007
        B,
        # stop_times
        trip_id,stop_id,departure_time,stop_sequence
        U,A,10:00,4000000000
        T,B,09:00,30
        T,A,07:00,20
        T,A,08:00,0
        U,B,09:30,5
    """
    feed = read_source(gtfs(tmp_path, files=files))
    assert feed.calls.stop_sequence.tolist() == [0, 30, 5, 4_000_000_000]
    assert feed.agencies.agency_name.tolist() == ["Alpha", "Beta"]
    assert feed.routes[["agency", "route_color", "route_text_color"]].values.tolist() == [
        [1, "FF8800", ""],
        [-1, "", "000000"],
    ]
    assert feed.trips[["direction_id", "shape_id", "block_id"]].values.tolist() == [[1, "curve", "unit"], [-1, "", ""]]
    assert feed.stops.stop_code.tolist() == ["007", ""]
    assert [finding.kind for finding in feed.findings if finding.action != "noted"] == [
        "call earlier than one before it"
    ]
    assert {"route", "route_text_color", "direction_id"} < {finding.kind.split()[0] for finding in feed.findings}


@pytest.mark.parametrize(("agency", "named", "found"), [("", "", 0), ("a", "", 0), ("", "a", 0), ("a", "b", -1)])
def test_a_feed_with_one_agency_need_not_name_it(tmp_path, agency, named, found):
    files = (
        f"# agency\nagency_id,agency_name,agency_timezone\n{agency},Alpha,UTC\n# routes\nroute_id,agency_id\nR,{named}"
    )
    assert read_source(gtfs(tmp_path, "T: A 08:00, B 09:00", files)).routes.agency.tolist() == [found]


def test_strict_refuses_and_stores_nothing(db, tmp_path):
    with pytest.raises(linegraph.InputError, match=r"stops.txt: repeated stop_id \(row 3: stop_id 'A'\)"):
        db.load(gtfs(tmp_path, files=DIRTY), "refused", strict=True)
    assert "refused" not in set(db.networks().name)


def test_a_nested_zip_with_members_saved_by_a_spreadsheet(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for file in gtfs(tmp_path / "feed", "T: Å 8:00:00, B 9:00:00").iterdir():
            header, _, rows = file.read_text("utf-8").partition("\n")
            text = f"Exported today\r\n{header.upper()}\r\n\r\n{rows}".replace(",", " ; ")
            archive.writestr(f"out/feed/{file.name.title()}", text.encode("utf-16"))
            archive.writestr(f"__MACOSX/._{file.name}", b"\0\5")
    assert told(linegraph.read(tmp_path / "feed.zip", date="2026-06-01", days=1).route("Å", "B")) == "T Å 08:00 B 09:00"


@pytest.mark.parametrize(("distances", "minutes"), [(("0", "1", "4"), 10), (("", "", ""), 30)])
def test_blank_times_go_by_distance(tmp_path, distances, minutes):
    files = "# stops\nstop_id,stop_lat,stop_lon\nA,1,1\nB,4,1\nC,5,1\n# stop_times\n"
    files += "trip_id,stop_id,stop_sequence,departure_time,shape_dist_traveled\nT,A,1,0:00,{}\nT,B,2,,{}\nT,C,3,0:40,{}"
    assert read_source(gtfs(tmp_path, "T: A 0", files.format(*distances))).calls.arrival.tolist() == [
        0,
        60 * minutes,
        2400,
    ]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ("# stops\n-", "has no stops.txt"),
        ("# calendar\n-", "neither calendar.txt nor calendar_dates.txt"),
        ("# trips\ntrip_id\nT", "trips.txt: there is no column service_id"),
        ("# agency\nagency_timezone\n../Mars", "agency.txt: row 2: '../Mars' is no time zone"),
    ],
)
def test_a_feed_that_cannot_be_used(tmp_path, files, message):
    with pytest.raises(linegraph.InputError, match=message):
        read_source(gtfs(tmp_path, "T: A 08:00, B 09:00", files))


def test_a_blank_weekday_is_reported(tmp_path):
    calendar = """
    # calendar
    service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
    all,,1,1,1,1,1,1,20260101,20261231
    """
    feed = gtfs(tmp_path, "T1: A 08:00, B 09:00", calendar)
    with pytest.warns(linegraph.LinegraphWarning, match="blank weekday, taken as 0"):
        network = linegraph.read(feed, date="2026-06-01", days=3)
    assert network.route("A", "B", depart="08:00").seconds == 25 * 3600


@pytest.mark.parametrize("name", ["R1", "B7", "Bullet"])
def test_a_route_goes_by_its_id_or_either_name(db, tmp_path, name):
    routes = "# routes\nroute_id,route_short_name,route_long_name\nR1,B7,Bullet\nR2,,Local"
    feed = gtfs(tmp_path, "T/R1: A 08:00, B 09:00\nU/R2: A 08:00, B 10:00", routes)
    network = db.load(feed, "routes", replace=True, date="2026-06-01")
    assert told(network.route("A", "B", avoid_routes=name)) == "U A 08:00 B 10:00"
    with pytest.raises(linegraph.QueryError, match="Did you mean 'Bullet'"):
        network.route("A", "B", avoid_routes="Bulet")


def report(timetable):
    return [(each.file, each.action, each.kind.split(",")[0], each.count) for each in timetable.findings]


def test_the_source_is_described(tmp_path):
    timetable = read_source(gtfs(tmp_path, "T: A 08:00, B 09:00", zone="Europe/Paris"))
    assert (timetable.read_as, timetable.findings) == ("Read as a GTFS feed of 1 trip, with times in Europe/Paris.", [])


def test_entrances_belong_to_their_station_and_are_no_stops(tmp_path):
    stops = """
    # stops
    stop_id,stop_name,location_type,parent_station
    North,North gate,2,H
    A,Aa,,
    H,Hub,1,
    B,Hub,0,H
    Side,Side door,2,B
    Lost,Back door,2,Gone
    """
    timetable = read_source(gtfs(tmp_path, "T: A 08:00, B 09:00", stops))
    assert timetable.stops.stop_id.tolist() == ["A", "H", "B"]
    assert timetable.entrances.values.tolist() == [["North", "North gate", 1], ["Side", "Side door", 1]]
    assert report(timetable) == [("stops.txt", "skipped", "entrance of no known station", 1)]


def test_a_stop_has_its_own_zone_and_a_platform_its_stations(tmp_path):
    stops = """
    # stops
    stop_id,stop_timezone,parent_station
    A,America/New_York,
    West,America/Los_Angeles,
    B,,West
    C,America/Denver,West
    D,Pacific Time,
    E,America/Denver,A
    """
    timetable = read_source(gtfs(tmp_path, "T: A 10:00, B 15:00", stops, zone="America/New_York"))
    assert timetable.stops.timezone.tolist() == ["", *["America/Los_Angeles"] * 3, "", ""]
    assert timetable.calls.arrival.tolist() == [10 * 3600, 15 * 3600]
    assert report(timetable) == [
        ("stops.txt", "repaired", "unknown stop_timezone", 1),
        ("stops.txt", "noted", "platform's zone", 2),
    ]


def test_a_time_that_is_no_timepoint_is_approximate(tmp_path):
    times = (
        "# stop_times\ntrip_id,stop_id,stop_sequence,departure_time,timepoint\nT,A,1,8:00,1\nT,B,2,8:10,0\nT,C,3,8:20,"
    )
    network = linegraph.read(gtfs(tmp_path, "T: A 0, B 0, C 0", times), date="2026-06-01")
    assert [network.route(*ends).legs.approximate.item() for ends in ("AB", "BC", "AC")] == [True, True, False]


NUMBERED = """
# stops
stop_id,location_type,parent_station
1{own},,
10{own},1,
11{own},0,10{ref}
12{own},0,10{ref}
13{own},2,10{ref}
2{own},,
# routes
route_id,route_type
5{own},3
# calendar
service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
6{own},1,1,1,1,1,1,1,20260101,20261231
# calendar_dates
service_id,date,exception_type
6{ref},20260602,2
# trips
trip_id,route_id,service_id
7{own},5{ref},6{ref}
8{own},5{ref},6{ref}
# stop_times
trip_id,stop_id,stop_sequence,departure_time
7{ref},1{ref},1,8:00
7{ref},11{ref},2,8:10
8{ref},12{ref},1,8:20
8{ref},2{ref},2,8:30
# frequencies
trip_id,start_time,end_time,headway_secs
8{ref},8:20,9:00,600
# transfers
from_stop_id,to_stop_id,from_route_id,to_trip_id,transfer_type
11{ref},12{ref},5{ref},8{ref},1
# pathways
from_stop_id,to_stop_id,is_bidirectional,traversal_time
11{ref},12{ref},1,200
"""


@pytest.mark.parametrize(("own", "ref"), [("", ".0"), (".0", ""), ("", ".00E+00")])
def test_ids_written_as_floats_are_matched_in_every_column(tmp_path, own, ref):
    clean = read_source(gtfs(tmp_path / "clean", files=NUMBERED.format(own=own, ref=own)))
    floats = read_source(gtfs(tmp_path / "floats", files=NUMBERED.format(own=own, ref=ref)))
    for name in (name for name, value in vars(clean).items() if hasattr(value, "columns") and name != "extras"):
        assert len(getattr(clean, name)) and getattr(floats, name).equals(getattr(clean, name)), name
    assert (clean.findings, [each[1:3] for each in report(floats)]) == (
        [],
        [("repaired", "id written as a float")] * 13,
    )


def test_ids_that_only_have_one_value_stay_apart(tmp_path):
    stops = "# stops\nstop_id\n1\n1.0\n007\n2\n02"
    timetable = read_source(gtfs(tmp_path, "T: 1 08:00, 7 08:10, 2.0 08:20, 1.0 08:30", stops))
    assert timetable.calls.stop.tolist() == [0, 1]
    assert report(timetable) == [("stop_times.txt", "skipped", "call at an unknown stop", 2)]


def test_a_row_of_totals_is_no_stop_or_route(tmp_path):
    files = "# stops\nstop_id,stop_name,stop_lat\nA,,\nSUM,,\nTotal 2,Total garage,\nTotal,,170.5\n"
    files += "# routes\nroute_id,route_type\nR,3\nGrand total:,3\n```"
    timetable = read_source(gtfs(tmp_path, "T: A 08:00, SUM 09:00", files))
    assert (timetable.stops.stop_id.tolist(), timetable.routes.route_id.tolist()) == (["A", "SUM", "Total 2"], ["R"])
    assert [str(each) for each in timetable.findings] == [
        "stops.txt: skipped 1 × row of totals or other footer (row 5: stop_id 'Total')",
        "routes.txt: skipped 2 × row of totals or other footer (row 3: route_id 'Grand total:'; row 4: route_id '```')",
    ]


@pytest.mark.parametrize(
    ("modes", "reached"),
    [
        ([3], "3 204 700 704"),
        ([700], "700 704"),
        ([704], "704"),
        ([1], "401"),
        ([400], "401 405"),
        ([405], "405"),
        ([8], ""),
    ],
)
def test_a_basic_route_type_stands_for_its_family(tmp_path, modes, reached):
    types = ["3", "204", "401", "405", "700", "704", "800"]
    trips = "\n".join(f"T{each}/{each}: A 08:00, {each} 09:00" for each in types)
    routes = "# routes\nroute_id,route_type\n" + "\n".join(f"{each},{each}" for each in types)
    network = linegraph.read(gtfs(tmp_path, trips, routes), date="2026-06-01")
    assert set(network.reach("A", modes=modes).station) == {"A", *reached.split()}


@pytest.mark.parametrize(
    ("stops", "ends"), [("B,H", []), (",", []), ("B2,B", ["platform"]), ("D,B", ["end"]), ("A,D", ["end", "start"])]
)
def test_an_in_seat_rule_at_a_stop_that_its_trip_does_not_serve(tmp_path, stops, ends):
    rule = f"# transfers\nfrom_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n{stops},T,U,4"
    rule += "\n# stops\nstop_id,parent_station\nA,\nH,\nB,H\nB2,H\nC,\nD,"
    timetable = read_source(gtfs(tmp_path, "T: A 08:00, B 08:10, C 08:20\nU: B 08:11, D 08:30", rule))
    assert (len(timetable.rules), [each.kind.rpartition(" ")[2] for each in timetable.findings]) == (1, ends)


def test_legal_input_that_is_not_used_is_noted_even_when_strict(tmp_path):
    files = """
    # stop_times
    trip_id,stop_id,stop_sequence,departure_time,pickup_type,drop_off_type,continuous_pickup
    T,A,1,8:00,2,,0
    T,B,2,8:10,,3,1
    # routes
    route_id,continuous_drop_off
    R,2
    # trips
    trip_id,route_id,service_id,bikes_allowed
    T,R,all,2
    # transfers
    from_stop_id,to_stop_id,transfer_type,min_transfer_time
    A,A,1,60
    A,B,2,0
    B,A,0,
    # feed_info
    feed_start_date,feed_end_date
    20260101,20260630
    # booking_rules
    booking_rule_id
    # transfer
    from_stop_id
    """
    timetable = read_source(gtfs(tmp_path, "T: A 0, B 0", files), strict=True)
    assert timetable.calls.board.all() and timetable.calls.alight.all()
    assert [(file, kind) for file, _, kind, _ in report(timetable)] == [
        ("stop_times.txt", "call that must be booked by phone"),
        ("stop_times.txt", "call that must be arranged with the driver"),
        ("stop_times.txt", "continuous_pickup between stops"),
        ("routes.txt", "continuous_drop_off between stops"),
        ("transfers.txt", "time of a type 1 rule"),
        ("transfers.txt", "walk between stations in 0 s"),
        ("transfers.txt", "walk with no time and no position"),
        ("trips.txt", "trip with bikes_allowed"),
        ("feed_info.txt", "period shorter than the calendars"),
        ("booking_rules.txt", "file that is not used"),
        ("transfer.txt", "file that is not used"),
    ]


def test_a_call_in_an_area_is_named_as_on_demand(tmp_path):
    times = "# stop_times\ntrip_id,stop_id,stop_sequence,departure_time,location_id\nT,A,1,8:00,\nT,,2,,Z\nT,B,3,9:00,"
    assert report(read_source(gtfs(tmp_path, "T: A 0, B 0", times))) == [
        ("stop_times.txt", "skipped", "on-demand row", 1)
    ]
