"""Graphs with large groups of local symmetries, and facts about them found without symred."""

import igraph
import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

MOTIFS = [
    nx.path_graph(1),
    nx.path_graph(2),
    nx.path_graph(3),
    nx.cycle_graph(3),
    nx.cycle_graph(5),
    nx.cycle_graph(6),
    nx.complete_graph(4),
    nx.star_graph(3),
    nx.balanced_tree(2, 2),
    nx.complete_bipartite_graph(2, 3),
    nx.petersen_graph(),
]


def _seed(rng):
    return int(rng.integers(2**31))


def tree(rng):
    return nx.barabasi_albert_graph(int(rng.integers(3, 70)), 1, seed=_seed(rng))


def sparse_random(rng):
    n = int(rng.integers(1, 60))
    return nx.gnm_random_graph(n, int(rng.integers(n + 1)), seed=_seed(rng))


def decorated(rng):
    """Hang equal motifs on the nodes of a small graph, by one node or by all."""
    graph = MOTIFS[rng.integers(len(MOTIFS))].copy()
    everywhere = rng.random() < 0.5 and len(graph) < 7
    for hubs in [list(graph)] if everywhere else [[hub] for hub in list(graph)[:4]]:
        motif, copies = MOTIFS[rng.integers(len(MOTIFS))], rng.integers(1, 4 - everywhere)
        ends = list(motif) if rng.random() < 0.5 else [0]
        for hub in np.repeat(hubs, copies).tolist():
            first = len(graph)
            graph = nx.disjoint_union(graph, motif)
            graph.add_edges_from((hub, first + end) for end in ends)
    return graph


def repeated(rng):
    parts = [MOTIFS[k] for k in rng.integers(len(MOTIFS), size=3)] + [nx.path_graph(4)]
    return nx.disjoint_union_all([part for part in parts for _ in range(rng.integers(1, 4))])


def blown_up(rng):
    outer, inner = (MOTIFS[k] for k in rng.integers(len(MOTIFS) - 1, size=2))
    return nx.lexicographic_product(outer, nx.complement(inner) if rng.random() < 0.5 else inner)


def directed(rng):
    """Some nodes get a directed cycle each, whose irreps are complex."""
    graph = nx.DiGraph(nx.bfs_tree(tree(rng), 0))
    for hub in rng.integers(len(graph), size=rng.integers(5)).tolist():
        cycle = range(len(graph), len(graph) + int(rng.integers(3, 6)))
        nx.add_cycle(graph, cycle)
        graph.add_edges_from((hub, node) for node in cycle)
    return graph


FAMILIES = [tree, sparse_random, decorated, repeated, blown_up, directed]


def random_network(family, rng):
    """Return a graph of a family, with its nodes numbered at random."""
    graph = nx.convert_node_labels_to_integers(family(rng))
    numbers = rng.permutation(len(graph)).tolist()
    shuffled = type(graph)()
    shuffled.add_nodes_from(range(len(graph)))
    shuffled.add_edges_from((numbers[a], numbers[b]) for a, b in graph.edges)
    return shuffled


def leafy(n, seed=1):
    """A preferential-attachment tree with a few more edges among its oldest nodes."""
    graph = nx.barabasi_albert_graph(n, 1, seed=seed)
    pairs = np.random.default_rng(seed).integers(0, n // 5, (n // 10, 2)).tolist()
    graph.add_edges_from((a, b) for a, b in pairs if a != b)
    return graph


def as_igraph(graph):
    return igraph.Graph(len(graph), list(graph.edges), directed=graph.is_directed())


def adjacency(graph):
    return sparse.csr_array(nx.to_scipy_sparse_array(graph, dtype=float))


def orbit_labels(permutations, n):
    sources = np.tile(np.arange(n), len(permutations) + 1)
    targets = np.concatenate([np.arange(n), *permutations])
    links = sparse.csr_matrix((np.ones(len(sources)), (sources, targets)), shape=(n, n))
    return connected_components(links, directed=False)[1]


def orbitals(permutations, n):
    """Number the orbits on ordered pairs. They span the invariant matrices."""
    on_pairs = [np.add.outer(np.multiply(p, n), p).ravel() for p in permutations]
    return orbit_labels(on_pairs, n * n).reshape(n, n)
