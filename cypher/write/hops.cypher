// Hops, each tied to its two stations and its trip or edge, and their switches with earlier arcs and one another.
// Every node is given as a position among the nodes of the sorted list `$keys` and then the hops.
// `$departure` and `$arrival` are positions in `$instants`. An instant with no zone stands for a time of day.
UNWIND $keys AS key
MATCH (node:LineGraph {key: key}) USING INDEX node:LineGraph(key)
WITH node ORDER BY key
WITH collect(node) AS nodes
WITH nodes, [i IN range(0, size($instants) - 1) | CASE
  WHEN $zones[i] IS NULL THEN localtime(datetime({epochSeconds: $instants[i], timezone: 'Z'}))
  ELSE datetime({epochSeconds: $instants[i], timezone: $zones[i]})
END] AS times
CALL (nodes, times) {
  UNWIND range(0, size($departs) - 1) AS i
  WITH i, nodes[$origin[i]] AS origin, nodes[$destination[i]] AS destination, nodes[$of[i]] AS trip
  CREATE (origin)<-[:FROM]-(hop:LineGraph:Arc:Hop {
    key: $first + i, departs: $departs[i], seconds: $seconds[i], trip: $trip[i],
    least_stay: $least_stay[i], least_change: $least_change[i], caption: $caption[i],
    departure: times[$departure[i]], arrival: times[$arrival[i]]
  })-[:TO]->(destination), (hop)-[:OF]->(trip)
  WITH hop ORDER BY i
  RETURN collect(hop) AS hops
}
WITH nodes + hops AS nodes
UNWIND range(0, size($source) - 1) AS i
WITH i, nodes[$source[i]] AS source, nodes[$target[i]] AS target
CREATE (source)-[:SWITCH {transfers: $flags[i] % 2, seconds: $cost[i], kind: $flags[i] / 2, walk: $walk[i]}]->(target)
