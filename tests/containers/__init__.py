"""Neo4j in a container, for `make test-containers`."""
