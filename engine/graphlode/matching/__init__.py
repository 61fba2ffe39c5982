"""Matchers: they find patterns in the data for the miners, in Neo4j or in memory."""
