// The best route by fewest transfers and then time, in Cypher alone. It tries every path of up to 12 switches,
// so it is for small networks only. It knows nothing of first and last walks, or of boarding bans there.
WITH 'demo' AS network, 'Alder Bay' AS origin, 'Glenport' AS destination
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
MATCH (g)-[:HAS]->(start) WHERE origin IN [start.stop_id, start.stop_name]
MATCH (start)<-[:FROM]-(first)
CALL (first) {
  MATCH path = (first)-[:SWITCH]->{0,12}(last)
  RETURN path, last
}
MATCH (last)-[:TO]->(goal) WHERE destination IN [goal.stop_id, goal.stop_name]
RETURN reduce(sum = 0, s IN relationships(path) | sum + s.transfers) AS transfers,
       reduce(sum = 0, part IN nodes(path) + relationships(path) | sum + coalesce(part.seconds, 0)) AS seconds,
       [arc IN nodes(path) WHERE arc:Hop | arc.caption] AS hops, path
ORDER BY transfers, seconds LIMIT 1
