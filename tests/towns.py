"""Street maps from a few lines of text, or at random. Places are metres east and north of a corner."""

import math
from dataclasses import replace
from itertools import permutations
from xml.sax.saxutils import quoteattr

import pandas as pd

from linegraph.model.tables import NONE, table
from linegraph.model.timetable import MINIMUM_TIME, PATHWAYS, RECOMMENDED, RULES, TIMED
from tests.feeds import gtfs

CORNER = -30.0, 20.0
PER_DEGREE = 6_371_000 * math.pi / 180


def at(east, north):
    """A latitude and longitude."""
    lat, lon = CORNER
    return round(lat + north / PER_DEGREE, 7), round(lon + east / PER_DEGREE / math.cos(math.radians(lat)), 7)


def osm(path, text):
    """Write lines such as `highway=footway foot=no: 0,0 100,0 100,50`. With one place, the tags are that node's."""
    nodes, node_tags, ways = {}, {}, []
    for line in text.strip().splitlines():
        tags, _, places = line.strip().rpartition(": ")
        tags = "".join(
            f"<tag k={quoteattr(key)} v={quoteattr(value)}/>"
            for key, _, value in (tag.partition("=") for tag in (tags or "highway=residential").split())
        )
        refs = [nodes.setdefault(place, len(nodes) + 1) for place in places.split()]
        if len(refs) == 1:
            node_tags[refs[0]] = tags
        else:
            ways.append(f'<way id="{len(ways) + 1}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + f"{tags}</way>")
    written = [
        '<node id="{}" lat="{}" lon="{}">{}</node>'.format(
            ref, *at(*map(float, place.split(","))), node_tags.get(ref, "")
        )
        for place, ref in nodes.items()
    ]
    path.write_text("\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *written, *ways, "</osm>"]))
    return path


def stops(**places):
    """stops.txt, for `feeds.gtfs`. A place may end with a name."""
    rows = (f"{stop},{(*place, stop)[2]},{at(*place[:2])[0]},{at(*place[:2])[1]}" for stop, place in places.items())
    return "\n".join(["# stops", "stop_id,stop_name,stop_lat,stop_lon", *rows]) + "\n"


def random_streets(random, path, more_steps=0):
    """A crooked grid, 2 km wide, with gaps, bends, steps, barriers, loops, a motorway and an island.

    One street in twelve has steps, and `more_steps` adds so many to both those numbers.
    """
    corner = {
        (i, j): f"{400 * i + random.randint(-90, 90)},{400 * j + random.randint(-90, 90)}"
        for i in range(6)
        for j in range(6)
    }
    kinds = [""] * 8 + ["highway=steps", "highway=footway", "highway=motorway foot=yes", "highway=path foot=no"]
    kinds += ["highway=steps"] * more_steps
    lines = ["highway=footway: 210,190 230,240", "highway=motorway: -200,1000 2200,1010"]
    for (i, j), here in corner.items():
        for step in ((1, 0), (0, 1), (0, 0)):
            if (there := corner.get((i + step[0], j + step[1]))) and random.random() < (0.85 if any(step) else 0.1):
                middle = 400 * i + 200 * step[0], 400 * j + 200 * step[1]
                bends = [
                    ",".join(str(each + random.randint(-70, 70)) for each in middle)
                    for _ in range(random.randint(0, 2))
                ]
                lines.append(f"{random.choice(kinds)}: {' '.join([here, *bends, there])}")
                if random.random() < 0.08:
                    barrier = random.choice(["barrier=stile", "barrier=gate access=private", "barrier=gate"])
                    lines.append(f"{barrier}: {random.choice([here, *bends])}")
    return osm(path, "\n".join(lines))


def random_place(random):
    """Most are among the streets, and some beyond them."""
    spread = random.choice([1000, 1000, 1000, 1700])
    return at(1000 + random.uniform(-spread, spread), 1000 + random.uniform(-1000, 1000))


def spread_out(random, timetable):
    """Its stops all over the town, with some close to others."""
    places = [at(800, 800)]
    while len(places) < len(timetable.stops):
        close = [degrees + random.uniform(-0.0015, 0.0015) for degrees in random.choice(places)]
        places.append(random.choice([close, random_place(random), random_place(random)]))
    first = timetable.calls.stop[0]
    places[0], places[first] = places[first], places[0]
    lat, lon = zip(*places, strict=True)
    return replace(timetable, stops=timetable.stops.assign(lat=lat, lon=lon))


def with_links(random, timetable):
    """A dated timetable with a few more rules between its stops, some for the same pair, and perhaps pathways."""
    if not timetable.dated:
        return timetable
    pairs = list(permutations(range(len(timetable.stops)), 2))
    starts, ends = zip(*random.choices(random.sample(pairs, 6), k=random.randint(1, 8)), strict=True)
    rules = table(
        RULES,
        from_stop=starts,
        to_stop=ends,
        transfer_type=[random.choice([RECOMMENDED, TIMED, MINIMUM_TIME]) for _ in starts],
        seconds=[random.choice([NONE, 60, 400, 401, 2000]) for _ in starts],
    )
    timetable = replace(timetable, rules=pd.concat([timetable.rules, rules], ignore_index=True))
    if random.random() < 0.5:
        return timetable
    starts, ends = zip(*random.sample(pairs, random.randint(1, 5)), strict=True)
    seconds = [random.choice([30, 400, 401, 2000]) for _ in starts]
    return replace(timetable, pathways=table(PATHWAYS, from_stop=starts, to_stop=ends, seconds=seconds))


def source_of(network):
    """The timetable that a network holds, with its streets."""
    return network._backing.ask(lambda opened, _: opened.contents.timetable)


def riverside(folder):
    """A feed and its streets: one bus line along one road, with a lane at each end."""
    trips = """
        T1: W 08:00, S1 08:02, M1 08:05, S2 08:07, E 08:10
        T2: W 08:20, S1 08:22, M1 08:25, S2 08:27, E 08:30
        B1: E 08:30, M2 08:35, W 08:40
    """
    places = stops(
        W=(0, 0, "West"),
        S1=(1000, 0, "School"),
        M1=(2000, 0, "Market"),
        M2=(2000, 20, "Market"),
        S2=(3000, 0, "School"),
        E=(4000, 0, "East"),
    )
    road = [(0, 0), (1000, 0), (1500, 150), (2000, 0), (4000, 0)]
    shape = "".join("out,{},{},{}\n".format(*at(*place), number) for number, place in enumerate(road))
    files = f"""{places}# shapes
shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence
{shape}# trips
trip_id,route_id,service_id,shape_id
T1,R,all,out
T2,R,all,out
B1,R,all,
# routes
route_id,route_short_name,route_long_name,route_type,route_color
R,5,Riverside,3,e87722
"""
    streets = "-100,199 0,199 0,0 4000,0 4000,199\nhighway=steps: 4000,199 4100,199"
    return gtfs(folder / "feed", trips, files), osm(folder / "streets.osm", streets)
