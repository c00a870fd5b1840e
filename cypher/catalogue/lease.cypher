// The node that a load keeps locked until it publishes.
CREATE (:LineGraph:Lease {key: $lease})
