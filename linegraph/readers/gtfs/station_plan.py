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
    """The positions, platforms and stations of a feed's locations, for finding the quickest ways along pathways."""

    def __init__(self, locations: Locations, calls: pd.DataFrame, speed: float) -> None:
        sheet = locations.sheet
        stops = locations.stops
        self.locations = locations
        self.speed = speed
        self.station = station_of(stops)
        """The station of each stop."""
        self.stop_position = stops[["lat", "lon"]].to_numpy()
        self.position = np.empty((len(sheet), 2))
        """The latitude and longitude of each location."""
        is_stop = locations.kind <= STATION
        self.position[is_stop] = self.stop_position
        others = positions_on_earth(sheet.where(~is_stop), "stop_lat", "stop_lon")
        self.position[~is_stop] = np.column_stack([others["lat"], others["lon"]])

        stop = stops_in(sheet, "stop_id", locations.stop_of)
        self.platform = np.where((locations.kind != STATION) | np.isin(stop, calls["stop"]), stop, NONE)
        """The platform that each location is, or is a boarding area of."""
        stop_or_parent = np.where(stop != NONE, stop, sheet.positions("parent_station", stops["stop_id"]))
        self.station_of_location = np.append(self.station, NONE)[stop_or_parent]

    def metres(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        """The straight-line metres between pairs of locations, or USUAL_METRES where a position is unknown."""
        return np.nan_to_num(metres_between(self.position[source], self.position[target]), nan=USUAL_METRES)

    def stations_with(self, links: pd.DataFrame) -> np.ndarray:
        """The stations in which any of the pathway `links` starts or ends."""
        return np.setdiff1d(self.station_of_location[links[["source", "target"]].to_numpy()], NONE)

    def transfer_seconds(self, links: pd.DataFrame) -> pd.Series:
        """The seconds from platform to platform, by `from_stop` and `to_stop`, for each pair that has a way.

        Platforms of one station that no pathways join may still be joined by the street, between their entrances.
        """
        indoors = self._quickest_credible(links)
        street_links = self._street_links(links)
        with_streets = self._quickest(pd.concat([links, street_links])) if len(street_links) else indoors
        from_station, to_station = (self.station[with_streets.index.get_level_values(side)] for side in PAIR)
        return indoors.combine_first(with_streets[from_station == to_station])

    def _street_links(self, links: pd.DataFrame) -> pd.DataFrame:
        """Make straight outdoor links that join the entrances and street-side stops of each station with pathways."""
        is_in_street = whole_numbers(self.locations.sheet, "stop_access", 0, 1) == 1
        has_pathways = np.isin(self.station_of_location, self.stations_with(links))
        outdoors = np.flatnonzero(((self.locations.kind == ENTRANCE) | is_in_street) & has_pathways)
        source, target = pairs_within(outdoors, outdoors, self.station_of_location)
        return pd.DataFrame({"source": source, "target": target, "seconds": self.metres(source, target) / self.speed})

    def _quickest_credible(self, links: pd.DataFrame) -> pd.Series:
        """The least seconds between platforms along `links`, with limits on the times that had to be estimated.

        An estimate is never quicker than walking in a straight line. Where the feed gives a time for a direct link
        between two platforms, only the feed's own times are used for that pair.
        """
        seconds = self._quickest(links)
        timed = links[links["timed"]]
        if len(timed) == len(links):
            return seconds
        stated = self._quickest(timed).reindex(seconds.index, fill_value=np.inf)
        start, end = (self.stop_position[seconds.index.get_level_values(side)] for side in PAIR)
        estimated = np.fmax(seconds, metres_between(start, end) / self.speed)
        direct = pd.MultiIndex.from_arrays([self.platform[timed["source"]], self.platform[timed["target"]]])
        return stated.where(seconds.index.isin(direct) | (stated < estimated), estimated)

    def _quickest(self, links: pd.DataFrame) -> pd.Series:
        """The least seconds along `links`, by `from_stop` and `to_stop`, for each pair of platforms that they join."""
        from scipy.sparse import csgraph, csr_array

        size = len(self.platform)
        least = links.groupby(["source", "target"], as_index=False)["seconds"].min()
        ends = (least["source"].to_numpy(np.int32), least["target"].to_numpy(np.int32))
        graph = csr_array((least["seconds"].to_numpy(float), ends), shape=(size, size))
        _, component = csgraph.connected_components(graph, directed=False)
        platform_count = np.bincount(component, self.platform != NONE)
        pair_count = int(platform_count @ np.bincount(component))
        limits.enforce(pair_count, limits.STOP_PAIRS, "pathways.txt joins {} pairs of locations", ADVICE)

        ways = [np.empty((0, 3))]
        useful = np.flatnonzero(platform_count[component] > 1)
        for rows in pd.Series(useful).groupby(component[useful]).indices.values():
            members = useful[rows]
            platforms = np.flatnonzero(self.platform[members] != NONE)
            seconds = csgraph.dijkstra(graph[members][:, members], indices=platforms)[:, platforms]
            stop = self.platform[members[platforms]]
            start, end = np.nonzero(np.isfinite(seconds) & (stop[:, None] != stop))
            ways.append(np.column_stack([stop[start], stop[end], seconds[start, end]]))
        frame = pd.DataFrame(np.concatenate(ways), columns=[*PAIR, "seconds"]).astype(dict.fromkeys(PAIR, np.int64))
        return frame.groupby(PAIR)["seconds"].min().round(3)


def pairs_within(sources: np.ndarray, targets: np.ndarray, station: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair each of `sources` with each of `targets` that is in the same station, other than itself.

    Both hold indexes into `station`. Returns the pairs as an array of sources and an array of targets.
    """
    sources_per_station = pd.Series(station[sources]).value_counts()
    targets_per_station = pd.Series(station[targets]).value_counts()
    pair_count = (sources_per_station * targets_per_station).sum()
    limits.enforce(pair_count, limits.STOP_PAIRS, "The stations with pathways hold {} pairs of locations", ADVICE)
    source, target = join(station[sources], station[targets])
    differ = sources[source] != targets[target]
    return sources[source[differ]], targets[target[differ]]
