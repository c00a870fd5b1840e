:param {network: 'demo', station: 'Cedar Junction', after: '08:00'};

// The next hops out of a station, from a time on the first day.
MATCH (n:LineGraph {network: $network})
MATCH (g:LineGraph {key: -n.generation})
MATCH (station:LineGraph:Station)
WHERE g.first_station <= station.key < g.first_trip AND $station IN [station.stop_id, station.stop_name]
MATCH (station)<-[:FROM]-(hop:Hop)-[:TO]->(next)
WITH g, hop, next, datetime({datetime: datetime({epochSeconds: g.window_start + hop.departs}), timezone: coalesce(g.timezone, 'UTC')}) AS leaves
WHERE localdatetime(leaves) >= localdatetime(coalesce(g.date, '1970-01-01') + 'T' + $after)
MATCH (trip:LineGraph {key: g.first_trip + hop.trip})
RETURN toString(localtime(leaves)) AS time, trip.trip_id AS trip, next.caption AS next_station
ORDER BY hop.departs, trip LIMIT 20;
