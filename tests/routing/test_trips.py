"""Trips of awkward shapes, and stations with awkward names."""

import pytest

import linegraph
from tests.feeds import gtfs

DATE = "2026-06-01"


def test_loops_overtaking_and_hops_of_no_time(everywhere, tmp_path):
    network = everywhere(
        gtfs(
            tmp_path,
            """Loop: A 08:00, B 08:10, C 08:20, B 08:30, D 08:40
               Local: E 08:00, F 08:30, G 09:30
               Express: E 08:10, F 08:35, G 08:50
               Zero: H 08:00, I 08:00, J 08:00, H 08:00, K 08:00
               Through: L 08:00, M 08:10, N 09:00
               Needless: M 08:20, N 09:00""",
        ),
        date=DATE,
        days=1,
        min_transfer=0,
    )
    assert network.route("A", "B", depart="08:00") == "Loop A 08:00 B 08:10"
    assert network.route("B", "D", depart="08:11") == "Loop B 08:30 D 08:40"
    assert network.route("C", "B", depart="08:00") == "Loop C 08:20 B 08:30"
    assert network.route("E", "G", depart="08:00") == "Express E 08:10 G 08:50"
    assert network.route("I", "K", depart="08:00") == "Zero I 08:00 K 08:00"
    assert (
        network.route("L", "N", depart="08:00") == network.route("L", "N", max_transfers=0) == "Through L 08:00 N 09:00"
    )


def test_boarding_bans_blank_times_and_headsigns(everywhere, tmp_path):
    stop_times = """
        # stop_times
        trip_id,stop_id,stop_sequence,arrival_time,departure_time,pickup_type,drop_off_type,stop_headsign
        T,A,1,08:00:00,08:00:00,2,,Far
        T,B,5,08:10:00,08:10:00,1,1,
        T,C,6,,,,,Near
        T,D,9,08:30:00,08:30:00,,3,
    """
    network = everywhere(gtfs(tmp_path, "T: A 0, B 0, C 0, D 0", stop_times), date=DATE, days=1)
    assert network.route("A", "D") == "T A 08:00 D 08:30"
    assert network.route("A", "B") == network.route("B", "D") == "no route"
    assert network.route("A", "C") == "T A 08:00 C 08:20"
    legs = [network.stored.route(origin, "D").legs.iloc[0] for origin in "AC"]
    assert [(leg.headsign, leg.approximate) for leg in legs] == [("Far", False), ("Near", True)]


def test_an_entrance_stands_for_its_station_and_stairs_are_not_promised_away(everywhere, tmp_path):
    files = """
        # stops
        stop_id,stop_name,location_type,parent_station
        H,Hub,1,
        P,Hub,0,H
        Q,Hub,0,H
        E,North Gate,2,H
        C,Cedar,0,
        # pathways
        from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time
        E,P,2,1,60
        E,Q,1,1,60
    """
    network = everywhere(gtfs(tmp_path, "T: P 08:00, C 08:30", files), date=DATE, days=1)
    assert network.route("E", "C") == network.route("north gate", "C") == "T P 08:00 C 08:30"
    assert network.stored.stations().station.tolist() == ["H", "C"]
    with pytest.warns(linegraph.LinegraphWarning, match="may still use stairs"):
        network.stored.route("H", "C", wheelchair=True)


def test_stations_by_id_and_name(everywhere, tmp_path):
    names = {
        "NA": "Berninaplatz",
        "null": "Bern",
        "007": "Zürich (HB)",
        "7": "Zürich H",
        **{f"c{n}": "Centre" for n in range(5)},
    }
    stops = "# stops\nstop_id,stop_name\n" + "\n".join(f"{stop},{name}" for stop, name in names.items())
    network = everywhere(gtfs(tmp_path, "T: NA 08:00, null 08:10, 007 08:20, 7 08:30", stops), date=DATE, days=1)
    assert network.stored.reach("NA").station.tolist() == ["NA", "null", "007", "7"]
    assert network.route("Bern", "Zürich (HB)") == network.route(" bern", "zurich (hb)") == "T null 08:10 007 08:20"
    with pytest.raises(linegraph.QueryError, match=r"5 stations are named 'Centre'.*'c0', 'c1', 'c2', 'c3', 'c4'"):
        network.route("Centre", "Bern")
    with pytest.raises(linegraph.QueryError, match=r"no station 'Berne'\. Did you mean 'Bern'"):
        network.route("Berne", "7")
