:param {network: 'demo', station: 'Cedar Junction'};

// A picture of the line graph at one station: the switches out of its arrivals, and out of its waits.
MATCH (n:LineGraph {network: $network})
MATCH (g:LineGraph {key: -n.generation})
MATCH (station:LineGraph:Station)
WHERE g.first_station <= station.key < g.first_trip AND $station IN [station.stop_id, station.stop_name]
CALL (station) {
  MATCH (station)<-[:TO]-(source:Hop) RETURN source
  UNION
  MATCH (station)<-[:FROM]-(:Hop)<-[:SWITCH]-(source:Wait) RETURN source
}
MATCH (source)-[switch:SWITCH]->(target)
RETURN source, switch, target
ORDER BY source.departs LIMIT 150;
