// The next hops out of a station, by its own clock. In a dated network, `day` is a date of the window such as
// '2027-03-02', and null is its first. A daily timetable's board ends at midnight.
WITH 'demo' AS network, 'Cedar Junction' AS wanted, '08:00' AS after, null AS day
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
MATCH (g)-[:HAS]->(station) WHERE wanted IN [station.stop_id, station.stop_name]
WITH station, localtime(after) AS after, date(coalesce(day, g.date)) AS day, g.date IS NOT NULL AS dated
MATCH (station)<-[:FROM]-(hop)
WITH station, hop, after, day, localtime(hop.departure) AS time, CASE WHEN dated THEN date(hop.departure) END AS date
WHERE date > day OR (coalesce(date = day, true) AND time >= after)
MATCH (next)<-[:TO]-(hop)-[:OF]->(trip)
WITH station, hop, time, date, next, trip ORDER BY hop.departure, trip.trip_id LIMIT 20
OPTIONAL MATCH (trip)-[:FOLLOWS]->()-[:ON]->(route)
RETURN toString(time) AS time, trip.trip_id AS trip, next.caption AS next_station,
       route.caption AS route, toString(date) AS date, station.stop_id AS station
ORDER BY hop.departure, trip
