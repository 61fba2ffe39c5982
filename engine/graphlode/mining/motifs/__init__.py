"""`mine motifs`: the census of small subgraphs, in time too, and what it says of each node."""
