"""Settling the keys and links of plain tables: as declared, as the user says, and as found."""

from collections.abc import Sequence

from graphlode.errors import InputError, unknown
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.relational.link_finding import Doubt, LinkFinder
from graphlode.formats.read.relational.schema import Columns, Link, Schema, TableSet, key_texts
from graphlode.formats.tables.table import find_name
from graphlode.options import invalid
from graphlode.wording import listed

_FORM = "TABLE.COLUMN=TABLE.COLUMN, with + between the parts of a key"
_READINGS_SHOWN = 4


def choose_schema(source: TableSet, options: ReadOptions, findings: Findings) -> Schema:
    given = [_typed_link(source, text) for text in _each(options.link)]
    declared, finder = source.declared.links, LinkFinder(source)
    settled = [*declared, *given]
    singles = {(link.table, link.columns[0]) for link in settled if len(link.key) == 1}
    found, doubts = finder.links(singles)
    taken = {(link.table, frozenset(link.columns)) for link in settled}
    found = [link for link in found if (link.table, frozenset(link.columns)) not in taken]
    # A table that declares links is taken at its word.
    declaring = {link.table for link in declared}
    doubts = [doubt for doubt in doubts if doubt.links[0].table not in declaring]
    doubts += [
        Doubt([link], "its table declares others")
        for link in found
        if link.table in declaring and link.key == source.declared.keys.get(link.target)
    ]
    links = list(dict.fromkeys([*settled, *(one for one in found if one.table not in declaring)]))
    for text in _each(options.no_link):
        unwanted = _unwanted(source, text, [*links, *(one for d in doubts for one in d.links)])
        links = [link for link in links if link not in unwanted]
        doubts = [doubt for doubt in doubts if not unwanted.issuperset(doubt.links)]
    for doubt in doubts:
        ends = listed([link.end for link in doubt.links], _READINGS_SHOWN).replace(" and ", " or ")
        text = f"{doubt.links[0].start} may refer to {ends}, but {doubt.reason}"
        findings.add_detail("unsure_links", text, links=list(map(str, doubt.links)))

    def place(link: Link) -> tuple[int, int]:
        columns = list(source.tables[link.table].columns)
        return list(source.tables).index(link.table), columns.index(link.columns[0])

    schema = Schema({name: finder.key_of(name, links) for name in source.tables})
    schema.links = sorted(links, key=place)
    schema.junctions = [name for name in source.tables if _only_joins(source, schema, name)]
    joined = {table for link in links for table in (link.table, link.target)}
    for name, table in source.tables.items():
        if not table.positions:
            findings.add_once("empty_tables", name)
        elif name not in joined and len(source.tables) > 1:
            findings.add_once("no_links", name)
    return schema


def _only_joins(source: TableSet, schema: Schema, table: str) -> bool:
    """Whether it has two links, none leads to it, and its rows are no things with their own key."""
    links, key = schema.links_of(table), set(schema.keys[table])
    if len(links) != 2 or any(link.target == table for link in schema.links):
        return False
    linking = {column for link in links for column in link.columns}
    is_only_an_id = len(key) == 1 and source.tables[table].columns.keys() == key | linking
    # A declared key that is one of the links makes each row a further part of another row.
    extends = any(set(source.declared.keys.get(table, ())) == set(link.columns) for link in links)
    return (key <= linking or is_only_an_id) and not extends


def _each(typed: str | Sequence[str] | None) -> Sequence[str]:
    return [typed] if isinstance(typed, str) else typed or ()


def _typed_link(source: TableSet, text: str) -> Link:
    start, sign, end = text.partition("=")
    if not sign:
        raise invalid("link", _FORM, text)
    link = Link(*_typed_columns(source, start, "link"), *_typed_columns(source, end, "link"))
    if len(link.columns) != len(link.key) or link.start == link.end:
        raise invalid("link", "from some columns to as many others", text)
    keys = [key for key in key_texts(source.tables[link.target], link.key) if key]
    if len(set(keys)) <= len(keys) / 2 and keys:
        raise InputError(
            f"--link {text}: {link.end} is no key, as it has only {len(set(keys)):,} different "
            f"values in {len(keys):,} rows. The key goes after the = sign."
        )
    return link


def _unwanted(source: TableSet, text: str, links: list[Link]) -> set[Link]:
    start, sign, end = text.partition("=")
    wanted = [*_typed_columns(source, start, "no-link")]
    wanted += _typed_columns(source, end, "no-link") if sign else ()
    if found := {link for link in links if list(link[: len(wanted)]) == wanted}:
        return found
    raise InputError(f"--no-link: {unknown('link', text, map(str, links))}")


def _typed_columns(source: TableSet, text: str, flag: str) -> tuple[str, Columns]:
    """The names of a table and of its columns may have dots and plus signs themselves."""
    splits = [(text[:at].strip(), text[at + 1 :]) for at, sign in enumerate(text) if sign == "."]
    if not splits:
        raise invalid(flag, _FORM, text)
    for start, rest in reversed(splits):
        if name := find_name(list(source.tables), [start]):
            table = source.tables[name]
            parts = [rest] if rest in table.columns else rest.split("+")
            return name, tuple(table.column_named((), part.strip()) or "" for part in parts)
    raise InputError(f"--{flag}: {unknown('table', splits[0][0], source.tables)}")
