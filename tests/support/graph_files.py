"""Writing small files, and reading them into a form to compare."""

import io
import zipfile

from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.any_format import read_graph


class Read:
    """A graph in a form to compare: `edges` is text such as `a>b:KNOWS b>c`."""

    def __init__(self, path, **options):
        findings = Findings()
        [self.graph] = read_graph(path, ReadOptions(**options), None, findings)
        self.nodes, self.of_edges = self.graph.nodes, self.graph.edge_attributes
        self.notes = {finding.kind: str(finding) for finding in findings.listed()}
        ids, labels = self.nodes["id"], self.graph.edge_labels
        sign = ">" if self.graph.directed else "-"
        self.edges = " ".join(
            f"{ids[one]}{sign}{ids[other]}" + (f":{labels[kind]}" if labels[kind] else "")
            for one, other, kind in self.graph.edges.tolist()
        )


def write_files(folder, contents):
    """The path of a lone file, or else the folder."""
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name if len(contents) == 1 else folder


def zipped(contents):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return file.getvalue()
