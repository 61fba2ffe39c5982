"""Mining tables as `--no-database` does, through the methods that a data set has."""

from graphlode.api.run import Run, results_of
from graphlode.datasets.file_reader import FileReader
from graphlode.formats.load_findings import Findings
from graphlode.mining.motifs.by_node import table_for
from graphlode.mining.motifs.miners import MotifOptions
from graphlode.mining.registry import MINERS
from graphlode.options import from_keywords
from graphlode.progress import Progress
from graphlode.runs.file_job import _FileJob
from graphlode.runs.search import open_and_mine


class Files:
    """It stands in for `db` in `random_graphs.load` and `load_collection`."""

    def __init__(self, folder):
        self._folder = folder

    def load(self, name, directed, **tables):
        (path := self._folder / name).mkdir()
        for table, frame in tables.items():
            frame.to_csv(path / f"{table}.csv", index=False)
        return Tables(path, directed)


class Tables:
    def __init__(self, path, directed):
        self._reader, self.directed = FileReader(path, Findings()), directed

    def counts(self, run):
        """As `run.counts()`, for motifs."""
        options = MotifOptions(directed=run.options["directed"])
        job = _FileJob(self._reader, Progress(visible=False), options)
        return table_for(results_of(run), job, as_flags=False)

    def __getattr__(self, method):
        [miner] = [miner for miner in MINERS.values() if miner.method == method]

        def mine(**options):
            usual = {"directed": self.directed, "matcher": "memory", "save": False}
            chosen = from_keywords(miner.options, usual | options)
            job = _FileJob(self._reader, Progress(visible=False), chosen)
            return Run(open_and_mine(miner, job, chosen))

        return mine
