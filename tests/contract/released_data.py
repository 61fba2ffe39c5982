"""The made-up data that a release is pinned on. No person, book or activity in it is real."""

import csv

OFFICES = ["Wharf", "Market", "Hill", "Quay"]
ODD_OFFICES = {"x1": "", "y6": "", "x4": "Quay"}
MOLECULES = {
    "active": ["CCO", "CCCO", "CC(=O)O", "OCCO", "CC(C)O", "NCCO"],
    "inactive": ["CCN", "CCCN", "CC(=O)N", "NCCN", "CC(C)N", "C1CC1N"],
}
LIBRARY = """
UNWIND range(1, 6) AS n
CREATE (book:ReleasedBook {name: 'Book ' + n, town: 'Town ' + n % 2})
WITH n, book UNWIND ['a', 'b'] AS letter
CREATE (reader:ReleasedReader {name: 'Reader ' + n + letter, town: book.town})
CREATE (reader)-[:BORROWED {day: date('2025-01-01') + duration({days: n})}]->(book)
"""
DEPOTS = """
UNWIND range(1, 12) AS d
CREATE (depot:ReleasedDepot {code: 'D' + d, name: 'Depot ' + d, region: 'Region ' + d % 4})
WITH d, depot UNWIND range(1, 8) AS v
CREATE (van:ReleasedVan {code: 'V' + d + '.' + v, name: 'Van ' + d + '.' + v})
SET van.region = CASE d * v WHEN 1 THEN 'Region 0' WHEN 96 THEN null ELSE depot.region END
CREATE (van)-[:PARKED_AT]->(depot)
"""


def write_files(folder):
    """Graphs in staff/ and shop/, a collection in molecules.csv, and a log of events in visits/."""
    people, links = _staff()
    _write(folder / "staff/nodes.csv", "id,name,role,office,joined", people)
    _write(folder / "staff/edges.csv", "source,target,label", links)

    nodes, links = _shop()
    _write(folder / "shop/nodes.csv", "id,label,name,city,ordered,shipped", nodes)
    _write(folder / "shop/edges.csv", "source,target,label", links)

    molecules = [(smiles, kind) for kind, members in MOLECULES.items() for smiles in members]
    _write(folder / "molecules.csv", "smiles,activity", molecules)

    roles = [("nurse", "Nurse"), ("doctor", "Doctor"), ("patient", "Patient")]
    visits = [
        (f"2025-03-0{day} 0{hour}:10", *pair)
        for day in range(1, 5)
        for hour, pair in enumerate(
            [("nurse", "doctor"), ("nurse", "patient"), ("doctor", "patient")], start=7
        )
    ]
    _write(folder / "visits/nodes.csv", "id,role", roles)
    _write(folder / "visits/edges.csv", "time,source,target", visits)


def _staff():
    """Teams that share an office and a manager, with a few offices and links left to predict."""
    people, links = [], []
    for team in range(12):
        manager, designer, *engineers = (f"{letter}{team}" for letter in "mdxy")
        roles = {manager: "Manager", designer: "Designer"} | dict.fromkeys(engineers, "Engineer")
        for person, role in roles.items():
            office = ODD_OFFICES.get(person, OFFICES[team % len(OFFICES)])
            people.append((person, f"Zoë {person.upper()}", role, office, f"{2010 + team}-05-01"))
            if person not in (manager, "x2", "y7"):
                links.append((person, manager, "REPORTS_TO"))
        links += [(engineer, designer, "WORKS_WITH") for engineer in engineers]
    return people, links


def _shop():
    """An order goes to its customer's city and seller, but for a few errors and gaps."""
    nodes = [(f"s{n}", "Seller", f"Seller {OFFICES[n]}", "", "", "") for n in range(4)]
    links = []
    for n in range(20):
        customer, seller, city = f"c{n}", f"s{n % 4}", f"City {n % 7}"
        nodes.append((customer, "Customer", f"Shop Number {n}", city, "", ""))
        links.append((seller, customer, "LOOKS_AFTER"))
        for day in range(1, 6):
            order = f"o{n}.{day}"
            goes_to = {"o3.2": "City 6", "o9.4": ""}.get(order, city)
            shipped = "2024-12-01" if order == "o5.5" else f"2025-01-{day + n + 2:02}"
            nodes.append((order, "Order", "", goes_to, f"2025-01-{day + n:02}", shipped))
            links.append((customer, order, "PLACED"))
            if order not in ("o7.1", "o12.3"):
                links.append(("s0" if order == "o2.2" else seller, order, "TOOK"))
    return nodes, links


def _write(path, header, rows):
    path.parent.mkdir(exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header.split(","), *rows])
