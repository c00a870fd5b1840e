// A picture of the line graph at one station: the switches out of its arrivals, and out of its waits.
WITH 'demo' AS network, 'Cedar Junction' AS wanted
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
MATCH (g)-[:HAS]->(station) WHERE wanted IN [station.stop_id, station.stop_name]
CALL (station) {
  MATCH (station)<-[:TO]-(source) RETURN source
  UNION
  MATCH (station)<-[:FROM]-()<-[:SWITCH]-(source) WHERE source:Wait RETURN source
}
MATCH (source)-[switch:SWITCH]->(target)
RETURN source, switch, target
ORDER BY source.departs, source.key, target.key LIMIT 150
