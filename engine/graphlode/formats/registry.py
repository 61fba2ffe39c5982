"""The table of formats: how each is recognised, and its reader or a way to convert it.

A file of none of these formats is read as a table.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats.compression import ending, without_compression


@dataclass(frozen=True)
class Format:
    name: str
    endings: str = ""
    signature: str | bytes = ""
    """A regular expression for how its text starts, comments aside; or how its bytes do."""
    reader: str = ""
    """A function in `formats.read`, from a TextFile, ReadOptions and Findings to some Tables."""
    conversion: str = ""
    """For a format that is not read, what to do instead."""
    needs_ending: bool = False
    """Whether other files start the same way, so that the signature alone proves nothing."""
    tabular: bool = False
    """Whether it is read as a plain table once the user names its columns."""

    def refusal(self, path: Path) -> InputError:
        return InputError(f"{path}: graphlode does not read {self.name}. {self.conversion}.")


def _xml(root: str) -> str:
    return rf"(?s)(<[?!].*?)?<(\w+:)?{root}[\s>]"


def _refused(name: str, endings: str, signature: str | bytes, conversion: str) -> Format:
    return Format(name, endings, signature, conversion=conversion)


_TURTLE = r"(?i)@?(prefix\s+[\w.-]*:|base)\s*<"
_N_TRIPLES = r"(<\w+:\S*>|_:\S+)\s+<(https?|urn):\S*>\s+[<_\"].*\.\s*$"
_GML = r"(?i)((creator|version|comment)\s.*\s*)*+graph\s*\["
_GSPAN = r"(?i)t\s+#|v\s+[01]\s|t([ \t]+\d+)*\s*\n\s*v\s+\d"
_MATRIX = r"(?i)%+\s*MatrixMarket\s+\w+\s+(array|.*\s*(%.*\s*)*+\d+[^\S\n]+\d+[^\S\n]+\d+\s*$)"
_APOC_CSV = r"(?i)(.*\n){0,5}?(?=.*\b_id\b)(?=.*\b_labels\b).*\b_start\b"
_NETWORKX_HEADING = r"#.*\s*# GMT \w{3} \w{3} "
_MOSS = r"[^,\s]+, *-?[\d.]+, *[^,\s]+\s*$"
_PAJEK = r"(?i)\*(network|vertices|partition)\b"
_WITH_DICT = r"[^{\n]+[\s,;|]\{(\}|'.*\})\s*$"
_DIMACS = r"(c\b.*\s*)*+p\s+\w+\s+\d+\s+\d+\s*$"
_CYPHER = r"(?i):begin\s*$|create\s*(\(\w*:|constraint\s)"
_DOT = r'(?i)(//.*\s*)*+(strict\s+)?(di)?graph(\s+(\w+|".*"))?\s*\{'

_IN_GEPHI = "Open it in Gephi, and export it as GraphML"
_AS_TABLES = "write its nodes and edges as CSV"
_BY_NETWORKX = "Convert it with NetworkX's `%s` and `write_graphml`"
_ATTACH = "and then use `graphlode attach`"
_AS_CSV = "Save it as .xlsx or CSV"
_AS_TURTLE = "Convert it to Turtle, as with rdflib's `rdfpipe -o turtle`"

WORKBOOK = Format("a workbook", ".xlsx .xlsm")
PARQUET = Format("Parquet", ".parquet .pq", rb"PAR1[\x00-\x1f]")
SQLITE = Format("SQLite", ".sqlite .sqlite3", rb"SQLite format 3\0")
ARCHIVE = Format(
    "an archive", ".zip .tar .tgz .tbz2", rb"(?s)PK(\x03\x04|\x05\x06)|.{257}ustar[\0 ]"
)
EDGE_LIST = Format("an edge list", ".edges .edgelist .mtx .konect")
OGB = Format(
    "the folders of the Open Graph Benchmark",
    conversion="Open it with the `ogb` package, make NetworkX graphs of it, and pass those to "
    "`load` in Python. For the edges of a single graph, load raw/edge.csv.gz",
)
DELTA = Format(
    "Delta Lake's tables, whose files include deleted rows",
    conversion="Open it with Spark or the `deltalake` package, and write it as plain Parquet",
)

FORMATS = (
    WORKBOOK,
    PARQUET,
    SQLITE,
    ARCHIVE,
    Format("GraphML", ".graphml", _xml("graphml"), "graphml:read_graphml"),
    Format("GEXF", ".gexf", _xml("gexf"), "gexf:read_gexf"),
    Format("GML", ".gml", _GML, "gml:read_gml"),
    Format("Pajek", ".net .paj", _PAJEK, "pajek:read_pajek", tabular=True),
    Format("Matrix Market", "", _MATRIX, "matrix_market:read_matrix_market"),
    Format("Turtle", ".ttl .trig .n3", _TURTLE, "rdf:read_rdf"),
    Format("N-Triples", ".nt .nq", _N_TRIPLES, "rdf:read_rdf", tabular=True),
    Format("JSON", ".json .jsonl .cyjs", r'(\[\s*)?\{\s*"[^"@]*"\s*:', "json_graphs:read_json"),
    Format("APOC's CSV", "", _APOC_CSV, "apoc:read_apoc_csv"),
    Format("Subdue", ".g", r"(X[PN]|PS)\s*$|v\s+1\s", "lg:read_subdue", tabular=True),
    Format("gSpan", ".lg .gspan", _GSPAN, "lg:read_lg"),
    Format("METIS", ".graph .metis", "", "adjacency:read_metis", tabular=True),
    Format("SIF", ".sif", "", "adjacency:read_sif", tabular=True),
    Format(
        "an adjacency list",
        ".adjlist",
        _NETWORKX_HEADING,
        "adjacency:read_adjacency_list",
        tabular=True,
    ),
    Format("NetworkX's edge list", "", _WITH_DICT, "edge_lists:read_with_dicts", tabular=True),
    Format("SDF", ".sdf .sd .mol", "", "molecules:read_sdf"),
    Format("SMILES", ".smi .smiles", "", "molecules:read_smi_file"),
    Format("MoSS's SMILES", ".smi .smiles", _MOSS, "molecules:read_moss", needs_ending=True),
    EDGE_LIST,
    _refused("Graphviz's DOT", ".dot .gv", _DOT, "Convert it to GML with Graphviz's `gv2gml`"),
    _refused("RDF/XML", ".rdf .owl", _xml("RDF"), _AS_TURTLE),
    _refused("JSON-LD", ".jsonld", r'(\[\s*)?\{\s*"@\w+"\s*:', _AS_TURTLE),
    _refused("XGMML", ".xgmml", "", "Open it in Cytoscape, and export it as GraphML"),
    _refused("web pages", ".html .htm", r"(?i)<(!doctype\s+)?html[\s>]", "Download the raw file"),
    _refused("XML other than GraphML and GEXF", ".xml", r"<\?xml\s", "Export it as one of those"),
    _refused("UCINET's DL", ".dl", r"(?i)dl[\s,]+n[rcm]?\s*=", _IN_GEPHI),
    _refused("GUESS's GDF", ".gdf", r"nodedef>", _IN_GEPHI),
    _refused("Tulip's TLP", ".tlp", r"\(tlp\s", _IN_GEPHI),
    _refused("Netdraw's VNA", ".vna", r"(?i)\*node data", _IN_GEPHI),
    _refused("Gephi's projects", ".gephi", "", _IN_GEPHI),
    _refused("Cytoscape's sessions", ".cys", "", "Export the network as GraphML"),
    _refused("DIMACS files", ".clq .dimacs", _DIMACS, "Convert it to GraphML with igraph"),
    _refused("LEDA files", ".gw .leda", r"LEDA\.GRAPH", _BY_NETWORKX % "read_leda"),
    _refused("graph6 and sparse6", ".g6 .s6", r">>(graph|sparse)6<<", _BY_NETWORKX % "read_graph6"),
    _refused("Cypher scripts", ".cypher .cql", _CYPHER, f"Run it with cypher-shell, {_ATTACH}"),
    _refused("Neo4j's dumps", ".dump .backup", rb"DZV1", f"Restore it with neo4j-admin, {_ATTACH}"),
    _refused(
        "MATLAB files",
        ".mat",
        rb"MATLAB \d\.\d MAT",
        "Convert its matrix with SciPy's `loadmat` and `mmwrite`",
    ),
    _refused("NumPy files", ".npy .npz", rb"\x93NUMPY", "Write its matrix with SciPy's `mmwrite`"),
    _refused(
        "pickles, which can run code",
        ".pkl .pickle .gpickle .pt",
        rb"\x80[\x02-\x05]",
        "If you trust it, open it in Python, and pass the graph to `load`",
    ),
    _refused(
        "R's data files", ".rds .rda .rdata", rb"RDX[23]\n", f"Open it in R, and {_AS_TABLES}"
    ),
    _refused("HDF5 files", ".h5 .hdf5", rb"\x89HDF", f"Open it with h5py, and {_AS_TABLES}"),
    _refused("Arrow files", ".arrow .feather", rb"ARROW1\0", "Save it as Parquet"),
    _refused(".xls files", ".xls", rb"\xd0\xcf\x11\xe0", f"{_AS_CSV}, with no password"),
    _refused(".xlsb, .ods and .numbers files", ".xlsb .ods .numbers", "", _AS_CSV),
    _refused(
        "7z, rar and zstd files",
        ".7z .rar .zst",
        rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
        "Unpack it first",
    ),
)
"""Where several fit a file's content and its name does not decide, the first is taken."""

_COMMENTS = re.compile(r"(\s*([#%]|```).*)*+\s*")


def named_format(path: Path) -> Format | None:
    """By the name alone. KONECT calls its edge lists `out.NAME`."""
    kind = ending(path)
    found = next((one for one in FORMATS if kind in one.endings.split()), None)
    is_konect = without_compression(path).stem == "out" and kind not in (".csv", ".tsv", ".txt")
    return found or (EDGE_LIST if is_konect and kind else None)


def binary_format(path: Path, start: bytes) -> Format | None:
    """The format of a file that holds no text. Many formats are zip files, so their names count."""
    named = named_format(path)
    for one in FORMATS:
        if isinstance(one.signature, bytes) and re.match(one.signature, start):
            if one is ARCHIVE and named and (named.conversion or named is WORKBOOK):
                return named
            return one
    is_binary = named and (named is WORKBOOK or isinstance(named.signature, bytes))
    return named if is_binary else None


def text_format(path: Path, start: str) -> Format | None:
    """The content goes before the name, which decides only if none or several fit the content."""
    starts = start.lstrip(), _COMMENTS.sub("", start, count=1)
    fitting = [
        one
        for one in FORMATS
        if isinstance(one.signature, str) and one.signature
        if any(re.match(one.signature, text, re.MULTILINE) for text in starts)
    ]
    kind = ending(path)
    # `.xml` says little, and a format that is read goes before one that is not.
    agreeing = [one for one in fitting if one.reader and kind in one.endings.split()]
    by_content = [one for one in fitting if not one.needs_ending]
    return next(iter(agreeing or by_content), named_format(path))
