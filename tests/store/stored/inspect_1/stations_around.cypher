:param {network: 'demo', station: 'Cedar Junction'};

// A picture of the timetable itself: the hops into and out of one station, and the stations at their other ends.
MATCH (n:LineGraph {network: $network})
MATCH (g:LineGraph {key: -n.generation})
MATCH (station:LineGraph:Station)
WHERE g.first_station <= station.key < g.first_trip AND $station IN [station.stop_id, station.stop_name]
MATCH (station)<-[near]-(hop:Hop)-[far]->(other:Station)
RETURN station, near, hop, far, other
ORDER BY hop.departs LIMIT 50;
