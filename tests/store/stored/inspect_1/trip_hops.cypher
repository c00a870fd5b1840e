:param {network: 'demo', trip: 'S3'};

// A trip's hops. A trip lists its calls as positions among the network's stops.
MATCH (n:LineGraph {network: $network})
MATCH (g:LineGraph {key: -n.generation})
MATCH (trip:LineGraph:Trip {trip_id: $trip}) WHERE g.first_trip <= trip.key < g.first_trip + 1000000000
UNWIND trip.call_stop AS position
MATCH (stop:LineGraph {key: g.first_station + position})
MATCH (origin:LineGraph {key: g.first_station + CASE stop.parent WHEN -1 THEN position ELSE stop.parent END})
WITH DISTINCT g, trip, origin
MATCH (origin)<-[:FROM]-(hop:Hop {trip: trip.key - g.first_trip})-[:TO]->(destination)
RETURN origin.caption AS origin, destination.caption AS destination, hop.seconds AS seconds, hop
ORDER BY hop.departs;
