// A picture of the timetable itself: the hops into and out of one station, and the stations at their other ends.
WITH 'demo' AS network, 'Cedar Junction' AS wanted
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
MATCH (g)-[:HAS]->(station) WHERE wanted IN [station.stop_id, station.stop_name]
MATCH (station)<-[near:FROM|TO]-(hop)-[far:FROM|TO]->(other)
RETURN station, near, hop, far, other
ORDER BY hop.departs, hop.key LIMIT 50
