"""A loader to copy: hand over the tables of any SQL database, as a dict of DataFrames.

python loaders/sql.py
"""

import sqlite3

import pandas as pd

import graphlode

# A made-up database. For yours, give pandas its connection: sqlalchemy.create_engine(address).
connection = sqlite3.connect(":memory:")
connection.executescript("""
    CREATE TABLE customers (id, city);
    CREATE TABLE orders (id, customer_id, gift_for, total);
    INSERT INTO customers VALUES (1, 'Leeds'), (2, 'York'), (3, 'Leeds');
    INSERT INTO orders VALUES (1, 1, NULL, 9.5), (2, 1, 3, 20), (3, 2, NULL, 4.25);
""")

queries = {
    "customers": "SELECT * FROM customers",
    "orders": "SELECT * FROM orders WHERE total > 0",
}
# With numpy_nullable, whole numbers stay exact where one is missing.
tables = {
    name: pd.read_sql(query, connection, dtype_backend="numpy_nullable")
    for name, query in queries.items()
}
connection.close()

with graphlode.connect() as db:
    # `customer_id` is found. Nothing tells that `gift_for` is a customer, so we say it.
    print(db.load(tables, name="sql", link=["orders.gift_for=customers.id"], replace=True))
