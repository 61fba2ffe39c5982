"""A made-up shop as plain tables, and ways to save them."""

import csv
import io
import random
import sqlite3
from contextlib import closing


def shop(seed=0, customers=12, orders=30):
    """By table, its header and then its rows."""
    dice = random.Random(seed)
    people = [
        (n, f"Name {n}", f"{dice.choice('09')}{n:04}", dice.randrange(1, n) if n > 1 else None)
        for n in range(1, customers + 1)
    ]
    bought = [
        (n, dice.randint(1, customers), dice.choice([2.0, 7.5])) for n in range(1, orders + 1)
    ]
    lines = [(n, sku, dice.randint(1, 3)) for n, *_ in bought for sku in dice.sample(SKUS, 2)]
    visits = [
        (dice.randint(1, customers), f"2024-05-{dice.randint(10, 13)}") for _ in range(orders)
    ]
    return {
        "customers": [("id", "name", "zip", "parent_id"), *people],
        "products": [("sku", "label"), *((sku, f"Item {sku}") for sku in SKUS)],
        "orders": [("order_id", "customer_id", "total"), *bought],
        "lines": [("order_id", "sku", "quantity"), *lines],
        "visits": [("customer_id", "day"), *visits],
    }


SKUS = ["BELL-1", "LOCK-2", "PUMP-3", "TYRE-4", "LAMP-5"]


def as_csv(rows):
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def save_folder(tables, path):
    path.mkdir()
    for name, rows in tables.items():
        (path / f"{name}.csv").write_text(as_csv(rows))
    return path


def save_sqlite(script, path, tables=None):
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(script)
        for name, (header, *rows) in (tables or {}).items():
            database.executemany(f"INSERT INTO {name} VALUES ({','.join('?' * len(header))})", rows)
    return path
