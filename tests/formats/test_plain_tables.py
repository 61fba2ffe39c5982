"""Plain tables that keys join: a SQLite file, a folder, an archive or a workbook."""

import gzip
import os
import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.any_format import read_graph
from graphlode.formats.sources import content_hash
from made_up_shop import save_folder, save_sqlite, shop

DECLARED = """
CREATE TABLE customers (id INTEGER PRIMARY KEY, name, zip TEXT, parent_id REFERENCES Customers);
CREATE TABLE products (sku TEXT PRIMARY KEY, label);
CREATE TABLE orders (order_id INTEGER PRIMARY KEY, customer_id REFERENCES customers (ID),
    total NUMERIC);
CREATE TABLE lines (
    order_id REFERENCES orders, sku REFERENCES products, quantity, PRIMARY KEY (order_id, sku)
);
CREATE TABLE visits (customer_id REFERENCES customers, day);
"""


class Read:
    def __init__(self, path, **options):
        [part] = read_graph(path, ReadOptions(**options), None, findings := Findings())
        ids = part.nodes["id"]

        def values(columns, row):
            return {key: c[row] for key, c in columns.items() if c[row] is not None}

        self.nodes = {id: values(part.nodes, row) for row, id in enumerate(ids)}
        edges = (
            (ids[a], part.edge_labels[code], ids[b], values(part.edge_attributes, row))
            for row, (a, b, code) in enumerate(part.edges.tolist())
        )
        self.edges = sorted(edges, key=repr)
        self.directed = part.directed
        self.findings = {finding.kind: finding for finding in findings.listed()}
        self.said = "\n".join(findings.as_lines())
        details = self.findings["links"].details if "links" in self.findings else ()
        self.links = {one["link"]: (one["found"], one["dangling"]) for one in details}


def written(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def saved_as(form, tables, folder):
    frames = {name: pd.DataFrame(rows, columns=header) for name, (header, *rows) in tables.items()}
    if form == "workbook":
        with pd.ExcelWriter(path := folder / "shop.xlsx") as book:
            for name, frame in frames.items():
                frame.to_excel(book, sheet_name=name, index=False)
        return path
    if form in ("parquet", "pandas' csv"):  # whose `parent_id` is 1.0, as one is missing
        for name, frame in frames.items():
            write = frame.to_parquet if form == "parquet" else frame.to_csv
            write(folder / f"{name}.{form.split()[-1]}", index=False)
        return folder
    if form == "no declared keys":
        script = "".join(f"CREATE TABLE {t} ({', '.join(rows[0])});" for t, rows in tables.items())
        return save_sqlite(script, folder / "shop", tables)
    if form.startswith("sqlite"):
        path = save_sqlite(DECLARED, folder / "shop.db", tables)
        path.write_bytes(gzip.compress(path.read_bytes()) if "gzip" in form else path.read_bytes())
        return path
    path = save_folder(tables, folder / "shop")
    return Path(shutil.make_archive(path, "zip", folder, "shop")) if form == "zip" else path


@pytest.mark.parametrize(
    "form",
    [
        "sqlite",
        "sqlite, gzip",
        "no declared keys",
        "csv",
        "pandas' csv",
        "zip",
        "workbook",
        "parquet",
    ],
)
def test_each_row_is_a_node_and_each_key_an_edge(form, tmp_path):
    tables = shop()
    customers, products, orders, lines, visits = (rows[1:] for rows in tables.values())
    nodes = [
        *(
            {"id": f"customers:{n}", "id_": n, "name": name, "zip": z}
            for n, name, z, _ in customers
        ),
        *({"id": f"products:{sku}", "sku": sku, "label_": label} for sku, label in products),
        *({"id": f"orders:{n}", "order_id": n, "total": total} for n, _, total in orders),
        *({"id": f"visits:#{n}", "day": day} for n, (_, day) in enumerate(visits, 1)),
    ]
    edges = [
        *((f"customers:{n}", "parent_id", f"customers:{to}", {}) for n, *_, to in customers if to),
        *((f"orders:{n}", "customer_id", f"customers:{to}", {}) for n, to, _ in orders),
        *((f"orders:{n}", "lines", f"products:{sku}", {"quantity": q}) for n, sku, q in lines),
        *(
            (f"visits:#{n}", "customer_id", f"customers:{v[0]}", {})
            for n, v in enumerate(visits, 1)
        ),
    ]
    read = Read(saved_as(form, tables, tmp_path))
    assert read.nodes == {n["id"]: n | {"label": n["id"].split(":")[0]} for n in nodes}
    assert read.edges == sorted(edges, key=repr)
    assert read.directed
    assert read.findings.keys() == {"links"}


def test_a_dangling_value_stays_and_is_counted(tmp_path):
    tables = shop()
    tables["orders"] += [(31, 99, 1.0), (32, "NULL", 1.0), (33, "NA", 1.0)]
    tables["lines"].append((31, "GONE-9", 4))
    read = Read(save_folder(tables, tmp_path / "shop"))
    assert read.links["orders.customer_id=customers.id"] == (30, 1)
    assert "orders.csv, line 32, '99'" in read.said
    assert [n["customer_id"] for n in read.nodes.values() if "customer_id" in n] == [99]
    [half] = (node for node in read.nodes.values() if node["label"] == "lines")
    assert (half["sku"], half["quantity"]) == ("GONE-9", 4)
    assert (half["id"], "order_id", "orders:31", {}) in read.edges
    assert {"null_marks", "missing_keys", "half_joined_rows"} <= read.findings.keys()


def test_rows_that_repeat_a_key_are_all_kept(tmp_path):
    tables = shop()
    tables["customers"].append((3, "Twin", "01111", None))
    read = Read(save_folder(tables, tmp_path / "shop"))
    assert [read.nodes[f"customers:{id}"]["name"] for id in ("3", "3~2")] == ["Name 3", "Twin"]
    assert "customers.csv, line 14" in str(read.findings["repeated_keys"])


def test_a_link_can_be_added_and_taken_away(tmp_path):
    path = save_folder(shop(), tmp_path / "shop")
    usual = Read(path).links.keys()
    changed = Read(path, link=["lines.quantity=Customers.ID"], no_link=["orders.customer_id"])
    assert changed.links.keys() ^ usual == {
        "lines.quantity=customers.id",
        "orders.customer_id=customers.id",
    }
    assert changed.nodes["orders:1"]["customer_id"] == shop()["orders"][1][1]
    database = saved_as("sqlite", shop(), tmp_path)
    without = Read(database, no_link=["visits.customer_id=customers.id"])
    assert usual - without.links.keys() == {"visits.customer_id=customers.id"}


def test_one_table_may_refer_to_itself(tmp_path):
    path = written(tmp_path, staff="login,chief\nann,\nbo,ann\n") / "staff.csv"
    assert Read(path, link=["staff.chief=staff.login"]).edges == [
        ("staff:bo", "chief", "staff:ann", {})
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"link": ["orders.total"]}, "TABLE.COLUMN=TABLE.COLUMN"),
        ({"link": ["order.total=customers.id"]}, "no table 'order'.*'orders'"),
        ({"link": ["orders.sum=customers.id"]}, "no column 'sum'"),
        ({"link": ["orders.total=lines.order_id+sku"]}, "as many others"),
        ({"link": ["customers.id=orders.customer_id"]}, "is no key"),
        ({"no_link": ["orders.total"]}, "no link 'orders.total'"),
        ({"id_column": "sku"}, "plain tables, which take no --id-column"),
    ],
)
def test_a_wrong_option_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        Read(saved_as("sqlite", shop(), tmp_path), **options)


def test_keys_of_several_parts_do_not_run_together(tmp_path):
    path = save_sqlite(
        """CREATE TABLE room (house, door, PRIMARY KEY (house, door));
        CREATE TABLE stay (id PRIMARY KEY, d, h, FOREIGN KEY (h, d) REFERENCES room);
        INSERT INTO room VALUES ('a/b', 'c'), ('a', 'b/c');
        INSERT INTO stay VALUES (1, 'b/c', 'a'), (2, NULL, 'a'), (3, 'x', 'a')""",
        tmp_path / "hotel.db",
    )
    read = Read(path)
    assert read.edges == [("stay:1", "h_d", r"room:a/b\/c", {})]
    assert read.links == {"stay.h+d=room.house+door": (1, 1)}
    assert [read.nodes[f"stay:{n}"].get("h") for n in (1, 2, 3)] == [None, "a", "a"]


def test_names_in_a_database_stay_names_and_what_is_left_out_is_named(tmp_path):
    odd = '"a"" UNION SELECT 1; --"'
    path = save_sqlite(
        f"""CREATE TABLE {odd} ("it's" BLOB PRIMARY KEY, graph, source, "x:LABEL", photo);
        CREATE TABLE b (id PRIMARY KEY, "`to`" REFERENCES {odd}, lost REFERENCES nowhere);
        CREATE VIEW everything AS SELECT * FROM b; CREATE TABLE unused (x);
        INSERT INTO {odd} VALUES (x'0a0b', 1, 2, 3, zeroblob(99));
        INSERT INTO b VALUES (1, x'0a0b', 7)""",
        tmp_path / "odd?mode=rw#.db",
    )
    read, name = Read(path), 'a" UNION SELECT 1; --'
    values = {"it's": "0a0b", "graph_": 1, "source": 2, "x:LABEL": 3}
    assert read.nodes[f"{name}:0a0b"] == values | {"id": f"{name}:0a0b", "label": name}
    assert read.edges == [("b:1", "`to`", f"{name}:0a0b", {})]
    assert {"unread_views", "unread_blobs", "broken_links", "empty_tables"} <= read.findings.keys()


def test_a_database_is_only_read_also_while_it_is_open_elsewhere(tmp_path):
    script = "PRAGMA journal_mode = WAL; CREATE TABLE t (id PRIMARY KEY); INSERT INTO t VALUES (1)"
    path = save_sqlite(script, tmp_path / "live.sqlite")
    before, digest = path.read_bytes(), content_hash(path, ReadOptions())
    assert Read(path).nodes.keys() == {"t:1"}
    assert list(tmp_path.iterdir()) == [path]
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("INSERT INTO t VALUES (2)")
        assert Read(path).nodes.keys() == {"t:1", "t:2"}
        assert content_hash(path, ReadOptions()) != digest
        assert path.read_bytes() == before


def test_a_database_that_is_cut_short_is_refused(tmp_path):
    path = saved_as("sqlite", shop(orders=900), tmp_path)
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(InputError, match="cannot read it as a SQLite file"):
        Read(path)


def test_nodes_and_edges_are_not_taken_for_plain_tables(tmp_path):
    script = """CREATE TABLE nodes (id, label); CREATE TABLE edges (source, target);
        INSERT INTO nodes VALUES (1, 'A'), (2, 'B'); INSERT INTO edges VALUES (1, 2)"""
    assert Read(save_sqlite(script, tmp_path / "g.db")).edges == [("1", None, "2", {})]
    (folder := tmp_path / "named").mkdir()
    written(folder, people="id,age\nann,3\nbo,4\n", knows="from,to\nann,bo\n")
    assert Read(folder).edges == [("ann", None, "bo", {})]


def test_the_first_of_some_triples_is_not_taken_for_a_header(tmp_path):
    triples = "ann\tknows\tbo\nbo\tknows\tcy\nann\tlikes\tcy\n"
    with pytest.raises(InputError, match="Load one file"):
        Read(written(tmp_path, train=triples, test=triples, names="ann,Ann\nbo,Bo\n"))


def test_rows_around_a_table_as_a_spreadsheet_has_them(tmp_path):
    clean, tables = Read(save_folder(shop(), tmp_path / "clean")), shop()
    tables["orders"][:0] = [("Orders of May", "", ""), ("", "", ""), ("Who", "", "What")]
    assert Read(save_folder(tables, tmp_path / "titled")).edges == clean.edges
    tables["orders"] += [("", "", "EUR"), ("Total", "", 140)]
    findings = Read(save_folder(tables, tmp_path / "summed")).findings
    assert "orders.csv, line 35" in str(findings["empty_keys"])
    assert "orders.csv, line 36" in str(findings["total_rows"])


def test_a_table_with_no_header_is_named(tmp_path):
    path = written(
        save_folder(shop(), tmp_path / "shop"), stock="1,5\n2,7\n", bins="B1,top\nB2,low\n"
    )
    written(path, notes="Exported from the till\nNot for sale\n")
    read = Read(written(path, cities="City Name\nNew York\nSan Jose\n"))
    assert read.nodes["cities:New York"]["City Name"] == "New York"
    said = str(read.findings["headless_tables"])
    assert all(f"{name}.csv, line 1" in said for name in ("stock", "notes", "bins"))


PUBLISHED = Path(os.environ.get("GRAPHLODE_DATA", "nowhere"), "tables")


@pytest.mark.skipif(not PUBLISHED.is_dir(), reason="needs GRAPHLODE_DATA")
def test_published_tables(tmp_path):
    chinook = Read(PUBLISHED / "chinook.sqlite")
    assert (len(chinook.nodes), len(chinook.edges)) == (6_892, 24_529)
    with closing(
        sqlite3.connect(f"{(PUBLISHED / 'chinook.sqlite').resolve().as_uri()}?mode=ro", uri=True)
    ) as db:
        for table in {link.split(".")[0] for both in chinook.links for link in both.split("=")}:
            pd.read_sql(f"SELECT * FROM {table}", db).to_csv(tmp_path / f"{table}.csv", index=False)
    assert Read(tmp_path).edges == chinook.edges

    assert Read(PUBLISHED / "f1").links == {
        "races.circuitId=circuits.circuitId": (1_125, 0),
        "results.raceId=races.raceId": (26_759, 0),
        "results.driverId=drivers.driverId": (26_759, 0),
        "results.constructorId=constructors.constructorId": (26_759, 0),
        "results.statusId=status.statusid": (26_758, 1),
    }
    usual = {"agency.agency_id": 1, "calendar.service_id": 2, "routes.route_id": 1}
    usual |= {"stops.stop_id": 1, "trips.trip_id": 1}
    later = usual | {"routes.route_id": 2, "timetable_pages.timetable_page_id": 1}
    for year, ends in (2020, usual), (2024, later):
        links = Read(PUBLISHED / f"gtfs_{year}").links
        assert Counter(link.split("=")[1] for link in links) == ends


def test_a_table_of_parquet_may_be_split_into_folders_by_its_link(tmp_path):
    pd.DataFrame({"id": [1, 2, 3]}).to_parquet(tmp_path / "shops.parquet")
    sales = pd.DataFrame({"id": [5, 6, 7], "shop_id": [1, 3, 3]})
    sales.to_parquet(tmp_path / "sales", partition_cols=["shop_id"])
    assert [edge[:3] for edge in Read(tmp_path).edges] == [
        (f"sales:{id}", "shop_id", f"shops:{shop}") for id, shop in sales.to_numpy()
    ]


def test_no_bins_are_offered_for_keys(tmp_path):
    rows = "".join(f"{n},{n * 7}\n" for n in range(50))
    read = Read(
        written(tmp_path, shops=f"shop_id,area\n{rows}", sales=f"shop_id,total\n{rows * 2}")
    )
    assert read.findings["numeric_attributes"].names == ["total", "area"]
