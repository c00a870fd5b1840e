"""Published tables, held to what their own rows say."""

import pandas as pd
import pytest

import linegraph
from linegraph.readers import read_source
from tests.readers.test_zones import faults, minutes, runs

pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")


@pytest.fixture
def opened(shared):
    def open_(name):
        file = shared / "data" / name
        return read_source(file), pd.read_csv(file, dtype="str", keep_default_na=False)

    return open_


def flown(timetable, day):
    return pd.DataFrame(
        [
            (trip, start, end, f"{leaves:%H:%M}", f"{arrives:%H:%M}", minutes(moments))
            for trip, moments in runs(timetable, day)
            for (start, leaves), (end, arrives) in [moments]
        ],
        columns=["trip", "origin", "destination", "departure", "arrival", "minutes"],
    )


def test_us_flights_take_their_scheduled_time(opened):
    timetable, rows = opened("tables/us_flights_2015.csv")
    flights = flown(timetable, "2015-01-01")
    assert flights.trip.tolist() == (rows.AIRLINE + rows.FLIGHT_NUMBER).tolist()
    assert flights.minutes.tolist() == rows.SCHEDULED_TIME.astype(int).tolist()
    for ours, theirs in ((flights.departure, rows.SCHEDULED_DEPARTURE), (flights.arrival, rows.SCHEDULED_ARRIVAL)):
        assert (ours.str.replace(":", "").astype(int) == theirs.astype(int) % 2400).all()
    assert f"{(rows.CANCELLED == '1').sum()} × cancelled trip" in faults(timetable)


def test_a_journey_shows_the_files_local_times(shared, opened):
    rows = opened("tables/us_flights_2015.csv")[1]
    network = linegraph.read(shared / "data" / "tables" / "us_flights_2015.csv")
    legs = network.route("ANC", "MIA", depart="00:00").legs
    assert (legs.origin.iloc[0], legs.destination.iloc[-1]) == ("ANC", "MIA")
    for leg in legs.itertuples():
        flight = rows[leg.trip == rows.AIRLINE + rows.FLIGHT_NUMBER]
        leaves = flight.query("ORIGIN_AIRPORT == @leg.origin").SCHEDULED_DEPARTURE.item()
        arrives = flight.query("DESTINATION_AIRPORT == @leg.destination").SCHEDULED_ARRIVAL.item()
        shown = [each[11:16].replace(":", "") for each in (leg.departure_local, leg.arrival_local)]
        assert shown == [leaves.zfill(4), arrives.zfill(4)]


def test_us_flights_with_actual_times_and_no_numbers(opened):
    timetable, rows = opened("tables/us_flights_2017.csv")
    flights = flown(timetable, "2017-01-01")
    assert len(flights) + sum(each.count for each in timetable.findings if each.action == "skipped") == len(rows)
    assert flights.trip.is_unique
    assert 345 < flights.query("origin == 'JFK' and destination == 'LAX'").minutes.median() < 405


def test_world_flights_by_weekday(opened):
    timetable, rows = opened("tables/world_flights.csv")
    flights = flown(timetable, "2027-01-12")
    tuesday = rows[rows.depart_weekday == "1"]
    assert flights.trip.tolist() == tuesday.flight_no.tolist()
    assert flights.arrival.tolist() == tuesday.arrival_time.str[:5].tolist()
    assert flights.query("trip == 'VS9' and origin == 'LHR'").minutes.tolist() == [7 * 60 + 45]
    assert flights.minutes.between(60, 20 * 60).all()
    assert "assuming that 0 is Monday" in faults(timetable)


def test_indias_trains_take_their_duration(opened):
    timetable, rows = opened("tables/india_trains.csv")
    trains, rows = flown(timetable, "2027-01-12"), rows.drop_duplicates()
    assert trains.minutes.tolist() == (pd.to_timedelta(rows.Duration).dt.total_seconds() / 60).tolist()
    assert trains.query("trip == '12801'").values.tolist() == [["12801", "PURI", "NDLS", "21:55", "04:00", 30 * 60 + 5]]
    assert not timetable.dated


@pytest.mark.parametrize("name", ["rail_china/stops.csv", "air_china/flights.csv", "air_france/flights.csv"])
def test_tables_on_one_clock_stay_daily(opened, name):
    timetable, rows = opened(name)
    assert (timetable.dated, set(timetable.trips.trip_id)) == (False, set(rows.iloc[:, 0]))
    assert not [each for each in timetable.findings if each.action == "doubted"]
