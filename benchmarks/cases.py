"""Benchmark cases, with their known answers, from `answers.json` in the data folder."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

# Between the known answers. We find so many patterns, and so do Gaston and gBolt, or T-FSM.
_MORE_CASES = {
    "collection": [{"data": "collections/Compound_422", "min_support": 30, "patterns": 62_092}],
    "graph": [
        {"data": "graphs/yeast.lg", "min_support": 80, "max_vertices": 6, "patterns": 4_068},
        {"data": "graphs/hprd.lg", "min_support": 35, "max_vertices": 5, "patterns": 7_321},
    ],
}


@dataclass(frozen=True)
class Case:
    kind: str
    path: Path
    row: dict
    jump: str | None = None

    @property
    def name(self) -> str:
        row = self.row
        parts = [self.path.stem, row.get("label"), row["min_support"]]
        parts += [f"{row[key]}{key[4]}" for key in ("max_edges", "max_vertices") if row.get(key)]
        parts += [self.jump and f"jump{self.jump}"]
        return "-".join(str(part) for part in parts if part)

    @property
    def directed(self) -> bool:
        return self.row.get("directed", False)

    def arguments(self, miner: str | None = None) -> list[str]:
        """What follows `graphlode mine`."""
        row = self.row
        miner = miner or ("parameterized" if self.kind == "parameterized" else "frequent")
        # The known answers have no default bound on the size.
        options = {"min-support": row["min_support"], "max-edges": row.get("max_edges") or 1000}
        if row.get("max_vertices"):
            options["max-vertices"] = row["max_vertices"]
        if self.kind == "parameterized":
            options |= {"label": row["label"], "attributes": ",".join(row["attributes"])}
        if self.jump:
            miner, options["jump"] = "jump", self.jump
        flags = [f"--{key}={value}" for key, value in options.items()]
        return [miner, str(self.path), *flags, "--directed" if self.directed else "--undirected"]

    @property
    def answer(self) -> dict:
        known = self.row["jump"][self.jump] if self.jump else self.row
        return {key: known[key] for key in ("patterns", "support_sum", "by_edges") if key in known}

    def measured(self, run: dict) -> dict:
        """A run's JSON, reduced to the figures that `answer` has."""
        patterns = run["patterns"]
        figures = {
            "patterns": len(patterns),
            "support_sum": sum(pattern["support"] for pattern in patterns),
            "by_edges": dict(Counter(str(len(pattern["edges"])) for pattern in patterns)),
        }
        return {key: figures[key] for key in self.answer}

    def measured_rules(self, run: dict) -> dict:
        confidences = [rule["confidence"] for rule in run["rules"]]
        return {least: sum(c >= float(least) for c in confidences) for least in self.row["rules"]}


def read_cases(data: Path) -> list[Case]:
    answers = json.loads((data / "answers.json").read_text())
    for kind, rows in _MORE_CASES.items():
        answers[kind] += rows
    return [
        Case(kind, data / row["data"], row, jump)
        for kind, rows in answers.items()
        for row in rows
        for jump in (None, *row.get("jump", ()))
    ]
