"""Files to node and edge tables, and results back to files. No database."""
