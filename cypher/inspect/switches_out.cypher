// Every hop that can follow a trip's first arrival at a station, and what the switch costs.
// In the compact form a switch passes through waits, and up to 50 are followed.
WITH 'demo' AS network, 'Cedar Junction' AS wanted, 'X1' AS wanted_trip
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
MATCH (g)-[:HAS]->(station) WHERE wanted IN [station.stop_id, station.stop_name]
MATCH (station)<-[:TO]-(arrival)-[:OF]->(trip) WHERE wanted_trip IN [trip.trip_id, trip.trip_name, trip.arc_id]
WITH arrival ORDER BY arrival.departs LIMIT 1
// Of the arcs, only a hop has a trip.
MATCH path = (arrival) (()-[:SWITCH]->(wait WHERE wait.trip IS NULL)){0,50} (last)
// DISTINCT keeps the two steps apart. Planned as one, they may start from every node of the database.
WITH DISTINCT last, relationships(path) AS waits
MATCH (last)-[switch:SWITCH]->(next) WHERE next.trip IS NOT NULL
WITH next, reduce(cost = [0, 0], s IN waits + switch | [cost[0] + s.transfers, cost[1] + s.seconds]) AS cost
WITH next, min(cost) AS cost
RETURN next.caption AS next_hop, cost[0] AS transfers, cost[1] AS seconds
ORDER BY transfers, seconds, next_hop
