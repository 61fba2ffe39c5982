from collections import Counter
from dataclasses import dataclass

from graphlode.results.rows import ID, TEXT, Column
from graphlode.results.tables import Layout, ResultTable
from graphlode.runs.search import Search
from graphlode.runs.view import ViewWithIds


@dataclass(frozen=True)
class Hub:
    id: str
    text: str
    degree: int


DEGREE = Column("degree", "count", "How many neighbours it has")
HUBS = ResultTable("hubs", "MinedHub", [ID, TEXT, DEGREE], Hub)
LAYOUT = Layout([HUBS], "Hubs in {dataset}")


class HubSearch(Search):
    def find(self):
        view = ViewWithIds(self.job, label_keys=[], attributes=[], matcher="cypher")
        pairs = {frozenset(pair) for ends in view.edges.values() for pair in ends.T.tolist()}
        degrees = Counter(view.ids[vertex] for pair in pairs for vertex in pair)
        hubs = (
            Hub(f"h-{node}", f"Node {node}", degree)
            for node, degree in degrees.most_common()
            if degree >= self.options.min_degree
        )
        return {HUBS: self.job.collect(hubs)}
