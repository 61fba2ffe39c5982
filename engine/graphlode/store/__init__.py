"""The connection, and data sets, runs and results in Neo4j."""
