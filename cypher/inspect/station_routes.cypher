// Which routes serve a station, with how many trips on all dates together, and where those end.
// Trips that have no route are counted in a row whose route is null.
WITH 'demo' AS network, 'Cedar Junction' AS wanted
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
MATCH (g)-[:HAS]->(station) WHERE wanted IN [station.stop_id, station.stop_name]
MATCH (station)<-[:PART_OF]-{0,1}()<-[:CALLS_AT]-(pattern)
WITH DISTINCT station, pattern
OPTIONAL MATCH (pattern)-[:ON]->(route)
OPTIONAL MATCH (route)-[:OPERATED_BY]->(agency)
WITH station, route, agency, pattern ORDER BY pattern.caption
RETURN station.stop_id AS station, route.route_id AS route, route.caption AS name, agency.caption AS agency,
       sum(COUNT { (pattern)<-[:FOLLOWS]-() }) AS trips, collect(DISTINCT pattern.caption) AS patterns
ORDER BY station, name, route
