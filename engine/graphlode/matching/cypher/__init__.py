"""The matcher that does all its matching in the database, with generated Cypher."""
