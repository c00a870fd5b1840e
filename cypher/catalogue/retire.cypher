// End a generation: readers notice that its token is gone. Each run deletes some of its relationships, and says
// whether it is still tied to anything. The last deletes the node, and whatever lies in its keys is then a leftover.
MATCH (g:LineGraph {key: -$generation})
SET g.state = 'retired'
REMOVE g.token
WITH g
CALL (g) {
  MATCH (g)-[has:HAS]->()
  WITH has LIMIT $batch
  DELETE has
}
WITH g, EXISTS { (g)-[:HAS]->() } AS tied
FOREACH (untied IN CASE WHEN tied THEN [] ELSE [g] END | DETACH DELETE untied)
RETURN count(CASE WHEN tied THEN 1 END) > 0 AS tied
