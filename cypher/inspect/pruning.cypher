// What O-E-Dijkstra saves at a station's first 20 departures. In the compact form a switch passes through waits.
// Once a departure is relaxed by a switch of its least cost, it retires, and its other switches are never expanded.
WITH 'demo' AS network, 'Cedar Junction' AS wanted
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
MATCH (g)-[:HAS]->(station) WHERE wanted IN [station.stop_id, station.stop_name]
MATCH (station)<-[:FROM]-(departure)
WITH departure ORDER BY departure.departs, departure.key LIMIT 20
// Of the arcs, only a hop has a trip.
MATCH path = (departure) (()<-[:SWITCH]-(wait WHERE wait.trip IS NULL))* (first)
// DISTINCT keeps the two steps apart. Planned as one, they may start from every node of the database.
WITH DISTINCT departure, first, relationships(path) AS waits
MATCH (first)<-[switch:SWITCH]-(arrival) WHERE arrival.trip IS NOT NULL
WITH departure, arrival,
     reduce(cost = [0, 0], s IN waits + switch | [cost[0] + s.transfers, cost[1] + s.seconds]) AS cost
WITH departure, arrival, min(cost) AS cost ORDER BY cost, arrival.key
WITH departure, min(cost) AS least, collect({hop: arrival.caption, cost: cost}) AS ways
RETURN departure.caption AS departure, least AS least_transfers_and_seconds,
       [way IN ways WHERE way.cost = least | way.hop] AS retired_by,
       [way IN ways WHERE way.cost <> least | way.hop] AS then_skipped
ORDER BY departure
