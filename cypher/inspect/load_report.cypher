// How a network was built, and the report (JSON) of what its load skipped or repaired. Type -1 is a cost function.
WITH 'demo' AS network
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
RETURN g.format AS format, g.switch_type AS switch_type, g.min_transfer AS min_transfer,
       g.walk_radius AS walk_radius, g.timezone AS timezone, g.report AS report
