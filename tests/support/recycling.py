"""The same few labels for test after test, so that Neo4j can reuse its query plans.

Planning is most of what Neo4j does for small graphs. A query names its data set's mark, which is
random, and often its name. Here both are used again, once nothing in the database has them.
"""

import threading
from itertools import count

from graphlode.mining.properties import stored_space
from graphlode.store.datasets.selection import LOADED


class Recycler:
    def __init__(self):
        self.db = None
        """Set once a test has connected."""
        self._taken, self._lock = set(), threading.Lock()

    def mark(self):
        with self._lock:
            marks = (f"{LOADED}{number:012}" for number in count())
            self._taken.add(mark := next(one for one in marks if one not in self._taken))
            return mark

    def name(self):
        """One that is in no label and in no data set's name."""
        names = (f"data{number}" for number in count())
        return next(name for name in names if not any(name in word for word in self._taken))

    def drop(self, is_unwanted):
        """Drop data sets by their names, and see which names and marks are then free."""
        if self.db:
            for data in self.db.datasets():
                if is_unwanted(data.name):
                    self.db.drop(data)
            rows = self.db.query(
                """CALL db.labels() YIELD label RETURN label AS word
                UNION MATCH (one:Graphlode&(MiningDataset|Unfinished))
                UNWIND [one.name, one.mark] AS word RETURN word"""
            )
            self._taken = {row["word"] for row in rows} - {None}
        stored_space._latest.clear()  # it goes by the mark
