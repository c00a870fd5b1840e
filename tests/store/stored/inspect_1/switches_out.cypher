:param {network: 'demo', station: 'Cedar Junction', trip: 'X1'};

// Every hop that can follow one arrival, and what the switch costs. In the compact form it passes through waits.
MATCH (n:LineGraph {network: $network})
MATCH (g:LineGraph {key: -n.generation})
MATCH (station:LineGraph:Station)
WHERE g.first_station <= station.key < g.first_trip AND $station IN [station.stop_id, station.stop_name]
MATCH (station)<-[:TO]-(arrival:Hop), (:LineGraph {key: g.first_trip + arrival.trip, trip_id: $trip})
WITH arrival ORDER BY arrival.departs LIMIT 1
MATCH path = (arrival) (()-[:SWITCH]->(:Wait)){0,50} ()-[:SWITCH]->(next:Hop)
WITH next, reduce(cost = [0, 0], s IN relationships(path) | [cost[0] + s.transfers, cost[1] + s.seconds]) AS cost
WITH next, min(cost) AS cost
RETURN next.caption AS next_hop, cost[0] AS transfers, cost[1] AS seconds
ORDER BY transfers, seconds;
