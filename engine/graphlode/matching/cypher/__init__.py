"""What the Cypher matchers share: search plans, query text, and sending queries."""
