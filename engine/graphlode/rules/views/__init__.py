"""Rules as people see them: in the terminal, and drawn in the report."""
