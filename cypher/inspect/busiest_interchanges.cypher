// The stations where the most pairs of hops meet. These pairs are what the full form stores and E-Dijkstra expands.
WITH 'demo' AS network
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
MATCH (g)-[:HAS]->(station) WHERE station.stop_id IS NOT NULL
WITH station, COUNT { (station)<-[:TO]-() } AS arrivals, COUNT { (station)<-[:FROM]-() } AS departures
RETURN station.caption AS station, arrivals, departures, arrivals * departures AS pairs
ORDER BY pairs DESC, station LIMIT 10
