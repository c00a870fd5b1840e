// The virtual arcs of the compact form, each a wait at a stop for one departure, and their switches with earlier arcs
// and one another. `$source` and `$target` are positions among the nodes of the sorted list `$keys` and then the waits.
UNWIND $keys AS key
MATCH (node:LineGraph {key: key}) USING INDEX node:LineGraph(key)
WITH node ORDER BY key
WITH collect(node) AS nodes
CALL () {
  UNWIND range(0, size($departs) - 1) AS i
  CREATE (wait:LineGraph:Arc:Wait {key: $first + i, departs: $departs[i], caption: $caption[i]})
  WITH wait ORDER BY i
  RETURN collect(wait) AS waits
}
WITH nodes + waits AS nodes
UNWIND range(0, size($source) - 1) AS i
WITH i, nodes[$source[i]] AS source, nodes[$target[i]] AS target
CREATE (source)-[:SWITCH {transfers: $flags[i] % 2, seconds: $cost[i], kind: $flags[i] / 2, walk: $walk[i]}]->(target)
