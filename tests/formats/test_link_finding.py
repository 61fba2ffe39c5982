"""Finding links that are not declared, in made-up tables of many styles."""

import random
import string
import uuid

import pandas as pd
import pytest

from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.relational.entry import read_frames


class Dice(random.Random):
    def of(self, values, rows):
        return self.choices(list(values), k=rows)

    def codes(self, rows, length):
        drawn = ("".join(self.choices(string.ascii_uppercase, k=length)) for _ in range(3 * rows))
        return list(dict.fromkeys(drawn))[:rows]

    def names(self, rows):
        return [f"{code[:4].title()} {code[4:].title()}" for code in self.codes(rows, 9)]

    def uuids(self, rows):
        return [str(uuid.UUID(int=self.getrandbits(128))) for _ in range(rows)]


def upto(last):
    return list(range(1, last + 1))


def web_shop(dice):
    """Every key is called `id`, and counts fit the ids of every table."""
    tables = {
        "users": {"id": upto(80), "name": dice.names(80), "age": dice.of(range(18, 70), 80)},
        "categories": {"id": upto(12), "parent_id": [None, *dice.of([1, 2, 3], 11)]},
        "products": {
            "id": upto(60),
            "category_id": dice.of(upto(12), 60),
            "stock": dice.of(upto(50), 60),
            "created_by": dice.of(upto(80), 60),
        },
        "orders": {
            "id": upto(200),
            "user_id": dice.of(upto(80), 200),
            "status": dice.of(upto(4), 200),
            "num_products": dice.of(upto(9), 200),
        },
        "order_items": {
            "id": upto(500),
            "order_id": dice.of(upto(200), 500),
            "product_id": dice.of(upto(60), 500),
            "quantity": dice.of(upto(10), 500),
        },
    }
    return tables, {
        "categories.parent_id=categories.id",
        "products.category_id=categories.id",
        "products.created_by=users.id",
        "orders.user_id=users.id",
        "order_items.order_id=orders.id",
        "order_items.product_id=products.id",
    }


def flights(dice):
    """Codes under other names, some of which dangle."""
    codes, carriers = dice.codes(320, 3), dice.codes(14, 2)
    tables = {
        "airports": {"faa": codes[:300], "name": dice.names(300), "alt": dice.of(upto(900), 300)},
        "airlines": {"carrier": carriers, "name": dice.names(14)},
        "flights": {
            "month": dice.of(upto(12), 900),
            "carrier": dice.of(carriers, 900),
            "flight": dice.of(upto(300), 900),
            "origin": dice.of(codes[:3], 900),
            "dest": dice.of(codes[200:306], 900),
        },
    }
    return tables, {
        "flights.carrier=airlines.carrier",
        "flights.origin=airports.faa",
        "flights.dest=airports.faa",
    }


def clinic(dice):
    """UUIDs, in columns that are named for a table or for a role."""
    patients, providers, visits = dice.uuids(50), dice.uuids(8), dice.uuids(150)
    tables = {
        "patients": {"Id": patients, "GENDER": dice.of("MF", 50)},
        "providers": {"Id": providers, "GENDER": dice.of("MF", 8)},
        "encounters": {
            "Id": visits,
            "PATIENT": dice.of(patients, 150),
            "ATTENDING": dice.of(providers, 150),
        },
        "conditions": {
            "ENCOUNTER": dice.of(visits, 90),
            "CODE": dice.of(range(10**6, 10**6 + 9), 90),
        },
    }
    return tables, {
        "encounters.PATIENT=patients.Id",
        "encounters.ATTENDING=providers.Id",
        "conditions.ENCOUNTER=encounters.Id",
    }


def warehouse(dice):
    """A star, with a date as a key."""
    days = [20240100 + day for day in upto(28)]
    tables = {
        "DimDate": {"DateKey": days, "DayOfMonth": upto(28)},
        "DimStore": {"StoreKey": upto(9), "StoreNumber": dice.sample(upto(20), 9)},
        "DimCustomer": {"CustomerKey": upto(70), "TotalChildren": dice.of(upto(5), 70)},
        "FactSales": {
            "OrderDateKey": dice.of(days, 300),
            "ShipDateKey": dice.of(days, 300),
            "StoreKey": dice.of(upto(9), 300),
            "CustomerKey": dice.of(upto(70), 300),
            "RevisionNumber": dice.of(upto(3), 300),
        },
    }
    return tables, {
        "FactSales.OrderDateKey=DimDate.DateKey",
        "FactSales.ShipDateKey=DimDate.DateKey",
        "FactSales.StoreKey=DimStore.StoreKey",
        "FactSales.CustomerKey=DimCustomer.CustomerKey",
    }


def payroll(dice):
    """Short names, and numbers with gaps."""
    people = dice.sample(range(7000, 8000), 30)
    tables = {
        "dept": {"deptno": [10, 20, 30, 40], "dname": dice.names(4)},
        "emp": {
            "empno": people,
            "mgr": [None, *dice.of(people[:5], 29)],
            "sal": dice.of(range(800, 5000, 50), 30),
            "deptno": dice.of([10, 20, 30], 30),
        },
        "salgrade": {"grade": upto(5), "losal": [700, 1201, 1401, 2001, 3001]},
    }
    return tables, {"emp.mgr=emp.empno", "emp.deptno=dept.deptno"}


def league(dice):
    """Two links from one table to another, and scores that fit as well as they do."""
    tables = {
        "team": {"id": upto(18), "name": dice.names(18)},
        "player": {
            "id": upto(300),
            "team": dice.of(upto(18), 300),
            "shirt": dice.of(upto(30), 300),
        },
        "match": {
            "id": upto(120),
            "home_team": dice.of(upto(18), 120),
            "away_team": dice.of(upto(18), 120),
            "home_team_goals": dice.of(upto(5), 120),
            "round": dice.of(upto(17), 120),
        },
    }
    return tables, {"player.team=team.id", "match.home_team=team.id", "match.away_team=team.id"}


def university(dice):
    """Keys of several parts."""
    courses = [f"CS-{number}" for number in range(101, 116)]
    terms = [(c, s, y) for c in courses for s in ("Fall", "Spring") for y in (2023, 2024, 2025)]
    course, semester, year = zip(*(sections := dice.sample(terms, 60)), strict=True)
    taken = list(zip(*dice.of(sections, 300), strict=True))
    students = dice.sample(range(10_000, 99_999), 70)
    tables = {
        "course": {"course_id": courses, "credits": dice.of([3, 4], 15)},
        "section": {"course_id": course, "semester": semester, "year": year, "seats": [30] * 60},
        "student": {"ID": students, "name": dice.names(70)},
        "takes": {"ID": dice.of(students, 300)}
        | dict(zip(("course_id", "semester", "year"), taken, strict=True)),
    }
    return tables, {
        "section.course_id=course.course_id",
        "takes.ID=student.ID",
        "takes.course_id=course.course_id",
        "takes.course_id+semester+year=section.course_id+semester+year",
    }


def german(dice):
    tables = {
        "Kunden": {"KundenNr": upto(40), "Name": dice.names(40)},
        "Artikel": {"ArtikelNr": upto(25), "Bestand": dice.of(upto(25), 25)},
        "Bestellungen": {
            "BestellNr": upto(150),
            "KundenNr": dice.of(upto(40), 150),
            "ArtikelNr": dice.of(upto(25), 150),
            "Menge": dice.of(upto(9), 150),
        },
    }
    return tables, {
        "Bestellungen.KundenNr=Kunden.KundenNr",
        "Bestellungen.ArtikelNr=Artikel.ArtikelNr",
    }


def spanish(dice):
    tables = {
        "clientes": {"id_cliente": upto(40), "edad": dice.of(range(18, 40), 40)},
        "proveedores": {"id": upto(9), "nombre": dice.names(9)},
        "pedidos": {
            "id_pedido": upto(90),
            "id_cliente": dice.of(upto(40), 90),
            "idProveedor": dice.of(upto(9), 90),
        },
    }
    return tables, {"pedidos.id_cliente=clientes.id_cliente", "pedidos.idProveedor=proveedores.id"}


def bank(dice):
    """Ends that are named as those of edges, and a table that extends another row by row."""
    accounts = [f"DE{number}" for number in dice.sample(range(10**8, 10**9), 60)]
    tables = {
        "customers": {"customer_id": upto(40), "country": dice.of(["DE", "FR", "NL"], 40)},
        "profiles": {"customer_id": upto(35), "children": dice.of(upto(4), 35)},
        "countries": {"code": ["DE", "FR", "NL", "IT"], "name": dice.names(4)},
        "accounts": {"iban": accounts, "customer_id": dice.of(upto(40), 60)},
        "transfers": {
            "id": upto(200),
            "sender": dice.of(accounts, 200),
            "receiver": dice.of(accounts, 200),
            "amount": dice.of(upto(40), 200),
        },
    }
    return tables, {
        "customers.country=countries.code",
        "profiles.customer_id=customers.customer_id",
        "accounts.customer_id=customers.customer_id",
        "transfers.sender=accounts.iban",
        "transfers.receiver=accounts.iban",
    }


def library(dice):
    """A spreadsheet's headings, and rows that are referred to by their names."""
    authors, isbns = dice.names(25), dice.sample(range(978 * 10**10, 979 * 10**10), 60)
    tables = {
        "Authors": {"Name": authors, "Born": dice.of(range(1900, 1990), 25)},
        "Books": {"ISBN": isbns, "Author": dice.of(authors, 60), "Copies": dice.of(upto(6), 60)},
        "Members": {"Member No.": upto(30), "Name": dice.names(30)},
        "Loans": {
            "Loan No.": upto(99),
            "Book": dice.of(isbns, 99),
            "Member No.": dice.of(upto(30), 99),
            "Days": dice.of(upto(28), 99),
        },
    }
    return tables, {
        "Books.Author=Authors.Name",
        "Loans.Book=Books.ISBN",
        "Loans.Member No.=Members.Member No.",
    }


def forum(dice):
    """An id that refers to a table which is not there."""
    tables = {
        "Users": {"Id": upto(90), "Reputation": dice.of(upto(90), 90), "AccountId": upto(90)[::-1]},
        "Posts": {
            "Id": upto(200),
            "PostTypeId": dice.of([1, 2], 200),
            "ParentId": dice.of([None, *upto(100)], 200),
            "OwnerUserId": dice.of(upto(90), 200),
            "CommentCount": dice.of(upto(8), 200),
        },
        "Comments": {
            "Id": upto(300),
            "PostId": dice.of(upto(200), 300),
            "Score": dice.of(upto(7), 300),
        },
    }
    return tables, {
        "Posts.ParentId=Posts.Id",
        "Posts.OwnerUserId=Users.Id",
        "Comments.PostId=Posts.Id",
    }


def lookups(dice):
    """Columns that are named as their tables, and hold few numbers."""
    tables = {
        "priority": {"id": upto(4), "text": dice.names(4)},
        "rooms": {"room": range(101, 131), "floor": dice.of(upto(3), 30)},
        "guests": {"gid": upto(50), "rooms": dice.of(upto(3), 50)},
        "tickets": {
            "id": upto(120),
            "priority": dice.of(upto(4), 120),
            "room": dice.of(range(101, 131), 120),
            "gid": dice.of(upto(50), 120),
            "floor": dice.of(upto(3), 120),
        },
    }
    return tables, {
        "tickets.priority=priority.id",
        "tickets.room=rooms.room",
        "tickets.gid=guests.gid",
    }


def racing(dice):
    """A key that is named as another table's, and a table that refers to itself."""
    tables = {
        "races": {"raceId": upto(30), "round": dice.of(upto(9), 30)},
        "results": {"resultId": upto(200), "raceId": dice.of(upto(30), 200)},
        "sprint_results": {"resultId": upto(40), "raceId": dice.of(upto(30), 40)},
        "stops": {"stop_id": upto(50), "parent_station": dice.of([None, *upto(20)], 50)},
    }
    return tables, {
        "results.raceId=races.raceId",
        "sprint_results.raceId=races.raceId",
        "stops.parent_station=stops.stop_id",
    }


def timetable(dice):
    """Flags that happen to tell the rows of a small table apart."""
    tables = {
        "calendar": {"service_id": upto(3), "monday": [0, 1, 0], "friday": [1, 1, 0]},
        "trips": {"trip_id": upto(40), "service_id": dice.of(upto(3), 40)},
        "posters": {"poster_id": upto(9), "monday": dice.of([0, 1], 9), "friday": [1] * 9},
        "fares": {"zone": [1, 1, 2], "child": [0, 1, 0], "price": [2.5, 1.5, 3.5]},
        "riders": {"rider_id": upto(60), "zone": [1] * 60, "child": dice.of([0, 1], 60)},
    }
    return tables, {"trips.service_id=calendar.service_id"}


def apps(dice):
    """Each table starts with the name of its part of a program, and two are called alike."""
    tables = {
        "auth_user": {"id": upto(60), "name": dice.names(60)},
        "auth_group": {"id": upto(4), "name": dice.names(4)},
        "auth_user_groups": {
            "id": upto(70),
            "user_id": dice.of(upto(60), 70),
            "group_id": dice.of(upto(4), 70),
        },
        "blog_post": {"id": upto(90), "author_id": dice.of(upto(60), 90)},
        "blog_tag": {"id": upto(40), "name": dice.names(40)},
        "blog_post_tags": {
            "id": upto(200),
            "post_id": dice.of(upto(90), 200),
            "tag_id": dice.of(upto(40), 200),
        },
        "shop_tag": {"id": upto(50), "name": dice.names(50)},
        "shop_item": {"id": upto(80), "tag_id": dice.of(upto(30), 80)},
    }
    return tables, {
        "auth_user_groups.user_id=auth_user.id",
        "auth_user_groups.group_id=auth_group.id",
        "blog_post.author_id=auth_user.id",
        "blog_post_tags.post_id=blog_post.id",
        "blog_post_tags.tag_id=blog_tag.id",
        "shop_item.tag_id=shop_tag.id",
    }


def numbered(dice):
    """Tables that count their rows under the same name."""
    codes = dice.codes(90, 4)
    tables = {
        "tests": {"row_id": upto(90), "test_code": codes},
        "samples": {"row_id": upto(300), "test_code": dice.of(codes, 300)},
        "wells": {"OBJECTID": upto(40), "depth": dice.of(upto(90), 40)},
        "roads": {"OBJECTID": upto(70), "lanes": dice.of(upto(4), 70)},
    }
    return tables, {"samples.test_code=tests.test_code"}


def unrelated(dice):
    """Nothing refers to anything."""
    tables = {
        "cars": {
            "id": upto(100),
            "doors": dice.of([2, 4], 100),
            "year": dice.of(range(2000, 2020), 100),
        },
        "films": {
            "id": upto(100),
            "rank": upto(100)[::-1],
            "year": dice.of(range(2000, 2020), 100),
        },
        "grades": {"grade": list("ABCDF"), "points": [4, 3, 2, 1, 0]},
        "flats": {"no": upto(40), "block": dice.of("ABC", 40), "zip_code": dice.of(upto(90), 40)},
    }
    return tables, set()


def found(tables, **options):
    """The links that are made, and for each unsure column its readings."""
    frames = {name: pd.DataFrame(columns) for name, columns in tables.items()}
    read_frames(frames, "made up", ReadOptions(**options), findings := Findings())
    details = {finding.kind: finding.details for finding in findings.listed()}
    unsure = [set(one["links"]) for one in details.get("unsure_links", ())]
    return {one["link"] for one in details.get("links", ())}, unsure


STYLES = [web_shop, flights, clinic, warehouse, payroll, league, university, german, spanish]
STYLES += [bank, library, forum, lookups, racing, timetable, apps, numbered, unrelated]


@pytest.mark.parametrize("style", STYLES)
def test_every_link_is_found_and_no_other(style):
    for seed in range(3):
        tables, links = style(Dice(seed))
        assert found(tables)[0] == links


def test_of_two_readings_neither_is_made_until_the_user_chooses():
    dice = Dice(1)
    codes = dice.codes(40, 4)
    tables = {
        "shops": {"code": codes, "name": dice.names(40)},
        "depots": {"code": codes, "name": dice.names(40)},
        "parcels": {"id": upto(90), "site": dice.of(codes, 90)},
    }
    links, unsure = found(tables)
    assert links == set()
    assert {"parcels.site=shops.code", "parcels.site=depots.code"} in unsure
    links, unsure = found(tables, link="parcels.site=shops.code")
    assert links == {"parcels.site=shops.code"}
    assert not any("parcels" in link for readings in unsure for link in readings)


def test_small_numbers_under_a_vague_name_are_only_mentioned():
    dice = Dice(1)
    tables = {
        "shippers": {"ShipperID": upto(3), "Name": dice.names(3)},
        "orders": {"OrderID": range(500, 560), "CarrierRef": dice.of(upto(3), 60)},
    }
    assert found(tables) == (set(), [{"orders.CarrierRef=shippers.ShipperID"}])
