// What runs on a service date, inside the window or not: the trips of each route. A daily timetable runs them all.
// A trip with frequencies counts once, and trips that have no route are in a row whose route is null.
WITH 'demo' AS network, '2027-03-02' AS day
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
WITH g, date(day) AS day
WITH g, day.year * 10000 + day.month * 100 + day.day AS number, toInteger(2 ^ (day.dayOfWeek - 1)) AS weekday
MATCH (g)-[:HAS]->(pattern)<-[:FOLLOWS]-(trip)
OPTIONAL MATCH (trip)-[:RUNS_ON]->(service)
WITH pattern, trip, service, number, weekday,
     [i IN range(0, size(coalesce(service.exception_date, [])) - 1) WHERE service.exception_date[i] = number][0] AS exception
WHERE CASE
  WHEN service IS NULL THEN true
  WHEN exception IS NOT NULL THEN coalesce(service.exception_runs[exception], true)
  ELSE service.start <= number <= service.end AND service.weekdays / weekday % 2 = 1
END
OPTIONAL MATCH (pattern)-[:ON]->(route)
WITH route, trip ORDER BY trip.call_departure[0], trip.trip_id
WITH route, collect(DISTINCT trip.trip_id) AS trip_ids
RETURN route.route_id AS route, route.caption AS name, size(trip_ids) AS trips, trip_ids
ORDER BY name, route
