// A generation's changes, in their order, and the revision that they must add up to.
OPTIONAL MATCH (c:LineGraph) WHERE c.key >= $first AND c.key < $end
WITH c ORDER BY c.key
WITH [c IN collect(c) | [c.token, c.kind, c.terms, c.caption, c.data, c.source, c.expires, c.report]] AS changes
OPTIONAL MATCH (g:LineGraph {key: -$generation, token: $token})
RETURN changes, coalesce(g.revision, '') AS revision, g IS NOT NULL AS whole
