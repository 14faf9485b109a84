"""Random graphs, written in random forms by other writers, read back the same."""

import csv
import gzip
import io
import random

import networkx as nx
import pytest
import scipy.io

from tests.spggq.networks.readers.graphs import edge_set, edges_of

NAMES = ["007", "NA", "São Paulo", "Zoë", "O'Neil", "Smith, J", "a;b", "null", "1e5", "New York",
         'the "boss"', "x", "C#", "50%", "Émile", "7", "True", "Bob", "n-1", "Åse"]  # fmt: skip


def random_graph(rng):
    n = rng.randint(4, len(NAMES))
    graph = nx.gnm_random_graph(n, rng.randint(n, 3 * n), seed=rng)
    labels = rng.choice([NAMES, range(n), range(1, n + 1), range(10**6)])
    return nx.relabel_nodes(graph, dict(enumerate(rng.sample(labels, n))))


def as_saved(text, rng):
    text = text.replace("\n", rng.choice(["\n", "\r\n", "\r"]))
    data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(data) if rng.random() < 0.2 else data


def edge_list(edges, rng):
    """Return the text, and whether it says in so many words what its rows are."""
    top = rng.choice(["header", "header", "count", None])
    order = ["source", "target", *rng.sample(["weight", "year"], rng.randint(0, 2))]
    rows = [rng.choice([[], ["Friends"], ["Who knows whom (spring 2024)"]])]
    if top == "header":
        rng.shuffle(order)
        rows.append(list(map(rng.choice([str.lower, str.upper, str.title]), order)))
    elif top == "count":
        rows.append([len({end for edge in edges for end in edge}), len(edges)])
    for u, v in edges:
        weight = round(rng.uniform(0.1, 9), 2)
        values = {"source": u, "target": v, "weight": weight, "year": rng.randint(2000, 2024)}
        rows.append([values[column] for column in order])
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=rng.choice(",;\t "), quoting=quoting, lineterminator="\n")
    for row in rows:
        text.write(rng.choice(["", "", "", "", "", "\n", "# a note, in passing\n", "% more\n"]))
        writer.writerow(row)
    return text.getvalue(), top == "header"


@pytest.mark.slow
def test_edge_lists_are_read_back_or_refused_but_never_misread(read):
    refused = 0
    for seed in range(400):
        rng = random.Random(seed)
        edges = [rng.sample(edge, 2) for edge in random_graph(rng).edges]
        rng.shuffle(edges)
        text, has_header = edge_list(edges, rng)
        try:
            network = read(as_saved(text, rng))
        except ValueError as error:
            assert not has_header and "(--" in str(error), (seed, text)
            refused += 1
            continue
        typed = edge_set(map(str, edge) for edge in edges)
        assert edge_set(map(str, edge) for edge in edges_of(network)) == typed, (seed, text)
        assert set(map(str, network.labels)) == set().union(*typed), (seed, text)
    assert refused <= 8


AWKWARD = {
    "full names": [f"{a} {b}" for a in ("Al", "Bo", "Cy", "Lee") for b in ("Ash", "Lee", "Oak")],
    "surnames first": [f"{b}, {a}" for a in ("Al", "Bo", "Cy") for b in ("Ash", "Elm", "Oak")],
    "numbered": [f"Player {i}" for i in range(12)],
    "tuples": [(i, j) for i in range(4) for j in range(3)],
    "two kinds": [*(f"E{i}" for i in range(6)), *(f"Ann{i} Oak{i}" for i in range(6))],
    "mixed": [name for name in NAMES if '"' not in name],
    "integers": range(12),
}


def by_networkx(write, **options):
    def written(graph, delimiter):
        write(graph, target := io.BytesIO(), delimiter=delimiter, **options)
        return target.getvalue().decode()

    return written


def by_pandas(**options):
    return lambda graph, delimiter: nx.to_pandas_edgelist(graph).to_csv(sep=delimiter, **options)


LIST_WRITERS = {
    "write_edgelist": by_networkx(nx.write_edgelist),
    "write_edgelist, no data": by_networkx(nx.write_edgelist, data=False),
    "write_weighted_edgelist": by_networkx(nx.write_weighted_edgelist),
    "write_adjlist": by_networkx(nx.write_adjlist),
    "to_csv": by_pandas(),
    "to_csv, no index": by_pandas(index=False),
    "to_csv, bare": by_pandas(index=False, header=False),
}


@pytest.mark.slow
@pytest.mark.parametrize("labels", AWKWARD)
@pytest.mark.parametrize("writer", LIST_WRITERS)
def test_awkward_labels_are_read_back_or_refused_but_never_misread(read, writer, labels):
    for seed in range(18):
        rng, delimiter = random.Random(seed), " ,\t"[seed % 3]
        n = rng.randint(6, 9)
        graph = nx.connected_watts_strogatz_graph(n, 4, 0.5, seed=rng)
        graph = nx.relabel_nodes(graph, dict(enumerate(rng.sample(AWKWARD[labels], n))))
        if seed % 2 or "weighted" in writer:
            nx.set_edge_attributes(graph, {e: rng.randint(1, 9) / 4 for e in graph.edges}, "weight")
        text = LIST_WRITERS[writer](graph, delimiter)
        try:
            network = read(text, format="adjlist" if "adjlist" in writer else None)
        except ValueError as error:
            split = "to_csv" not in writer and any(delimiter in str(node) for node in graph)
            # networkx quotes nothing, and a first edge can equal the counts by chance.
            assert split or "a count of nodes and edges" in str(error), (seed, text)
            continue
        expected = edge_set(map(str, edge) for edge in graph.edges)
        assert edge_set(map(str, edge) for edge in edges_of(network)) == expected, (seed, text)
        assert network.n_nodes == n


def matrix_market(graph):
    target = io.BytesIO()
    scipy.io.mmwrite(target, nx.to_scipy_sparse_array(graph))
    return target.getvalue().decode()


WRITERS = {
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gexf": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "pajek": lambda graph: "\n".join(nx.generate_pajek(graph)),
    "matrix": lambda graph: nx.to_pandas_adjacency(graph).to_csv(lineterminator="\n"),
    "mtx": matrix_market,
}


@pytest.mark.parametrize("form", WRITERS)
def test_other_formats_are_read_back(read, form):
    for seed in range(25):
        rng = random.Random(seed)
        graph = random_graph(rng)
        graph.add_node(10**7)  # with no edge
        if form == "mtx":
            graph = nx.convert_node_labels_to_integers(graph, first_label=1)
        if form == "pajek":  # which cannot quote a quotation mark
            graph.remove_nodes_from(['the "boss"'])
        graph = nx.relabel_nodes(graph, str)
        network = read(as_saved(WRITERS[form](graph), rng))
        assert list(map(str, network.labels)) == list(graph), seed
        assert edge_set(map(str, edge) for edge in edges_of(network)) == edge_set(graph.edges), seed


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("index", [False, True])
def test_a_matrix_numbered_by_pandas_is_read_back(read, header, index):
    for seed in range(25):
        graph = nx.convert_node_labels_to_integers(random_graph(random.Random(seed)))
        network = read(nx.to_pandas_adjacency(graph, dtype=int).to_csv(header=header, index=index))
        assert (list(network.labels), edges_of(network)) == (list(graph), edge_set(graph.edges))


def test_repeated_names_do_not_merge_nodes(read):
    network = read('*Vertices 3\n1 "Smith"\n2 "Smith"\n3 "Lee"\n*Edges\n1 3\n')
    assert (network.labels, edges_of(network)) == ((1, 2, 3), edge_set([(1, 3)]))
    assert "node names" in read.warnings[0]


@pytest.mark.parametrize("form", ["gml", "graphml", "gexf", "pajek", "matrix", "mtx"])
def test_directions_and_weights_are_reported(read, form):
    graph = nx.DiGraph([("a", "b", {"weight": 2.5}), ("b", "c", {"weight": 1.0})])
    assert read(WRITERS[form](graph)).n_edges == 2
    (warning,) = read.warnings
    assert "ignored edge directions and edge weights" in warning
