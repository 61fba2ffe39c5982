"""`--no-database` gives what the database gives, and starts no server."""

import pytest

from conftest import ROOT, run_command

COMPANY, SHOP = ROOT / "examples" / "company", ROOT / "examples" / "bikeshop"
# Made up: a loop, a repeated edge, an edge with no label, a label that is taken, a missing label.
ODD = {
    "nodes": "id,label,since,tags\n1,A+B,2020-01-02,x\n2,A,2020-01-02,x\n3,,,y\n4,B,2021-03-04,x\n",
    "edges": "source,target,label\n1,2,\n2,1,\n2,2,LINK\n2,4,LINK\n2,4,LINK\n4,3,\n1,4,\n",
}
GRAPHS = {
    "nodes": "graph,id,label\ng,1,A\ng,2,B\ng,3,B\nh,1,A\nh,2,B\ni,1,B\ni,2,B\n",
    "edges": "graph,source,target\ng,1,2\ng,2,3\nh,1,2\ni,1,2\n",
    "graphs": "id,class\ng,x\nh,x\ni,y\n",
}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (COMPANY, "rules --label role --attributes office --max-edges 2"),
        (COMPANY, "frequent --label role --best 5 --shuffles 3 --directed"),
        (SHOP, "rules --plain --label Customer.country --min-support 5 --max-edges 2"),
        (ODD, "frequent --min-support 1"),
        (ODD, "frequent --min-support 1 --label :A,:B --directed"),
        (ODD, "parameterized --min-support 1 --label since"),
        (GRAPHS, "top-k --measure gain --min-support 1"),
        (GRAPHS, "jump --jump 0 --min-support 1 --instances 0"),
    ],
)
def test_the_answer_is_the_same(cli, folder, data, words):
    miner, *flags = words.split()
    path = folder(**data) if isinstance(data, dict) else data
    stored = cli("mine", miner, path, *flags, "--matcher", "memory", "--no-save", "--json").json
    direct = cli("mine", miner, path, *flags, "--no-database", "--json").json
    for run in stored, direct:
        del run["started"], run["seconds"]
    assert direct == stored and direct["patterns"]
    assert "support" in cli("mine", miner, path, *flags, "--no-database").out


def test_no_server_is_asked_for(monkeypatch, folder):
    monkeypatch.setattr("graphlode.connect", None)
    printed = run_command("mine", "frequent", folder(**GRAPHS), "--no-database")
    assert "(a:A)--(b:B)" in printed.out and "Stored as" not in printed.out
    assert "3 graphs, 7 vertices, 4 edges" in printed.err


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (("frequent", "company"), "needs a file or a folder"),
        (("frequent", COMPANY, "--matcher", "cypher"), "--matcher cypher needs the database"),
        (("frequent", SHOP, "--nodes", "Order"), "--nodes needs the database"),
        (("jump", COMPANY), "needs a collection of graphs"),
    ],
)
def test_refusals(arguments, problem):
    assert problem in run_command("mine", *arguments, "--no-database", status=2).err
