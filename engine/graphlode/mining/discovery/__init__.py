"""`discover`: the search for the rules that hold in a typed graph."""
