"""Plain tables that keys join, as in a relational database: each row a node, each link an edge.

`table_sets` and `sqlite` read the tables, `schema_choice` settles their keys and links, and
`joining` makes the nodes and edges.
"""
