"""What is printed as SMARTS is true in RDKit, and reads back."""

import io
import random

import networkx as nx
import pandas as pd
import pytest
from rdkit import Chem
from rdkit.rdBase import BlockLogs

from graphlode import InputError
from graphlode.patterns.canonical import canonical
from graphlode.patterns.parser import parse_pattern
from graphlode.patterns.pattern import Edge, Pattern
from graphlode.patterns.smarts.chemistry import ELEMENTS
from graphlode.patterns.smarts.parser import read_smarts
from graphlode.patterns.smarts.printer import numbered_smarts, smarts

AZO = {"methyl": "CN=NC", "phenyl": "c1ccccc1N=Nc1ccccc1", "none": "CC(=O)NCC(=O)[O-]"}
ODD = """C[o+]1cccc1 O=[n+]1ccn([O-])cc1 c1ccccc#1 C1#[N+]C=CC=P1 O=c1cc[nH]cc1 c1ccc2cccc2cc1
c1ccccc1-c1ccccc1 [se]1cccc1C b1ccccc1 Cp1cccc1 [Mo]$[Mo]Cl [2H]C(Br)=O *C#N *1ccccc1 CS(=O)(=O)[O-]
[NH3]->[Pt](Cl)<-[NH3] C[Nh] C12C3C4C1C5C2C3C45 CC#CC C=C=C C[N+]#[C-] C[s+]1cccc1""".split()
SKELETONS = "C1CCCC1 C1CCCCC1 C1CCCCCC1 C1CCC2CCCC2C1 C1CC2CCC3CCC(C1)C23 CCC(C)CC".split()


def random_molecule(rng):
    """A ring system with random elements, charges, substituents and multiple bonds; or None."""
    molecule = Chem.RWMol(Chem.MolFromSmiles(rng.choice(SKELETONS)))
    for at in range(molecule.GetNumAtoms()):
        if rng.random() < 0.2:
            molecule.GetAtomWithIdx(at).SetAtomicNum(rng.choice([5, 7, 7, 8, 15, 16, 34]))
            molecule.GetAtomWithIdx(at).SetFormalCharge(rng.choice([0, 0, 1, -1]))
        if rng.random() < 0.2:
            added = molecule.AddAtom(Chem.Atom(rng.choice([6, 7, 8, 16, 17])))
            molecule.AddBond(at, added, Chem.BondType.SINGLE)
    taken = set()
    for bond in rng.sample(list(molecule.GetBonds()), molecule.GetNumBonds()):
        ends = {bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()}
        if not ends & taken and rng.random() < 0.9:
            taken |= ends
            bond.SetBondType(Chem.BondType.TRIPLE if rng.random() < 0.1 else Chem.BondType.DOUBLE)
    with BlockLogs():
        return Chem.MolFromSmiles(Chem.MolToSmiles(molecule))


def as_graph(molecule):
    graph = nx.Graph()
    graph.add_nodes_from((a.GetIdx(), {"label": a.GetSymbol()}) for a in molecule.GetAtoms())
    for bond in molecule.GetBonds():
        graph.add_edge(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), label=bond.GetBondType().name)
    return graph


def random_part(rng, graph):
    edges = [rng.choice(list(graph.edges))]
    for _ in range(rng.choice([0, 1, 2, 4, 8, 30])):
        edges.append(rng.choice(list(graph.edges({end for edge in edges for end in edge}))))
    return nx.convert_node_labels_to_integers(graph.edge_subgraph(edges))


def as_pattern(graph):
    edges = tuple(Edge(*edge) for edge in graph.edges(data="label"))
    return Pattern(tuple(graph.nodes[at]["label"] for at in range(len(graph))), edges)


def as_networkx(pattern):
    graph = nx.Graph([(one, other, {"label": label}) for one, other, label, _ in pattern.edges])
    nx.set_node_attributes(graph, dict(enumerate(pattern.vertices)), "label")
    return graph


def holds(graph, part):
    same = dict.__eq__
    return nx.isomorphism.GraphMatcher(graph, part, same, same).subgraph_is_monomorphic()


def test_rdkit_matches_just_the_molecules_that_hold_the_pattern():
    rng = random.Random(0)
    molecules = [*map(Chem.MolFromSmiles, ODD), *(random_molecule(rng) for _ in range(150))]
    graphs = {molecule: as_graph(molecule) for molecule in molecules if molecule}
    parts = (random_part(rng, graph) for graph in graphs.values() for _ in range(8))
    distinct = {canonical(as_pattern(part)).pattern: part for part in parts}
    assert len(distinct) > 300
    for pattern, part in distinct.items():
        if any(edge.label == "DATIVE" for edge in pattern.edges):
            assert smarts(pattern) is None
            continue
        holders = [holds(graph, part) for graph in graphs.values()]
        for text in smarts(pattern), numbered_smarts(pattern):
            query = Chem.MolFromSmarts(text)
            assert [one.HasSubstructMatch(query) for one in graphs] == holders, text
            assert canonical(parse_pattern(text)[0]).pattern == pattern
            assert read_smarts(text).exact


def test_every_element_matches_itself_alone():
    symbols = [Chem.GetPeriodicTable().GetElementSymbol(n) for n in range(len(ELEMENTS))]
    molecules = [Chem.MolFromSmiles(f"[{symbol}][U]", sanitize=False) for symbol in symbols]
    for symbol in symbols:
        pattern = Pattern((symbol, "U"), (Edge(0, 1, "SINGLE"),))
        query = Chem.MolFromSmarts(smarts(pattern))
        matched = zip(symbols, molecules, strict=True)
        assert [name for name, one in matched if one.HasSubstructMatch(query)] == [symbol]
        assert parse_pattern(smarts(pattern))[0] == pattern


def test_more_than_nine_rings_open_at_once():
    ladder = nx.ladder_graph(14)
    pattern = Pattern(("C",) * 28, tuple(Edge(*sorted(e), "SINGLE") for e in sorted(ladder.edges)))
    assert "%13" in (text := smarts(pattern))
    assert nx.is_isomorphic(as_graph(Chem.MolFromSmarts(text)), ladder)
    assert canonical(parse_pattern(text)[0]).pattern == canonical(pattern).pattern


@pytest.mark.parametrize(
    ("typed", "printed", "exact"),
    [
        ("C-N=N", "[C,c]-N=[N,n]", False),
        ("CC(O)=O", "[C,c]-C(=O)-[O,o]", False),
        ("[#6]C#N", "[C,c]-C#N", True),
        ("Clc1ccccc1", "Cl-c1:c:c:c:c:c:1", False),
        ("c1ccccc1c1ccsc1", "c1:c:c:c:c:c:1-c1:c:c:s:c:1", False),
        ("ccc[se]", "c:c:c:[Se]", False),
        ("C=1CCC1", "C1=C-C-C-1", True),
        (" *~[Na] ", "*~[Na]", True),
        ("N->[Pt]", None, False),
    ],
)
def test_typed_text_is_read_as_a_chemist_means_it(typed, printed, exact):
    pattern, is_exact, *_ = read_smarts(typed)
    assert is_exact == exact
    if printed and "1" in typed:  # a ring may be written from another atom
        assert canonical(pattern).pattern == canonical(parse_pattern(printed)[0]).pattern
    else:
        assert smarts(pattern) == printed


@pytest.mark.parametrize(
    ("text", "pointed_at", "message"),
    [
        ("C-[N+]", "+]", "cannot ask for a charge"),
        ("c:[nH]", "H]", "hydrogens"),
        ("C-[N,O]", "O]", "one element"),
        ("C-[13C]", "13C]", "expected an element"),
        ("C-[$(CO)]", "$(CO)]", "expected an element"),
        ("C-[#200]", "#200]", "no element"),
        ("C-[N", "", "expected ]"),
        ("C-,=N", ",=N", "one type"),
        ("C/C=C", "/C=C", "stereochemistry"),
        ("CC.O", ".O", "one piece"),
        ("C1CC", "1CC", "never closed"),
        ("C=1CC-1", "1", "another bond"),
        ("C1C1", "1", "a bond already"),
        ("C11", "1", "itself"),
        ("C(O", "", "close the branch"),
        ("CO)C", ")C", "closes no branch"),
        ("C()O", ")O", "expected an atom"),
        ("C-", "", "expected an atom"),
        ("Customer--Order", "ustomer--Order", r"start with \(a:Label\)"),
        ("C O", " O", "no spaces"),
        ("Cl", "", "at least one bond"),
        ("C" * 101, "C", "100 atoms"),
    ],
)
def test_what_a_pattern_cannot_say_is_pointed_at(text, pointed_at, message):
    with pytest.raises(InputError, match=message) as error:
        parse_pattern(text)
    _, shown, pointer = str(error.value).split("\n")
    assert shown[pointer.index("^") :] == pointed_at


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("smarts") / "azo.smi"
    path.write_text("".join(f"{smiles} {name}\n" for name, smiles in AZO.items()))
    return path


@pytest.fixture(scope="module")
def azo(db, file):
    yield (data := db.load(file))
    db.drop(data)


def found_by_rdkit(text):
    query = Chem.MolFromSmarts(text)
    return [name for name, one in AZO.items() if Chem.MolFromSmiles(one).HasSubstructMatch(query)]


def test_a_run_shows_smarts_everywhere(cli, db, azo, page, show, tmp_path):
    run = azo.frequent(min_support=1, max_edges=3)
    assert all(found_by_rdkit(one.smarts) == one.graphs for one in run.patterns)
    texts = [one.smarts for one in run.patterns]
    assert list(db.run(run.id).patterns.to_pandas()["smarts"]) == texts
    assert list(pd.read_csv(io.StringIO(cli("export", run.id).out))["smarts"]) == texts
    assert [one["smarts"] for one in cli("show", run.id, "--json").json["patterns"]] == texts
    run.export(tmp_path / "all.graphml")
    atoms = nx.read_graphml(tmp_path / "all.graphml").nodes(data="smarts")
    assert {text for _, text in atoms} == set(texts)
    listed, first = cli("show", run.id).out, run.patterns[0]
    assert f"  {first.smarts}\n" in listed
    assert "(a:" not in listed
    assert cli("show", run.id, first.id).out.startswith(f"{first.smarts}\n{first.text}\n")
    asked = "query", "top-patterns", "-p", f"run={run.id}"
    assert {line.split()[-1] for line in cli(*asked).out.splitlines()[1:]} < set(texts)
    assert cli(*asked, "--json").json["rows"][0]["pattern"].startswith("(a:")
    show(run)
    assert page.locator(".card .smarts").all_text_contents()[:5] == texts[:5]


def test_other_labels_and_directions_have_no_smarts(db, azo, file):
    for options in {"label": "label,charge"}, {"directed": True}:
        run = azo.frequent(min_support=2, save=False, **options)
        assert {one.smarts for one in run.patterns} == {None}
    assert azo.match("N=N", induced=True).smarts is None


def test_without_bond_types_any_bond_matches(db, file, name):
    data = db.load(file, name=name, ignore_edge_labels=True)
    patterns = data.frequent(min_support=1, max_edges=2, save=False).patterns
    assert all(found_by_rdkit(one.smarts) == one.graphs for one in patterns)
    assert data.match("[#7]~[#7]").support == 2


def test_match_takes_smarts(cli, azo, matcher):
    found = azo.match("[#7](=N)[#6]", matcher=matcher, instances="all")
    assert {"graph": "methyl", "a": "1", "b": "2", "c": "0"} in list(found.instances)
    again = cli("match", azo.name, "[N,n]=N-[C,c]", "--matcher", matcher)
    assert again.out.split()[0] == "[N,n]=N-[C,c]"
    assert azo.match("[N,n]=N-[C,c]", matcher=matcher).support == found.support == 2


@pytest.mark.parametrize("text", ["C-N=N", "N(=N)C", "N-c", "cc", "CC", "[#6]N", "c~*", "[#6][#6]"])
def test_a_typed_smarts_finds_what_rdkit_finds(azo, text):
    found = azo.match(text, instances="all")
    assert {row["graph"] for row in found.instances} == set(found_by_rdkit(text))
    assert found.support == len(found_by_rdkit(text))


def test_containing_takes_smarts(azo):
    every = azo.frequent(min_support=1, max_edges=3, save=False).patterns
    run = azo.frequent(min_support=1, max_edges=3, containing="[#6]-N=N", save=False)
    azo_group = parse_pattern("C-N=N")[0]
    wanted = {one.id for one in every if holds(as_networkx(one), as_networkx(azo_group))}
    assert {one.id for one in run.patterns} == wanted != set()
    with pytest.raises(InputError, match=r"nearest that it can is \[C,c\]-N=\[N,n\]"):
        azo.frequent(min_support=1, max_edges=3, containing="C-N=N", save=False)


def test_a_bare_word_is_an_id_or_else_a_smarts(cli, azo, company):
    assert azo.match("CCO").support == azo.match("c1ccccc1").support == 1
    assert "No stored pattern" in cli("match", azo.name, "c0ffee0123456789", status=2).err
    assert "No stored pattern" in cli("match", "company", "CCO", status=2).err
    assert "In the SMARTS, at character 5" in cli("match", azo.name, "C-[N+]", status=2).err


def test_an_aromatic_bond_outside_a_ring_is_reported(db, tmp_path, name):
    (path := tmp_path / f"{name}.smi").write_text("CC(:O):O\nc1ccoc1\n")
    assert db.load(path).findings == {"stray_aromatic_bonds": 1}


def test_smarts_stay_true_where_an_aromatic_bond_is_outside_a_ring(cli, db, tmp_path, name):
    molecules = ["CC(:O):O", "c1ccoc1", "CCO"]
    (path := tmp_path / f"{name}.smi").write_text("\n".join(molecules))

    def in_rdkit(text):
        query = Chem.MolFromSmarts(text)
        return sum(Chem.MolFromSmiles(one).HasSubstructMatch(query) for one in molecules)

    data = db.load(path)
    stored = db.run(data.frequent(min_support=1).id).to_dict()
    direct = cli("mine", "frequent", path, "--min-support", 1, "--no-database", "--json").json
    for run in stored, direct:
        supports = {one["smarts"]: one["support"] for one in run["patterns"]}
        assert supports["[C,c]:[O,o]"] == 2
        assert supports == {text: in_rdkit(text) for text in supports}
    for text in "c:o", "CO", "[#6]:[#8]":
        assert data.match(text).support == in_rdkit(text), text
    with pytest.raises(InputError, match=r"nearest that it can is \[C,c\]:\[O,o\]"):
        data.frequent(min_support=1, containing="c:o")
