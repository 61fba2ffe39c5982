"""`mine links`: rules that conclude one edge, counted in pairs of nodes."""
