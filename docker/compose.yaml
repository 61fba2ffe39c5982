# Neo4j, and graphlode as a command beside it. See docs/docker.md.
name: graphlode

services:
  neo4j:
    image: neo4j:5.26.30-community
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?choose a password of 8 or more characters, with no slash}
      NEO4J_client_allow__telemetry: "false"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_server_bolt_telemetry_enabled: "false"
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - data:/data
      - logs:/logs # or the image leaves a nameless volume behind at each `down`
    healthcheck:
      # Neo4j opens its HTTP port last, once the database and Bolt are up.
      test: [CMD, bash, -c, ": < /dev/tcp/127.0.0.1/7474"]
      interval: 3s
      start_period: 180s
    stop_grace_period: 60s

  graphlode:
    profiles: [command] # `up` leaves it out; `run` starts it
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?choose a password of 8 or more characters, with no slash}
    volumes:
      - kernels:/var/cache/graphlode
    depends_on:
      neo4j:
        condition: service_healthy

volumes:
  data:
  logs:
  kernels:
