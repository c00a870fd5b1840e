// New changes, each tied to its generation and to what it names.
MATCH (g:LineGraph {key: -$generation})
SET g.revision = $revision
WITH g
UNWIND $rows AS row
CREATE (g)-[:CHANGED_BY]->(c:LineGraph:Change)
SET c = row.properties, c.stored = datetime()
WITH c, row
UNWIND row.touched AS key
MATCH (named:LineGraph {key: key}) USING INDEX named:LineGraph(key)
CREATE (c)-[:AFFECTS]->(named)
