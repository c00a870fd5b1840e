// Switches that did not fit into the batch of their arcs. `$source` and `$target` are positions in the sorted `$keys`.
UNWIND $keys AS key
MATCH (node:LineGraph {key: key}) USING INDEX node:LineGraph(key)
WITH node ORDER BY key
WITH collect(node) AS nodes
UNWIND range(0, size($source) - 1) AS i
WITH i, nodes[$source[i]] AS source, nodes[$target[i]] AS target
CREATE (source)-[:SWITCH {transfers: $flags[i] % 2, seconds: $cost[i], kind: $flags[i] / 2, walk: $walk[i]}]->(target)
