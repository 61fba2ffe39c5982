"""`discover` and `check`: rules in a typed graph, their exceptions, and the suspect nodes."""
