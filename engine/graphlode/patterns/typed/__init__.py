"""Typed rules: rules about the types, properties and relationships of a property graph.

`discover` finds them and `check` counts them. Their text is close to Cypher.
"""
