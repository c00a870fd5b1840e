// A load runs this in a transaction that stays open. The lock tells other writers that the load is alive.
// The count makes sure that the state is read only once the lock is held.
MATCH (lease:LineGraph {key: $lease})
SET lease.held = true
REMOVE lease.held
WITH count(*) AS held
MATCH (g:LineGraph {key: -$generation})
RETURN g.state AS state
