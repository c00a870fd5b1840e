"""The quickest ways from platform to platform, over the links that pathways make.

A *link* is one direction of a pathway, with `source`, `target`, `seconds`, and `timed` if the feed gave that time. Its
ends are rows of `Locations.sheet`.
"""

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.arrays import join
from linegraph.model.earth import metres_between
from linegraph.model.tables import NONE, station_of
from linegraph.readers.cells import positions_on_earth, whole_numbers
from linegraph.readers.gtfs.stops import ENTRANCE, STATION, Locations, stops_in

PAIR = ["from_stop", "to_stop"]
USUAL_METRES = 25  # Between locations with no position.
ADVICE = "Load it with pathways=False (--no-pathways)."


class StationPlan:
    """The locations that pathways run between."""

    def __init__(self, locations: Locations, calls: pd.DataFrame, speed: float) -> None:
        sheet, stops = locations.sheet, locations.stops
        self.locations, self.station, self.speed = locations, station_of(stops), speed
        self.stop_position = stops[["lat", "lon"]].to_numpy()
        self.position = np.empty((len(sheet), 2))
        is_stop = locations.kind <= STATION
        self.position[is_stop] = self.stop_position
        others = positions_on_earth(sheet.where(~is_stop), "stop_lat", "stop_lon")
        self.position[~is_stop] = np.column_stack([others["lat"], others["lon"]])

        stop = stops_in(sheet, "stop_id", locations.stop_of)
        self.platform = np.where((locations.kind != STATION) | np.isin(stop, calls["stop"]), stop, NONE)
        """The platform that each location is, or is a boarding area of."""
        owner = np.where(stop != NONE, stop, sheet.positions("parent_station", stops["stop_id"]))
        self.home = np.append(self.station, NONE)[owner]
        """The station of each location."""

    def metres(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        return np.nan_to_num(metres_between(self.position[source], self.position[target]), nan=USUAL_METRES)

    def mapped(self, links: pd.DataFrame) -> np.ndarray:
        """The stations that have pathways."""
        return np.setdiff1d(self.home[links[["source", "target"]].to_numpy()], NONE)

    def streets(self, links: pd.DataFrame) -> pd.DataFrame:
        """Straight links among the entrances of each station with pathways, and its stops that are in the street."""
        outdoors = (self.locations.kind == ENTRANCE) | (whole_numbers(self.locations.sheet, "stop_access", 0, 1) == 1)
        doors = np.flatnonzero(outdoors & np.isin(self.home, self.mapped(links)))
        source, target = pairs_within(doors, self.home[doors], doors, self.home[doors])
        return pd.DataFrame({"source": source, "target": target, "seconds": self.metres(source, target) / self.speed})

    def with_stated_times(self, links: pd.DataFrame) -> pd.Series:
        """`quickest`, except that no estimate beats a straight line, or a timed pathway between the two platforms."""
        seconds, timed = self.quickest(links), links[links["timed"]]
        if len(timed) == len(links):
            return seconds
        stated = self.quickest(timed).reindex(seconds.index, fill_value=np.inf)
        here, there = (self.stop_position[seconds.index.get_level_values(side)] for side in PAIR)
        estimated = np.fmax(seconds, metres_between(here, there) / self.speed)
        direct = pd.MultiIndex.from_arrays([self.platform[timed["source"]], self.platform[timed["target"]]])
        return stated.where(seconds.index.isin(direct) | (stated < estimated), estimated)

    def quickest(self, links: pd.DataFrame) -> pd.Series:
        """The seconds along `links`, by `from_stop` and `to_stop`, for each pair of platforms that they join."""
        from scipy.sparse import csgraph, csr_array

        least, size = links.groupby(["source", "target"], as_index=False)["seconds"].min(), len(self.platform)
        ends = (least["source"].to_numpy(np.int32), least["target"].to_numpy(np.int32))
        graph = csr_array((least["seconds"].to_numpy(float), ends), shape=(size, size))
        part = csgraph.connected_components(graph, directed=False)[1]
        platforms = np.bincount(part, self.platform != NONE)
        work = int(platforms @ np.bincount(part))
        limits.enforce(work, limits.STOP_PAIRS, "pathways.txt joins {} pairs of locations", ADVICE)

        found = [np.empty((0, 3))]
        useful = np.flatnonzero(platforms[part] > 1)
        for rows in pd.Series(useful).groupby(part[useful]).indices.values():
            places = useful[rows]
            boarded = np.flatnonzero(self.platform[places] != NONE)
            seconds = csgraph.dijkstra(graph[places][:, places], indices=boarded)[:, boarded]
            stop = self.platform[places[boarded]]
            here, there = np.nonzero(np.isfinite(seconds) & (stop[:, None] != stop))
            found.append(np.column_stack([stop[here], stop[there], seconds[here, there]]))
        ways = pd.DataFrame(np.concatenate(found), columns=[*PAIR, "seconds"]).astype(dict.fromkeys(PAIR, np.int64))
        return ways.groupby(PAIR)["seconds"].min().round(3)


def pairs_within(
    sources: np.ndarray, source_station: np.ndarray, targets: np.ndarray, target_station: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each source with each other target of its station."""
    size = pd.Series(source_station).value_counts().mul(pd.Series(target_station).value_counts()).sum()
    limits.enforce(size, limits.STOP_PAIRS, "The stations with pathways hold {} pairs of locations", ADVICE)
    source, target = join(source_station, target_station)
    apart = sources[source] != targets[target]
    return sources[source[apart]], targets[target[apart]]
