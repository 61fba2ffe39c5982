"""The managed local Neo4j: fetched on first use, and left running for later commands."""
