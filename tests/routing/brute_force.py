"""Tries every journey, and replays a given one. It takes only the rules of single changes from the reference."""

import math
from operator import le
from typing import NamedTuple

import pandas as pd

from linegraph.model.timetable import DAY


class Found(NamedTuple):
    transfers: int
    weighted: float
    seconds: int
    leaves: int = 0
    rides: bool = False


def stops_of(reference, stop):
    return [each for each, station in enumerate(reference.transfers.station) if stop in (each, station)]


def journeys(
    reference,
    origin,
    destination,
    depart=None,
    arrive_by=None,
    leaving=(-math.inf, math.inf),
    via=(),
    allowed=None,
    closed=(),
    wait_weight=1,
    walk_weight=1,
    ride_weight=lambda hop: 1,
    price=lambda before, after, walk: (0, 0),
    switch=None,
    prune=True,
):
    """Every journey that takes no hop twice between two via stations.

    `price(before, after, walk)` gives a transfer's penalty and least time, and `switch(before, after, transfers, wait)`
    prices any pair as (transfers, seconds). With `prune`, a beginning is given up once another, ending in the same hop,
    is no worse in any respect.
    """
    hops, station, goals = reference.hops, reference.transfers.station, stops_of(reference, destination)
    found, seen = [], {}

    def passed(stage, *stops):
        for stop in stops:
            while stage < len(via) and via[stage] == station[stop]:
                stage += 1
        return stage

    def gap(earlier, later):
        return later - earlier if reference.dated else (later - earlier) % DAY

    def finish(stop, stage, so_far, arrival):
        for goal, walk in reference.transfers.on_foot(stop).items():
            wait = 0 if arrive_by is None or arrival is None else gap(arrival + walk, arrive_by)
            if goal in goals and wait >= 0 and passed(stage, goal) == len(via):
                found.append(add(so_far, 0, walk * walk_weight + wait * wait_weight, walk + wait))

    def add(so_far, transfers, weighted, seconds):
        return so_far._replace(
            transfers=so_far.transfers + transfers,
            weighted=so_far.weighted + weighted,
            seconds=so_far.seconds + seconds,
        )

    def ride(number, stage, so_far, path):
        hop = hops[number]
        stage = passed(stage, hop.origin, hop.destination)
        rivals = seen.setdefault((number, stage), [])
        beaten = any(all(map(le, rival[:3], so_far[:3])) for rival in rivals if prune or rival.leaves == so_far.leaves)
        if (number, stage) in path or (allowed and not allowed(hop)) or beaten:
            return
        rivals.append(so_far)
        running = hop.arrival - hop.departure
        so_far = add(so_far, 0, running * ride_weight(hop), running)
        path = {*path, (number, stage)}
        ways = {
            (following, 0): (wait, wait * min(ride_weight(hops[following]), wait_weight))
            for following, wait in sorted(reference.stays(hop))
        }
        if hop.alight and hop.destination not in closed:
            finish(hop.destination, stage, so_far, hop.arrival)
            for following, wait, walk in reference.changes_after(hop):
                penalty, least_time = price(hop, hops[following], walk)
                if not reference.dated:
                    wait = max(wait, least_time + (wait - least_time) % DAY)
                is_allowed = hops[following].origin not in closed and wait >= least_time and penalty < math.inf
                if is_allowed and ways.get((following, 0), (math.inf,))[0] > wait:
                    ways[following, 1] = wait, walk * walk_weight + (wait - walk) * wait_weight + penalty
        for (following, transfers), (wait, weighted) in ways.items():
            if switch:
                transfers, wait = switch(hop, hops[following], transfers, wait)
                weighted = wait
            if wait < math.inf:
                ride(following, stage, add(so_far, transfers, weighted, wait), path)

    for start in stops_of(reference, origin):
        stage = passed(0, start)
        finish(start, stage, Found(0, 0, 0), None)
        for stop, walk in reference.transfers.on_foot(start).items():
            for departure, number in reference.boardings(stop):
                wait = 0 if depart is None else gap(depart + walk, departure)
                if wait >= 0 and stop not in closed and leaving[0] <= departure < leaving[1]:
                    ride(
                        number,
                        stage,
                        Found(0, walk * walk_weight + wait * wait_weight, walk + wait, departure - walk, True),
                        set(),
                    )
    return found


def rank(query, transfers, weighted):
    weighted = round(weighted + transfers * query.get("transfer_penalty", 0), 3)
    return (transfers, weighted) if query.get("prefer") == "transfers" else (weighted, transfers)


def within(found, query):
    longest, most = query.get("max_duration", math.inf), query.get("max_transfers", math.inf)
    return [each for each in found if each.seconds <= longest and each.transfers <= most]


def best(found, query):
    return min((rank(query, each.transfers, each.weighted) for each in within(found, query)), default=None)


def rank_of(journey, query):
    return journey and rank(
        query, journey.transfers, journey.cost - journey.transfers * query.get("transfer_penalty", 0)
    )


def replay(reference, journey, origin, destination):
    stop = {name: number for number, name in enumerate(reference.timetable.stops.stop_id)}
    legs = list(journey.legs.itertuples())
    if not legs:
        assert set(stops_of(reference, origin)) & set(stops_of(reference, destination))
        return
    assert stop[legs[0].origin_stop] in stops_of(reference, origin)
    assert stop[legs[-1].destination_stop] in stops_of(reference, destination)
    replay_legs(reference, journey, stop, lambda here, there: reference.transfers.on_foot(here)[there])


def replay_legs(reference, journey, stop, first_or_last_walk):
    """Follow the legs: each ride must be in the timetable, and each change and walk allowed and long enough."""
    trip_ids, hops = reference.timetable.trips.trip_id.tolist(), reference.hops
    legs = list(journey.legs.itertuples())

    def seconds(moment):
        return int(moment.total_seconds() if isinstance(moment, pd.Timedelta) else moment.timestamp())

    last, arrived = None, None
    for number, leg in enumerate(legs):
        here, there, leaves, arrives = (
            stop[leg.origin_stop],
            stop[leg.destination_stop],
            seconds(leg.departure),
            seconds(leg.arrival),
        )
        assert leg.wait >= 0 and leg.seconds == arrives - leaves >= 0
        if number:
            assert leg.wait == leaves - seconds(legs[number - 1].arrival)
            assert (
                "walk" not in (leg.kind, legs[number - 1].kind) or leg.origin_stop == legs[number - 1].destination_stop
            )
        if leg.kind == "walk":
            assert number == 0 or legs[number - 1].kind == "ride"
            assert 0 < number < len(legs) - 1 or first_or_last_walk(here, there) == leg.seconds
            continue
        if last is None:
            entered = {
                n
                for departure, n in reference.boardings(here)
                if (departure - leaves) % (math.inf if reference.dated else DAY) == 0
            }
        else:
            ways = [
                way
                for hop in last
                for way in (reference.stays(hop) if leg.stays_aboard else reference.changes_after(hop))
            ]
            waits = {leaves - arrived}
            if not reference.dated and not leg.stays_aboard:  # A transfer's least time may put it off by a day.
                waits.add(leaves - arrived - DAY)
            entered = {way[0] for way in ways if way[1] in waits and hops[way[0]].origin == here}
        aboard, visited, last = [(n, leaves) for n in entered], set(), []
        while aboard:
            n, now = state = aboard.pop()
            now += hops[n].arrival - hops[n].departure
            if state not in visited and trip_ids[hops[n].trip] == leg.trip and now <= arrives:
                visited.add(state)
                last += [hops[n]] * ((hops[n].destination, now) == (there, arrives))
                aboard += [(following, now + wait) for following, wait in reference.stays(hops[n])]
        assert last, f"leg {number} cannot be ridden"
        arrived = arrives
    assert last is None or any(hop.alight for hop in last)
    if reference.switch_type == 2:
        assert journey.transfers == max(0, sum(leg.kind == "ride" and not leg.stays_aboard for leg in legs) - 1)
