"""Results: the tables that hold them, and their way to JSON, files, the report and the terminal."""
