"""Write examples/bikeshop: the orders of a made-up shop. No name or number in it is real.

Most values are random. These regularities are planted, and a few slips break each but the last:

1. An order ships to its customer's country. In a few more, that is left blank.
2. An order is taken by the seller who looks after its customer.
3. An order is insured if its total is 2,000 or more.
4. The orders of customers in Norway go by Fjord Freight.
5. An order is placed before it is shipped.
6. An order has one customer.
7. All products of a brand are in one category.
8. No product is sold above its list price.

    python examples/make_bikeshop.py [FOLDER [TIMES]]

TIMES makes the shop so many times as large, for the benchmark.
"""

import csv
import random
import sys
from collections import Counter, defaultdict
from datetime import date, timedelta
from pathlib import Path

from make_company import FAMILY_NAMES, GIVEN_NAMES

SEED = 11
ORDERS, CUSTOMERS, PRODUCTS, BRANDS, SELLERS = 800, 90, 72, 12, 8
INSURED_FROM = 2000
CITIES = {
    "Norway": ["Oslo", "Bergen", "Tromso"],
    "France": ["Lyon", "Nantes", "Lille"],
    "Spain": ["Girona", "Bilbao"],
    "Italy": ["Turin", "Bari"],
    "Poland": ["Gdansk", "Lodz"],
    "Ireland": ["Cork"],
}
CARRIERS = ["Fjord Freight", "Parcel Pony", "Slow Boat", "Zip Post"]
CATEGORIES = ["Road", "Mountain", "Cargo", "Parts"]
WORDS = "Arrow Comet Drift Ember Falcon Gust Heron Ibis Jet Kestrel Lynx Mistral".split()
NODE_COLUMNS = """id label name city country listPrice orderNo orderDate shipDate shipCountry total
    insured""".split()
EDGE_COLUMNS = "source target label type quantity price".split()


class Shop:
    def __init__(self, times=1):
        self.dice = random.Random(SEED)
        self.times = times
        self.nodes, self.edges = [], []
        self.slips = defaultdict(list)
        """For each regularity: the ids of the nodes that break it."""
        self.chances = Counter()
        self.blanks = {}
        """For each order with no shipCountry: the right one."""
        self.carriers = [self.add("Carrier", name=name) for name in CARRIERS]
        self.sellers = [self.add("Seller", name=self.person()) for _ in range(SELLERS * times)]
        self.products = self.add_products()
        self.customers = [self.add_customer() for _ in range(CUSTOMERS * times)]
        for number in range(ORDERS * times):
            self.add_order(number)

    def add(self, label, **properties):
        node = {"id": f"{label[0].lower()}{len(self.nodes)}", "label": label, **properties}
        self.nodes.append(node)
        return node

    def join(self, source, kind, target, **properties):
        """Gephi's column `type` tells the loader that direction counts."""
        ends = {"source": source["id"], "target": target["id"]}
        self.edges.append({**ends, "label": kind, "type": "directed", **properties})

    def person(self):
        return f"{self.dice.choice(GIVEN_NAMES)} {self.dice.choice(FAMILY_NAMES)}"

    def other_than(self, usual, choices):
        while (choice := self.dice.choice(choices)) == usual:
            pass
        return choice

    def add_products(self):
        categories = [self.add("Category", name=name) for name in CATEGORIES]
        brands = [
            self.add("Brand", name=f"{FAMILY_NAMES[at % 24]} Cycles {at // 24 or ''}".strip())
            for at in range(BRANDS * self.times)
        ]
        products = []
        for at in range(PRODUCTS * self.times):
            name, price = f"{self.dice.choice(WORDS)} {100 + at}", 10 * self.dice.randint(2, 90)
            product = self.add("Product", name=name, listPrice=price)
            category = categories[at % len(brands) % len(categories)]
            if at % PRODUCTS == 40:
                category = self.other_than(category, categories)
                self.slips["category"].append(product["id"])
            self.join(brands[at % len(brands)], "MAKES", product)
            self.join(product, "IS_IN", category)
            products.append(product)
        return products

    def add_customer(self):
        country = self.dice.choice(list(CITIES))
        city, seller = self.dice.choice(CITIES[country]), self.dice.choice(self.sellers)
        customer = self.add("Customer", name=self.person(), city=city, country=country)
        self.join(seller, "LOOKS_AFTER", customer)
        return customer, seller

    def add_order(self, number):
        dice = self.dice
        order = self.add("Order", orderNo=5001 + number)

        def slips(what, one_in):
            """Of the orders that could break this regularity, one in so many does."""
            self.chances[what] += 1
            if is_slip := self.chances[what] % one_in == one_in // 2:
                self.slips[what].append(order["id"])
            return is_slip

        customer, seller = dice.choice(self.customers)
        total = 0
        for product in dice.sample(self.products, dice.randint(1, 3)):
            quantity = dice.choice([1, 1, 1, 2, 3])
            price = round(product["listPrice"] * dice.choice([1, 1, 0.9, 0.75]))
            self.join(order, "CONTAINS", product, quantity=quantity, price=price)
            total += quantity * price
        placed, days = date(2025, 1, 1) + timedelta(dice.randrange(365)), dice.randint(0, 12)
        order |= {"orderDate": placed, "total": total, "shipCountry": customer["country"]}
        order["shipDate"] = placed + timedelta(-30 if slips("dates", 420) else days)
        order["insured"] = "yes" if total >= INSURED_FROM and not slips("insured", 70) else "no"

        carrier = dice.choice(self.carriers)
        if slips("customer", 400):
            customer = None
        else:
            self.join(customer, "PLACED", order)
            if slips("seller", 280):
                seller = self.other_than(seller, self.sellers)
            if slips("shipCountry", 300):
                order["shipCountry"] = self.other_than(customer["country"], list(CITIES))
            elif dice.randrange(60) == 0:
                self.blanks[order["id"]] = order.pop("shipCountry")
            if customer["country"] == "Norway":
                carrier = self.carriers[dice.randint(1, 3) if slips("carrier", 64) else 0]
        self.join(seller, "TOOK", order)
        self.join(order, "SENT_BY", carrier)

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        tables = ("nodes", NODE_COLUMNS, self.nodes), ("edges", EDGE_COLUMNS, self.edges)
        for name, columns, rows in tables:
            with (folder / f"{name}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, columns, lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "bikeshop"
    Shop(int(sys.argv[2]) if len(sys.argv) > 2 else 1).write(folder)
