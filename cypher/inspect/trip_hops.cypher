// A trip's hops, with local times. In a dated network there is a hop for each of its runs in the window.
WITH 'demo' AS network, 'S3' AS wanted
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
MATCH (g)-[:HAS]->(pattern)<-[:FOLLOWS]-(trip) WHERE wanted IN [trip.trip_id, trip.trip_name]
MATCH (trip)<-[:OF]-(hop)
MATCH (origin)<-[:FROM]-(hop)-[:TO]->(destination)
// A daily timetable's times wrap at midnight, so its hops go by the call that each leaves from.
WITH hop, origin, destination, CASE WHEN g.timezone IS NOT NULL THEN hop.departs ELSE COLLECT {
  MATCH (pattern)-[at:CALLS_AT]->(origin)
  WITH trip.call_departure[at.sequence - 1] AS leaves WHERE leaves % 86400 = hop.departs
  RETURN leaves
}[0] END AS leaves
RETURN origin.caption AS origin, destination.caption AS destination, hop.seconds AS seconds,
       toString(hop.departure) AS departure, toString(hop.arrival) AS arrival
ORDER BY leaves, hop.key
