:param {network: 'demo'};

// The stations where the most pairs of hops meet. These pairs are what the full form stores and E-Dijkstra expands.
MATCH (n:LineGraph {network: $network})
MATCH (g:LineGraph {key: -n.generation})
MATCH (station:LineGraph:Station) WHERE g.first_station <= station.key < g.first_trip
WITH station, COUNT { (station)<-[:TO]-() } AS arrivals, COUNT { (station)<-[:FROM]-() } AS departures
RETURN station.caption AS station, arrivals, departures, arrivals * departures AS pairs
ORDER BY pairs DESC, station LIMIT 10;
