"""Networks as other programs write them. networkx writes its own forms, and those of R and Gephi are typed in."""

import networkx as nx
import numpy as np
import pytest

import turingspace
from turingspace._space.domain import laplacian, spectrum
from turingspace._spec.edges.reading import read_network

pytestmark = pytest.mark.filterwarnings("error")

WRITERS = {
    "attributes": nx.write_edgelist,
    "commas": lambda graph, path: nx.write_edgelist(graph, path, delimiter=","),
    "weighted": nx.write_weighted_edgelist,
    "graphml": nx.write_graphml,
    "frame": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "semicolons": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, sep=";", decimal=","),
    "no row names": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, sep="\t", index=False),
}


def links(path):
    network = read_network(path)
    ends = zip(*network.names[network.ends].tolist(), network.weights, strict=True)
    return {frozenset([first, second]): weight for first, second, weight in ends}


def landscape(named):
    graph = nx.gnm_random_graph(9, 20, seed=1)
    for number, edge in enumerate(graph.edges):
        graph.edges[edge].update(weight=np.float64(0.25 + number), kind="river")
    return nx.relabel_nodes(graph, {node: f"Pond_{node}" for node in graph}) if named else graph


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("form", WRITERS)
def test_what_networkx_writes(tmp_path, form, named):
    graph = landscape(named)
    WRITERS[form](graph, tmp_path / "network")
    assert links(tmp_path / "network") == {frozenset([u, v]): weight for u, v, weight in graph.edges(data="weight")}


def test_a_bare_matrix_keeps_a_patch_without_edges(tmp_path):
    graph = landscape(False)
    graph.add_node(9)
    np.savetxt(tmp_path / "matrix.txt", nx.to_numpy_array(graph))
    network = read_network(tmp_path / "matrix.txt")
    assert network.names.tolist() == list(range(10))
    np.testing.assert_allclose(laplacian.laplacian(network).toarray(), nx.laplacian_matrix(graph).toarray())


CHAIN = {frozenset("PQ"): 1, frozenset("QR"): 1}
NUMBERED = {frozenset([4, 5]): 1, frozenset([5, 6]): 1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"from" "to"\n"1" "P" "Q"\n"2" "Q" "R"\n', CHAIN),
        ('"from" "to"\n"3" 4 5\n"7" 5 6\n', NUMBERED),
        ("from\tto\n1\tP\tQ\n2\tQ\tR\n", CHAIN),
        ('"","V1","V2"\n"1",4,5\n"2",5,6\n', NUMBERED),
        ('"P" "Q" "R"\n"P" 0 1 0\n"Q" 1 0 1\n"R" 0 1 0\n', CHAIN),
        ('"","X4","X5","X6"\n"4",0,1,0\n"5",1,0,1\n"6",0,1,0\n', NUMBERED),
        (",R,P,Q\nP,0,0,1\nQ,1,1,0\nR,0,0,1\n", CHAIN),
        ("Source,Target,Type,Id,Label\n4,5,Undirected,0,\n5,6,Undirected,1,\n", NUMBERED),
        ("edge ID,source,target\n0,4,5\n1,5,6\n", NUMBERED),
        ("# by igraph\n4 5\n5 6\n", NUMBERED),
        ("P Q\nQ R\n", CHAIN),
        ("from,to\n[id],[id]\n4,5.0\n5,6\n", NUMBERED),
        ("from,to\nP,\u00c9\nE\u0301,R\n", {frozenset("P\u00c9"): 1, frozenset("\u00c9R"): 1}),
        ("Pond Source\nSource Sink\n", {frozenset(["Pond", "Source"]): 1, frozenset(["Source", "Sink"]): 1}),
    ],
)
def test_a_form_is_read_with_no_warning(tmp_path, text, expected):
    (tmp_path / "edges.txt").write_text(text)
    assert links(tmp_path / "edges.txt") == expected


@pytest.mark.parametrize(
    ("text", "patches", "warning"),
    [
        ("from,to\nFen,Bog\nFEN,Bog\n", 3, "'Fen' and 'FEN' are read as two"),
        ("from,to\n007,8\n7,8\n", 3, "'007' and '7'"),
        ("from,to\n2E2,3\n20E1,3\n", 3, "'2E2' and '20E1'"),
        ("Source,Target,Type\n4,5,Directed\n", 2, ":2: the edges are directed"),
        ("from,to\n4,5\n5,4\n5,6\n", 3, ":4: the edges seem to be directed"),
        (",P,Q,R,S\nP,0,1,0,0\nQ,1,0,1,0\nR,0,0,0,1\nS,0,0,1,0\n", 4, "none leads back from 'R' to 'Q'"),
        ("0 1 1\n1 0 1\n1 1 0\n", 3, "is read as an adjacency matrix"),
    ],
)
def test_a_doubt_gets_a_warning(tmp_path, text, patches, warning):
    (tmp_path / "edges.txt").write_text(text)
    with pytest.warns(UserWarning, match=warning):
        assert len(read_network(tmp_path / "edges.txt").names) == patches


def test_directed_graphml_with_igraphs_names(tmp_path):
    graph = nx.DiGraph([("n0", "n1"), ("n1", "n2")])
    nx.set_node_attributes(graph, dict(zip(graph, "PQR", strict=True)), "name")
    nx.write_graphml(graph, tmp_path / "g.graphml")
    with pytest.warns(UserWarning, match="are directed"):
        assert links(tmp_path / "g.graphml") == CHAIN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\nP,Q\nNA,Q\n", ":3: 'NA' means that an end of this edge is missing"),
        ("from,to\n4,5\n5,-\n", ":3: '-' means"),
        ("4 5\n5 nan\n6 7\n7 8\n", ":2: 'nan' means"),
        ("from to\n1 2 5\n2 3 7\n", "stands under no column name"),
        ("from,to,distance\n1,2,5\n", "'distance' would be ignored. If they are weights"),
        ("start,end\nP,Q\nQ,R\nR,S\n", "no row names the columns"),
        ("4 5 6 7\n5 6\n6\n", "Start with the header"),
        (",A,B,C,D\nP,0,1,0,0\nQ,1,0,1,0\nR,0,1,0,1\nS,0,0,1,0\n", "have different names"),
        (",P,Q\nP,0,1\nQ,2,0\n", "another weight"),
        ("<?xml version='1.0'?><graphml><graph>", "cannot be read as GraphML"),
    ],
)
def test_a_refusal(tmp_path, text, message):
    (tmp_path / "edges.txt").write_text(text)
    with pytest.raises(turingspace.InputError, match=message):
        read_network(tmp_path / "edges.txt")


def test_a_large_network_is_checked_without_its_modes(tmp_path, monkeypatch):
    nx.write_edgelist(nx.gnm_random_graph(20_000, 50_000, seed=0), tmp_path / "edges.txt")
    monkeypatch.setattr(laplacian, "_of_parts", None)
    study = {"model": "brusselator", "domain": {"network": tmp_path / "edges.txt"}}
    assert "50,000 edges" in str(turingspace.check(study))


def test_the_modes_of_a_large_network_show_progress_and_are_kept(tmp_path, monkeypatch, capsys):
    graph = nx.random_regular_graph(4, 600, seed=0)
    nx.write_edgelist(graph, tmp_path / "edges.txt")
    monkeypatch.setenv("TURINGSPACE_CACHE", str(tmp_path))
    monkeypatch.setattr(spectrum, "_FIRST_LINE_SECONDS", 1e-4)
    values = laplacian._kept(network := read_network(tmp_path / "edges.txt"))
    np.testing.assert_allclose(values, nx.laplacian_spectrum(graph)[1:], rtol=1e-11)
    assert "finding the modes of 600 patches" in capsys.readouterr().err
    monkeypatch.setattr(laplacian, "_of_parts", None)
    assert np.array_equal(laplacian._kept(network), values)
