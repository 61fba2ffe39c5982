"""`mine links` for a job."""

from graphlode.errors import InputError
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.links.cypher import CypherLinkMatcher
from graphlode.matching.links.memory import MemoryLinkMatcher
from graphlode.matching.links.protocol import LinkMatcher
from graphlode.mining.links.knowledge_graph import KnowledgeGraph
from graphlode.mining.links.miners import LinkRuleOptions
from graphlode.mining.links.presenter import LinkPresenter
from graphlode.mining.links.results import RULES
from graphlode.mining.links.rule_miner import LinkRuleSearch, RuleSet
from graphlode.runs.search import ResultsByTable, Search
from graphlode.store.results.writer import RunWriter

_MOST_RULES = 2_000_000
_HINT = "To end sooner: a higher --min-support, a lower --max-edges, --head, or --per-head 100."


class LinkSearch(Search[LinkRuleOptions]):
    reads_every_property = False

    def find(self) -> ResultsByTable:
        job, record = self.job, self.record
        record.fingerprint = job.fingerprint(())
        job.use_direction_if_attached(self.options.directed)
        graph = KnowledgeGraph(job)
        record.options["max_edges"] = self.options.max_edges or 3
        wishes, facts = graph.wishes(record.options), graph.facts
        record.matcher = self.options.matcher or "memory"
        record.options.update(directed=facts.directed, min_confidence=float(wishes.min_confidence))
        if not facts.directed:
            job.note(f"{job.dataset.name} is taken as undirected. If it is not, pass --directed.")
        if record.matcher == "cypher":
            runner = Runner(job.connection, job.selection, graph.node_ids, 1, job.stop)
            matcher: LinkMatcher = CypherLinkMatcher(facts, runner)
        else:
            matcher = MemoryLinkMatcher(facts, job.stop.check)
        search = LinkRuleSearch(facts, matcher, wishes, job.progress)
        with job.hinting(_HINT):
            found = RuleSet.of(job.collect(search.rules()))
        if len(found) > _MOST_RULES:
            raise InputError(
                f"That gives {len(found):,} rules, and a run holds at most {_MOST_RULES:,}. Raise "
                "--min-support or --min-confidence, or pass --head or --per-head."
            )
        self._presenter = LinkPresenter(job, graph, found)
        record.rules = len(found)
        return {RULES: self._presenter.rules()}

    def save_more(self, writer: RunWriter) -> None:
        self._presenter.save(writer)
