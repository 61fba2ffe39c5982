"""The table that readers give, and making sense of its header, types, times and bins."""
