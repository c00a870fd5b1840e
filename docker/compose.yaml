# NEO4J_PASSWORD=... docker compose -f docker/compose.yaml up --wait
name: linegraph

services:
  neo4j:
    image: neo4j:5.26.30-community
    ports:
      - "127.0.0.1:7687:7687"  # Bolt
      - "127.0.0.1:7474:7474"  # Neo4j Browser
    environment:
      # The image cuts NEO4J_AUTH at each slash, so the password must have none.
      # It takes every other NEO4J_* variable for a setting, so NEO4J_PASSWORD itself is not passed in.
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 characters or more, with no slash}"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_bolt_telemetry_enabled: "false"
      NEO4J_server_memory_heap_max__size: 2g
      NEO4J_server_memory_pagecache_size: 1g
      NEO4J_db_tx__log_rotation_retention__policy: 256M size
    volumes:
      - data:/data
    healthcheck:
      test: ["CMD", "wget", "--quiet", "--spider", "http://127.0.0.1:7474"]
      interval: 5s
      timeout: 5s
      retries: 10
      start_period: 60s

volumes:
  data:
