"""The rules of format 1, where they had four labels, with the properties that they have now."""

from collections.abc import Iterator, Mapping
from typing import Any

from graphlode.patterns.formulas import implication_id
from graphlode.store.connection import Connection

OLD_LABELS = ("MinedGeneralRule", "MinedAttributeRule", "MinedImplication")
LISTS_IN_STATISTICS = ("attribute_rules", "general_attribute_rules")
"""A run's statistics had copies of these rules, which told their lists and their order."""
_RULES = f"""MATCH (run:Graphlode&MiningRun {{id: $run}})-[:FOUND]->(rule)
    WHERE rule:MinedRule|{"|".join(OLD_LABELS)}
    RETURN id(rule), run.miner, labels(rule), properties(rule),
           [(rule)-[link:WHOLE|ANTECEDENT|CONSEQUENT]->(side) | [type(link), side.id]],
           [(rule)-[:ANTECEDENT]->(side) | side.support][0]"""


def upgraded_rules(
    connection: Connection, run_id: str, statistics: Mapping[str, Any]
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each of a run's rules, with Neo4j's id for its node."""
    listing: dict[str, dict[str, Any]] = {}
    for name in LISTS_IN_STATISTICS:
        for rank, rule in enumerate(statistics.get(name, ()), 1):
            listing.setdefault(rule["id"], {"rank": rank})["listed_in"] = name
            if rule.get("under"):  # a general rule has the rank of the rule under it
                listing.setdefault(rule["under"], {"rank": rank})

    for node, miner, labels, old, links, left_support in connection.stream(_RULES, {"run": run_id}):
        new = {"listed_in": "rules", "sentence": old["text"]}
        sides = {type.lower(): id for type, id in links}
        if "listed_in" in old:
            pass
        elif "MinedImplication" in labels:
            new |= sides | {"listed_in": "implications", "kind": "value", "notation": "formula"}
            new |= {"id": implication_id(old["text"]), "applies": left_support}
            new["holds"] = old.pop("support")
        elif "MinedAttributeRule" in labels:
            new |= {"listed_in": "prediction_rules", "kind": "same", "notation": "pattern"}
            new |= listing.get(old["id"], {}) | {"applies": old.pop("pairs")}
            new["holds"] = round(new["applies"] * old["pair_confidence"])
        elif miner == "rules":
            new |= sides | {"kind": "link", "notation": "pattern"}
            new["listed_in"] = "general_rules" if "MinedGeneralRule" in labels else "rules"
        elif miner == "links":
            new["notation"] = "clause"
        else:  # `check` did not record the notation, so it is told from the text each time
            new |= {"undecided": 0} | ({"notation": "cypher"} if miner == "discover" else {})
            if "allowed" in old:
                new["passes"] = old["applies"] - old["holds"] <= old["allowed"]
                new["vacuous"] = not old["applies"]
        yield node, new | old
