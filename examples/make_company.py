"""Write examples/company: a made-up firm of 600 people. No name or link in it is real.

Most links are random. Three regularities are planted, each holding about nine times in ten:

1. Whoever knows a manager from their own university is mentored by a director.
2. Whoever works with a lawyer in their own office is briefed by an analyst.
3. Whoever works with a designer in their own office reports to that designer's manager.

    python examples/make_company.py [FOLDER]
"""

import csv
import itertools
import random
import sys
from pathlib import Path

SEED = 7
HOLDS = 0.9
HEADCOUNT = {
    "Engineer": 160,
    "Seller": 100,
    "Designer": 70,
    "Analyst": 70,
    "Manager": 70,
    "Lawyer": 65,
    "Director": 65,
}
UNIVERSITIES = "Aldmoor Brightwell Corvane Dunmere Eastvale Fenwick Greyport Highmarsh".split()
OFFICES = "Harbour Hill Market Mill Park Quay River Station Tower Wharf".split()
GIVEN_NAMES = (
    "Ada Ben Chen Dara Eli Femi Gita Hugo Ines Jon Kira Luis Mina Noor Omar Pia Raj Sana Tom Uma "
    "Vera Wen Yara Zoe Ivo"
).split()
FAMILY_NAMES = (
    "Ash Birch Cedar Dale Elm Fern Glen Heath Isle Juniper Knoll Larch Moss Nettle Oak Pine Reed "
    "Sage Thorn Vale Willow Yew Alder Brook"
).split()


class Company:
    def __init__(self):
        self.random = random.Random(SEED)
        names = [f"{given} {family}" for given in GIVEN_NAMES for family in FAMILY_NAMES]
        roles = [role for role, count in HEADCOUNT.items() for _ in range(count)]
        self.people = [
            {
                "id": f"e{number:03}",
                "name": name,
                "role": role,
                "university": self.pick(UNIVERSITIES),
                "office": self.pick(OFFICES),
            }
            for number, (name, role) in enumerate(
                zip(self.shuffled(names), self.shuffled(roles), strict=True), 1
            )
        ]
        self.links = {}

    # Only random() is promised to give the same numbers in every Python release.
    def pick(self, items):
        return items[int(self.random.random() * len(items))]

    def shuffled(self, items):
        return sorted(items, key=lambda _: self.random.random())

    def usually(self):
        return self.random.random() < HOLDS

    def staff(self, role):
        return self.shuffled([person for person in self.people if person["role"] == role])

    def link(self, one, other, label):
        if one is not other:
            pair = frozenset((one["id"], other["id"]))
            self.links.setdefault((pair, label), (one["id"], other["id"], label))

    def partners(self, role, shared):
        """Each person of a role, with an engineer or a seller who has the same `shared`."""
        free = self.shuffled(self.staff("Engineer") + self.staff("Seller"))
        for person in self.staff(role):
            partner = next(other for other in free if other[shared] == person[shared])
            free.remove(partner)
            yield person, partner

    def plant_help(self, role, shared, label, helper_role, help_label):
        helpers = itertools.cycle(self.staff(helper_role))
        for person, partner in self.partners(role, shared):
            self.link(partner, person, label)
            if self.usually():
                self.link(partner, next(helpers), help_label)

    def plant_shared_managers(self):
        managers = self.staff("Manager")
        pairs = self.partners("Designer", "office")
        for (designer, partner), manager in zip(pairs, managers, strict=True):
            self.link(partner, designer, "WORKS_WITH")
            self.link(designer, manager, "REPORTS_TO")
            self.link(partner, manager if self.usually() else self.pick(managers), "REPORTS_TO")

    def add_noise(self):
        for label, count in ("KNOWS", 900), ("WORKS_WITH", 500):
            for _ in range(count):
                self.link(self.pick(self.people), self.pick(self.people), label)


def write(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def main(folder):
    company = Company()
    company.plant_help("Manager", "university", "KNOWS", "Director", "MENTORED_BY")
    company.plant_help("Lawyer", "office", "WORKS_WITH", "Analyst", "BRIEFED_BY")
    company.plant_shared_managers()
    company.add_noise()
    folder.mkdir(exist_ok=True)
    write(folder / "nodes.csv", company.people[0], (person.values() for person in company.people))
    write(folder / "edges.csv", ["source", "target", "label"], sorted(company.links.values()))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("company"))
