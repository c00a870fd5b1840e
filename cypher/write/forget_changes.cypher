// Delete a generation's changes, but for those that stay.
MATCH (c:LineGraph) USING INDEX SEEK c:LineGraph(key) WHERE c.key >= $first AND c.key < $end
WITH c WHERE NOT c.key IN $kept
DETACH DELETE c
