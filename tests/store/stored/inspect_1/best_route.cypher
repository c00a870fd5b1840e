:param {network: 'demo', origin: 'Alder Bay', destination: 'Glenport'};

// The best route by fewest transfers and then time, in Cypher alone. It tries every path of up to 12 switches,
// so it is for small networks only. It knows nothing of first and last walks, or of boarding bans there.
MATCH (n:LineGraph {network: $network})
MATCH (g:LineGraph {key: -n.generation})
MATCH (origin:LineGraph:Station {stop_id: $origin}) WHERE g.first_station <= origin.key < g.first_trip
MATCH (origin)<-[:FROM]-(first:Hop)
MATCH path = (first)-[:SWITCH]->{0,12}(last:Hop)
WHERE EXISTS { (last)-[:TO]->({stop_id: $destination}) }
RETURN reduce(sum = 0, s IN relationships(path) | sum + s.transfers) AS transfers,
       reduce(sum = 0, part IN nodes(path) + relationships(path) | sum + coalesce(part.seconds, 0)) AS seconds,
       [arc IN nodes(path) WHERE arc:Hop | arc.caption] AS hops, path
ORDER BY transfers, seconds LIMIT 1;
